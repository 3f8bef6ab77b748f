package netconf

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Hello is the first message of a peer.
type Hello struct {
	Capabilities Capabilities
	// SessionID is 0 in a client's hello.
	SessionID uint32
	// Extra holds the events of any other elements in the hello.
	Extra []ncwire.Event
}

func (h *Hello) events() Reader {
	capabilities := tree.New(Name("capabilities"))
	for _, uri := range h.Capabilities {
		capabilities.Children = append(capabilities.Children, tree.Leaf(Name("capability"), uri))
	}
	events := []ncwire.Event{{Kind: ncwire.Start, Name: nameHello, Namespaces: baseDeclaration}}
	events = append(events, tree.Events(capabilities)...)
	if h.SessionID != 0 {
		events = append(events, ncwire.Event{Kind: ncwire.Leaf, Name: Name("session-id"), Value: ncwire.UintValue(uint64(h.SessionID))})
	}
	return Events(append(append(events, h.Extra...), ncwire.Event{Kind: ncwire.End})...)
}

func parseHello(r Reader, limits ncwire.Limits) (*Hello, error) {
	return parseChargedHello(r, limits, nil)
}

func parseChargedHello(r Reader, limits ncwire.Limits, account *budget.Account) (*Hello, error) {
	// The session keeps its hello, as events.
	doc, err := tree.ReadCharged(chargeCopies(r, account).Next, controlLimits(limits), account)
	if err != nil {
		return nil, err
	}
	if refusal := doc.Child("rpc-reply").Child("rpc-error"); refusal != nil {
		return nil, fault.Malformed("an error came in place of the <hello>: %w", parseError(refusal))
	}
	if len(doc.Children) != 1 || !isBase(doc.Children[0].Name, "hello") {
		return nil, fault.Malformed("the first message is not one <hello>")
	}
	h := new(Hello)
	for _, n := range doc.Children[0].Children {
		switch {
		case isBase(n.Name, "capabilities"):
			for capability := range n.All("capability") {
				h.Capabilities = append(h.Capabilities, capability.Text())
			}
		case isBase(n.Name, "session-id"):
			id, err := strconv.ParseUint(n.Text(), 10, 32)
			if err != nil || id == 0 {
				return nil, fault.Malformed("the session-id %.40q is not a number from 1 to 4294967295", n.Text())
			}
			h.SessionID = uint32(id)
		default:
			h.Extra = append(h.Extra, tree.Events(n)...)
		}
	}
	return h, nil
}

// isBase reports whether a name is that of a protocol element. Some devices,
// and clients written for them, leave out the namespace, and some drafts'
// examples give it the version of the capability.
func isBase(name ncwire.Name, local string) bool {
	space := name.Space()
	return name.Local() == local && (space == Namespace || space == "" || space == "urn:ietf:params:xml:ns:netconf:base:1.1")
}

func (l *link) writeHello(h *Hello) error {
	m, err := l.begin(context.Background())
	if err != nil {
		return err
	}
	defer m.release()
	// Some servers take no hello without a declaration.
	if _, err = l.out.Write([]byte(`<?xml version="1.0" encoding="UTF-8"?>`)); err == nil {
		err = m.send(h.events())
	}
	if err != nil {
		return l.fail(fmt.Errorf("netconf: sending the hello: %w", err))
	}
	return nil
}

// readHello reads the peer's hello, which has one timeout for all of it.
func (l *link) readHello() (h *Hello, err error) {
	defer l.failAfter(l.timeout, "the peer's hello").Stop()
	if err = l.in.Next(); err == nil {
		dec := l.xml.decoder(l.in)
		defer l.xml.putDecoder(dec)
		account := budget.From(l.ctx)
		budget.Attach(dec, account)
		h, err = parseChargedHello(dec, l.limits, account)
	}
	if err == nil {
		err = l.in.Skip()
	}
	if err != nil {
		return nil, l.fail(fmt.Errorf("netconf: reading the peer's hello: %w", err))
	}
	return h, nil
}

// exchangeHellos sends and receives at once, since neither peer may wait for
// the other and the connection may have no buffer.
func (l *link) exchangeHellos(ours *Hello) (*Hello, error) {
	written := make(chan error, 1)
	go func() { written <- l.writeHello(ours) }()
	theirs, err := l.readHello()
	if err != nil {
		return nil, err
	}
	return theirs, <-written
}

// agree sets the framing and the encoding, once both hellos have passed.
func (l *link) agree(client, server *Hello, codecs []ncwire.Codec) error {
	switch {
	case client.SessionID != 0:
		return l.fail(fmt.Errorf("%w: the client's hello has a session-id", ErrNegotiation))
	case server.SessionID == 0:
		return l.fail(fmt.Errorf("%w: the server's hello has no session-id", ErrNegotiation))
	}
	a, err := negotiate(client.Capabilities, server.Capabilities)
	if err != nil {
		return l.fail(err)
	}
	l.agreement = a
	if a.chunked {
		l.in.UseChunks()
		l.out.UseChunks()
	}
	for _, c := range codecs {
		if mediaType(c.MediaType()) == a.format {
			l.negotiated = sharedCoders(codersKey{codec: c}, c)
			l.coders.Store(l.negotiated)
			break
		}
	}
	return nil
}
