package netconf

// serve runs the session, and returns why it ended.
func (s *Session) serve() error {
	if err := s.greet(); err != nil {
		return err
	}
	for {
		if cause := s.setBusy(false); cause != nil {
			return s.stop(cause)
		}
		if err := s.link.await(); err != nil {
			return err
		}
		if cause := s.setBusy(true); cause != nil {
			return s.stop(cause)
		}
		if err := s.answer(); err != nil {
			return err
		}
	}
}

func (s *Session) greet() error {
	if err := s.server.handler().OpenSession(s); err != nil {
		return err
	}
	s.Capabilities = s.Capabilities.unique()
	ours := &Hello{Capabilities: s.Capabilities, SessionID: s.ID}
	theirs, err := s.link.exchangeHellos(ours)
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
