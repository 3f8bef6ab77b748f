// Package proxy passes NETCONF sessions on to another server. Under a
// [netconf.Server] it is a gateway that speaks any encoding on each side, and
// gives a server that knows only XML every encoding and middleware.
package proxy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// A Handler gives each session its own session upstream, so locks and
// subscriptions stay the client's own, and the two end together. The client
// sees the upstream's session-id and capabilities. Messages stream through.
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
	for {
		n, err := up.Notification(s.Context())
		if err == nil {
			err = s.Send(s.Context(), n.Message())
			n.Close()
		}
		if s.Context().Err() != nil {
			return
		}
		if err != nil {
			s.Shutdown(fmt.Errorf("proxy: upstream: %w", err))
			return
		}
	}
}

// ServeRPC passes the request upstream with its attributes, and the reply
// back with its own. An <rpc-error> from upstream is written as it came.
func (h *Handler) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	up := h.upstreams.Get(r.Session)
	if up == nil {
		return errors.New("proxy: OpenSession was not called for this session")
	}
	pending, err := up.Send(r.Context(), r.Body, r.Attrs...)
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
	return netconf.Copy(w, reply.Raw())
}

var messageID = ncwire.NewName("", "message-id")
