// Package gate bounds the connections of a listener: those whose clients have
// authenticated, and those whose clients have yet to.
//
// Refusing newcomers while strangers fill the listener would let a stranger
// lock everyone out. So a newcomer is always let in, and the oldest stranger
// from the address that has the most makes way. A client is then dropped only
// if its own address opens more connections than any other while it logs in.
package gate

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
)

// Limits are the bounds of a listener. One that is not positive is no bound.
type Limits struct {
	Handshakes  int // connections that are not yet authenticated
	Connections int // and those that are
}

// New returns a listener whose connections count as handshakes until they are
// given to [Authenticated]. Without limits that is inner itself.
func New(inner net.Listener, limits Limits) net.Listener {
	if limits.Handshakes <= 0 && limits.Connections <= 0 {
		return inner
	}
	return &listener{Listener: inner, limits: limits, bySource: map[netip.Prefix]int{}}
}

type listener struct {
	net.Listener
	limits Limits

	mu            sync.Mutex
	strangers     []*conn // the oldest first
	bySource      map[netip.Prefix]int
	authenticated int
}

// A connection is a stranger, then perhaps authenticated, and then closed or displaced.
type state uint8

const (
	stranger state = iota
	authenticated
	closed
	displaced
)

type conn struct {
	net.Conn
	listener *listener
	source   netip.Prefix
	state    state // guarded by the listener's mutex
}

func (l *listener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: inner, listener: l, source: sourceOf(inner.RemoteAddr())}
	if loser := l.add(c); loser != nil {
		_ = loser.Conn.Close()
	}
	return c, nil
}

// sourceOf returns the addresses that count as one client's: an IPv4 address,
// or the IPv6 subnet from which a host may pick as many as it likes.
func sourceOf(remote net.Addr) netip.Prefix {
	tcp, ok := remote.(*net.TCPAddr)
	if !ok {
		return netip.Prefix{}
	}
	address := tcp.AddrPort().Addr().Unmap()
	source, _ := address.Prefix(min(address.BitLen(), 64))
	return source
}

// add counts a newcomer, and returns the stranger that must make way for it, if any.
func (l *listener) add(c *conn) (loser *conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.strangers = append(l.strangers, c)
	l.bySource[c.source]++
	if l.limits.Handshakes <= 0 || len(l.strangers) <= l.limits.Handshakes {
		return nil
	}
	most := 0
	for _, other := range l.strangers {
		if n := l.bySource[other.source]; n > most {
			loser = other
			most = n
		}
	}
	l.move(loser, displaced)
	return loser
}

// move changes a connection's state, with the counts. The caller holds the mutex.
func (l *listener) move(c *conn, to state) {
	switch c.state {
	case stranger:
		i := slices.Index(l.strangers, c)
		l.strangers = slices.Delete(l.strangers, i, i+1)
		l.bySource[c.source]--
		if l.bySource[c.source] == 0 {
			delete(l.bySource, c.source)
		}
	case authenticated:
		l.authenticated--
	case closed, displaced:
		return
	}
	if to == authenticated {
		l.authenticated++
	}
	c.state = to
}

func (c *conn) Close() error {
	c.listener.mu.Lock()
	c.listener.move(c, closed)
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// Authenticated notes that the client of a connection has proved who it is. It
// fails if the listener has no place for it, and the caller must then close it.
// Calling it again does nothing, as does a connection from another listener.
func Authenticated(nc net.Conn) error {
	c, ok := nc.(*conn)
	if !ok {
		return nil
	}
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	switch most := l.limits.Connections; {
	case c.state == authenticated:
		return nil
	case c.state != stranger:
		return net.ErrClosed
	case most > 0 && l.authenticated >= most:
		return fmt.Errorf("the listener has its %d connections (raise ServerConfig.MaxConnections or --max-sessions)", most)
	}
	l.move(c, authenticated)
	return nil
}

// Explain returns why a handshake failed with err: err itself, unless the
// listener dropped the connection to make way for another.
func Explain(nc net.Conn, err error) error {
	c, ok := nc.(*conn)
	if !ok {
		return err
	}
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.state != displaced {
		return err
	}
	return fmt.Errorf("more than %d connections have yet to authenticate (raise ServerConfig.MaxHandshakes or --max-handshakes)", l.limits.Handshakes)
}
