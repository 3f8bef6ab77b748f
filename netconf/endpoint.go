package netconf

import (
	"context"
	"fmt"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/coders"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/xml"
)

var errPeerClosed = fmt.Errorf("%w by the peer", ErrClosed)

// An endpoint is a link, with what the hellos on it have settled. Clients and
// servers exchange hellos in the same way (RFC 6241, section 8.1).
type endpoint struct {
	*link.Link
	xml *coders.Pool // for the hellos themselves

	// These are set by agree.
	format     string       // the media type that the hellos chose
	negotiated *coders.Pool // its coders
}

func linkConfig(limits ncwire.Limits, timeout time.Duration) link.Config {
	limits = limits.WithDefaults()
	return link.Config{
		Limits:     limits,
		Timeout:    timeout,
		Coders:     coders.XML(xml.Options{Limits: limits}),
		PeerClosed: errPeerClosed,
	}
}

func newEndpoint(l *link.Link) *endpoint {
	return &endpoint{Link: l, xml: l.Coders(), negotiated: l.Coders()}
}

func (e *endpoint) writeHello(h *Hello) error {
	m, err := e.Begin(context.Background())
	if err != nil {
		return err
	}
	defer m.Release()
	// Some servers take no hello without a declaration.
	err = m.WriteProlog(`<?xml version="1.0" encoding="UTF-8"?>`)
	if err == nil {
		err = m.Send(h.events())
	}
	if err != nil {
		return e.Fail(fmt.Errorf("netconf: sending the hello: %w", err))
	}
	return nil
}

// readHello reads the peer's hello, which has one timeout for all of it, and
// charges it to an account, which may be nil.
func (e *endpoint) readHello(account *budget.Account) (*Hello, error) {
	timer := e.FailAfter(e.Timeout(), "the peer's hello")
	defer timer.Stop()
	h, err := e.decodeHello(account)
	if err != nil {
		return nil, e.Fail(fmt.Errorf("netconf: reading the peer's hello: %w", err))
	}
	return h, nil
}

func (e *endpoint) decodeHello(account *budget.Account) (*Hello, error) {
	if err := e.AwaitHello(); err != nil {
		return nil, err
	}
	dec := e.xml.Decoder(e.Message())
	defer e.xml.PutDecoder(dec)
	budget.Attach(dec, account)
	h, err := parseHello(dec, e.Limits(), account)
	if err != nil {
		return nil, err
	}
	return h, e.Skip()
}

// exchangeHellos sends and receives at once, since neither peer may wait for
// the other and the connection may have no buffer.
func (e *endpoint) exchangeHellos(ours *Hello, account *budget.Account) (*Hello, error) {
	written := make(chan error, 1)
	go func() { written <- e.writeHello(ours) }()
	theirs, err := e.readHello(account)
	if err != nil {
		return nil, err
	}
	return theirs, <-written
}

// agree sets the framing and the encoding, once both hellos have passed.
func (e *endpoint) agree(client, server *Hello, codecs []ncwire.Codec) error {
	switch {
	case client.SessionID != 0:
		return e.Fail(fmt.Errorf("%w: the client's hello has a session-id", ErrNegotiation))
	case server.SessionID == 0:
		return e.Fail(fmt.Errorf("%w: the server's hello has no session-id", ErrNegotiation))
	}
	agreed, err := negotiate(client.Capabilities, server.Capabilities)
	if err != nil {
		return e.Fail(err)
	}
	if agreed.chunked {
		e.UseChunks()
	}
	e.format = agreed.format
	for _, codec := range codecs {
		if mediaType(codec.MediaType()) == agreed.format {
			e.negotiated = coders.Shared(codec, codec)
			e.SetCoders(e.negotiated)
			break
		}
	}
	return nil
}

// exiHellos returns what the hellos say about EXI, given the peer's.
func (e *endpoint) exiHellos(peer *Hello) exicap.Hellos {
	params, _ := peer.Capabilities.Params(CapabilityEXI)
	return exicap.Hellos{Peer: exicap.ParseCapability(params), Chunked: e.Chunked(), Format: e.format}
}
