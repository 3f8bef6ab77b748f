package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/ncwire/ncwire/internal/wire/gate"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
)

// maxHeaderBytes bounds what a connection holds before its client has authenticated.
const maxHeaderBytes = 64 << 10

// startRESTCONF serves the agent's operations to the users of the NETCONF
// server: over TLS with --ca by their certificates, and otherwise by --passwords.
func startRESTCONF(url string, flags *listenFlags, agent *i2rs.Agent, stderr io.Writer, logger *slog.Logger) (*http.Server, error) {
	scheme, address, _ := strings.Cut(strings.TrimSuffix(url, "/"), "://")
	host, port, err := net.SplitHostPort(address)
	isHTTP := scheme == "http" || scheme == "https"
	if err != nil || !isHTTP {
		return nil, usagef("--restconf takes https://[HOST]:PORT or http://:PORT, not %q", url)
	}
	host = cmp.Or(host, "127.0.0.1")
	if scheme == "http" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return nil, usagef("--restconf is served without TLS only on loopback: use https://")
	}
	listen := listenForPasswords
	if scheme == "https" && flags.tls.ca != "" {
		listen = listenForCertificates
	}
	listener, user, err := listen(flags, scheme, net.JoinHostPort(host, port), logger)
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler: agent.RESTCONF(user), ReadTimeout: flags.timeout, WriteTimeout: flags.timeout, IdleTimeout: time.Minute,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		ConnContext:    func(ctx context.Context, c net.Conn) context.Context { return context.WithValue(ctx, userConn{}, c) },
	}
	go server.Serve(listener) //nolint:errcheck // it returns when it is closed
	report(stderr, fmt.Sprintf("RESTCONF is at %s://%s/restconf", scheme, listener.Addr()))
	return server, nil
}

// An authenticator names the user of a request.
type authenticator = func(*http.Request, http.Header) (string, bool)

func listenForPasswords(flags *listenFlags, scheme, address string, logger *slog.Logger) (net.Listener, authenticator, error) {
	if flags.passwords == "" {
		return nil, nil, usagef("RESTCONF clients must authenticate: give --passwords, or --ca with https://")
	}
	users, err := loadAccounts(nil, flags.passwords)
	settings := new(tls.Config)
	if err == nil && scheme == "https" {
		settings.Certificates, _, err = flags.tls.load()
	}
	if err != nil {
		return nil, nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, nil, err
	}
	listener = gate.New(listener, flags.connectionLimits())
	if scheme == "https" {
		listener = tls.NewListener(listener, settings)
	}
	return listener, func(r *http.Request, response http.Header) (string, bool) {
		user, password, _ := r.BasicAuth()
		if !users.hasPassword(user, password) {
			response.Set("WWW-Authenticate", `Basic realm="ncwire", charset="UTF-8"`)
			return user, false
		}
		conn := socketOf(r)
		if err := gate.Authenticated(conn); err != nil {
			logger.Warn("restconf client refused", "address", r.RemoteAddr, "error", err)
			_ = conn.Close()
			return user, false
		}
		return user, true
	}, nil
}

// socketOf returns the connection of a request, below any TLS.
func socketOf(r *http.Request) net.Conn {
	conn, _ := r.Context().Value(userConn{}).(net.Conn)
	if secure, ok := conn.(*tls.Conn); ok {
		return secure.NetConn()
	}
	return conn
}

// listenForCertificates names clients exactly as NETCONF over TLS does.
func listenForCertificates(flags *listenFlags, _, address string, logger *slog.Logger) (net.Listener, authenticator, error) {
	listener, err := flags.listenTLS(address, logger)
	return userListener{listener}, func(r *http.Request, _ http.Header) (string, bool) {
		conn, ok := r.Context().Value(userConn{}).(userConn)
		return conn.user, ok
	}, err
}

// A userListener yields each connection as a userConn.
type userListener struct{ netconf.Listener }

type userConn struct {
	net.Conn
	user string
}

func (l userListener) Accept() (net.Conn, error) {
	conn, user, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return userConn{conn.(net.Conn), user}, nil
}
