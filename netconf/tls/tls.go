// Package tls carries NETCONF over TLS (RFC 7589). [Dial] makes a connection
// for [netconf.NewClient], and [Listen] a listener for [netconf.Server.Serve].
//
// Both ends show a certificate, and the server derives the NETCONF username
// from the client's.
package tls

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/ncwire/ncwire/internal/wire/gate"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/accept"
)

const defaultPort = "6513"

// Dial connects to "host:port", and checks the server's certificate against
// the host. The port defaults to 6513. config must hold the client's
// certificate. ctx bounds only this call.
func Dial(ctx context.Context, address string, config *tls.Config) (io.ReadWriteCloser, error) {
	hasCertificate := config != nil && (len(config.Certificates) > 0 || config.GetClientCertificate != nil)
	if !hasCertificate {
		return nil, errors.New("tls: a NETCONF client needs a certificate")
	}
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", accept.Address(address, defaultPort))
	if err != nil {
		return nil, err
	}
	return session{conn.(*tls.Conn)}, nil
}

// A session's Close does not mind that the peer has hung up first.
type session struct{ *tls.Conn }

func (s session) Close() error {
	_ = s.Conn.Close()
	return nil
}

// ServerConfig says who a server is, and which clients it admits.
type ServerConfig struct {
	// TLS holds the server's certificate, and in ClientCAs the authorities that
	// vouch for clients; the system's never do. Its ClientAuth is ignored.
	TLS *tls.Config
	// Users maps certificates to usernames. The first entry that matches and
	// yields a name wins. With no entries, a client that ClientCAs vouches for
	// is named as by [SANAny], or failing that [CommonName].
	Users []Mapping
	// Timeout is how long a handshake may take. Zero means 30 seconds.
	Timeout time.Duration
	// MaxHandshakes, if positive, is the most connections that have yet to
	// authenticate. One more displaces the oldest from the address that has the most.
	MaxHandshakes int
	// MaxConnections, if positive, is the most that have authenticated. One more is closed.
	MaxConnections int
	// Logger is told of clients that are refused. Nil means [slog.Default].
	Logger *slog.Logger
}

// Listen listens on "host:port". The host defaults to loopback, so give
// "0.0.0.0" or "[::]" for every interface. The port defaults to 6513.
func Listen(address string, config *ServerConfig) (netconf.Listener, error) {
	inner, err := net.Listen("tcp", accept.Address(address, defaultPort))
	if err != nil {
		return nil, err
	}
	return NewListener(inner, config)
}

// NewListener is like [Listen] on a listener that exists. inner is closed on
// failure, and with the result.
func NewListener(inner net.Listener, config *ServerConfig) (netconf.Listener, error) {
	if err := config.check(); err != nil {
		_ = inner.Close()
		return nil, err
	}
	settings, timeout := config.TLS.Clone(), accept.Timeout(config.Timeout)
	users := directory{config.TLS.ClientCAs, slices.Clone(config.Users)}
	if len(config.Users) > 0 {
		// Told the authorities, a client would keep back a certificate that is known by its fingerprint alone.
		settings.ClientCAs = nil
	}
	// The handshake proves that the client holds the key, and users judges the certificate.
	settings.ClientAuth = tls.RequireAnyClientCert
	settings.MinVersion = max(settings.MinVersion, tls.VersionTLS12)
	settings.VerifyConnection = func(state tls.ConnectionState) error {
		_, err := users.lookup(state.PeerCertificates)
		if err == nil && config.TLS.VerifyConnection != nil {
			err = config.TLS.VerifyConnection(state)
		}
		return err
	}
	inner = gate.New(inner, gate.Limits{Handshakes: config.MaxHandshakes, Connections: config.MaxConnections})
	return accept.New(inner, config.Logger, func(ctx context.Context, raw net.Conn, deliver accept.Deliver) error {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		conn := tls.Server(raw, settings)
		if err := conn.HandshakeContext(ctx); err != nil {
			return err
		}
		// Asked again, since GetConfigForClient can replace the check above.
		user, err := users.lookup(conn.ConnectionState().PeerCertificates)
		if err != nil {
			return err
		}
		if err := gate.Authenticated(raw); err != nil {
			return err
		}
		deliver(session{conn}, user)
		return nil
	}), nil
}

func hasServerCertificate(c *tls.Config) bool {
	return len(c.Certificates) > 0 || c.GetCertificate != nil || c.GetConfigForClient != nil
}

func (c *ServerConfig) check() error {
	switch {
	case c == nil || c.TLS == nil || !hasServerCertificate(c.TLS):
		return errors.New("tls: a server needs a certificate")
	case c.TLS.ClientCAs == nil && len(c.Users) == 0:
		return errors.New("tls: a server needs ClientCAs or Users, to know its clients by")
	}
	for _, m := range c.Users {
		if err := m.check(); err != nil {
			return err
		}
	}
	return nil
}
