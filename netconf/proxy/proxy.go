// Package proxy passes NETCONF sessions on to another server. Under a
// [netconf.Server] it is a gateway that speaks any encoding on each side, and
// gives a server that knows only XML every encoding and middleware.
package proxy

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// A Handler gives each session its own session upstream, so locks and
// subscriptions stay the client's own, and the two end together. The client
// sees the upstream's session-id and capabilities. Messages stream through.
//
// If a request has gone upstream and its reply is late or cannot be passed on,
// the client's error matches [netconf.ErrOutcomeUnknown]. In place of a
// notification that cannot be passed on, the client gets one whose event is
// <notification-lost xmlns="urn:ncwire:proxy">, with a <reason>.
type Handler struct {
	// Dial starts the upstream session for s. It decides whose credentials go
	// upstream: all that the proxy knows of the client is s.User.
	Dial func(s *netconf.Session) (*netconf.Client, error)

	upstreams netconf.SessionValue[*netconf.Client]
}

// OpenSession dials upstream.
func (h *Handler) OpenSession(s *netconf.Session) error {
	client, err := h.Dial(s)
	if err != nil {
		return fmt.Errorf("proxy: upstream: %w", err)
	}
	h.upstreams.Set(s, client)
	s.ID = client.Hello().SessionID
	s.Capabilities = append(s.Capabilities, endToEnd(client.Hello().Capabilities)...)
	s.OnClose(func() { _ = client.Close() })
	go relay(s, client)
	return nil
}

// endToEnd returns the capabilities that hold through a proxy. The others,
// this module's fragmentation among them, are agreed between neighbours.
func endToEnd(caps netconf.Capabilities) netconf.Capabilities {
	caps = caps.Without(netconf.CapabilityBase10, netconf.CapabilityBase11, netconf.CapabilityEncoding,
		netconf.CapabilityEXI, "urn:ietf:params:xml:ns:netconf:exi:1.0")
	return slices.DeleteFunc(caps, func(uri string) bool { return strings.HasPrefix(uri, "urn:ncwire:capability:") })
}

// relay passes notifications on until either session ends, and then ends the client's.
func relay(s *netconf.Session, up *netconf.Client) {
	ctx := s.Context()
	for {
		n, err := up.Notification(ctx)
		ended := context.Cause(up.Context())
		switch {
		case err == nil:
			err = s.Send(ctx, n.Message())
			n.Close()
		case ended != nil && errors.Is(err, ended):
			s.Shutdown(fmt.Errorf("proxy: upstream: %w", err))
			return
		}
		if err != nil && ctx.Err() == nil {
			err = s.Notify(ctx, time.Now(), lost(err))
		}
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			s.Shutdown(fmt.Errorf("proxy: a notification was lost: %w", err))
			return
		}
	}
}

const ownNamespace = "urn:ncwire:proxy"

// lost returns the event that stands in for a notification.
func lost(cause error) netconf.Reader {
	return netconf.Events(
		ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName(ownNamespace, "notification-lost")},
		ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName(ownNamespace, "reason"), Value: ncwire.StringValue(fault.Printable(cause.Error()))},
		ncwire.Event{Kind: ncwire.End},
	)
}

// ServeRPC passes the request upstream with its attributes, and the reply
// back with its own. An <rpc-error> from upstream is written as it came.
func (h *Handler) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	up := h.upstreams.Get(r.Session)
	if up == nil {
		return errors.New("proxy: OpenSession was not called for this session")
	}
	// A request that turns out to be unsound, or too much for the upstream's encoding, must not cost the session.
	pending, err := up.Send(hook.WithSendMode(r.Context(), hook.Whole), r.Body, r.Attrs...)
	if err != nil {
		return err
	}
	defer pending.Close()
	reply, err := pending.Reply(r.Context())
	if err != nil {
		return err
	}
	defer reply.Close()
	// The client may pause, between fragments or otherwise, for longer than the upstream would wait.
	stop := hook.ReadAhead(up, budget.From(r.Context()))
	defer stop()
	for _, a := range reply.Attrs {
		if a.Name != messageID {
			w.SetAttr(a)
		}
	}
	return passContent(w, reply)
}

// passContent copies the content of a reply, even if there is none.
func passContent(w netconf.Writer, reply *netconf.Reply) error {
	content := reply.Raw()
	first := new(ncwire.Event)
	err := content.Next(first)
	if events.AtEnd(err) {
		// Writing nothing would mean <ok/>.
		return w.Write(&ncwire.Event{Kind: ncwire.Text})
	}
	if err == nil {
		err = w.Write(first)
	}
	if err == nil {
		err = netconf.Copy(w, content)
	}
	if err == nil {
		return nil
	}
	// An error that the upstream has given is the verdict, whatever became of the rest.
	errs := []error{err}
	for _, e := range reply.Errors() {
		if !e.Warning {
			errs = slices.Insert(errs, len(errs)-1, error(e))
		}
	}
	switch {
	case errors.As(err, new(*netconf.Error)) && len(errs) > 1, errors.Is(err, netconf.ErrOutcomeUnknown):
		return err // the client of the upstream has said all that
	case len(errs) > 1:
		return errors.Join(errs...)
	}
	return undelivered{err}
}

// An undelivered is why a reply could not be passed on. The upstream may well
// have carried out the request.
type undelivered struct{ cause error }

func (u undelivered) Error() string {
	return "the upstream's reply could not be passed on: " + u.cause.Error()
}

func (u undelivered) Unwrap() error { return u.cause }

func (undelivered) Is(target error) bool { return target == netconf.ErrOutcomeUnknown }

var messageID = ncwire.NewName("", "message-id")
