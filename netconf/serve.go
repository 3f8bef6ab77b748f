package netconf

import "github.com/ncwire/ncwire/netconf/internal/budget"

// serve runs the session, and returns why it ended. The client's hello is charged to account.
func (s *Session) serve(account *budget.Account) error {
	if err := s.greet(account); err != nil {
		return err
	}
	// A Shutdown takes effect between requests, or as the next one begins.
	for {
		cause := s.setBusy(false)
		if cause != nil {
			return s.stop(cause)
		}
		if err := s.link.Await(); err != nil {
			return err
		}
		cause = s.setBusy(true)
		if cause != nil {
			return s.stop(cause)
		}
		if err := s.answer(); err != nil {
			return err
		}
	}
}

// greet takes the session through its hellos.
func (s *Session) greet(account *budget.Account) error {
	if err := s.server.handler().OpenSession(s); err != nil {
		return err
	}
	s.Capabilities = s.Capabilities.unique()
	ours := &Hello{Capabilities: s.Capabilities, SessionID: s.ID}
	theirs, err := s.link.exchangeHellos(ours, account)
	if err != nil {
		return err
	}
	if err := s.link.agree(theirs, ours, s.server.Codecs); err != nil {
		return err
	}
	s.hello.Store(theirs)
	close(s.ready)

	s.mu.Lock()
	hooks := s.onHello
	s.mu.Unlock()
	for _, f := range hooks {
		if err := f(theirs); err != nil {
			return err
		}
	}
	return nil
}

func (srv *Server) handler() Handler {
	if srv.Handler == nil {
		return HandlerFunc(func(ReplyWriter, *Request) error { return OperationNotSupported })
	}
	return srv.Handler
}
