// Package ssh carries NETCONF over SSH (RFC 6242). [Dial] makes a connection
// for [netconf.NewClient], and [Listen] a listener for [netconf.Server.Serve].
//
// A client always checks the server's host key, and a server always
// authenticates its clients.
package ssh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"

	"golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire/netconf/internal/accept"
)

const (
	defaultPort = "830"
	subsystem   = "netconf"
)

// ClientConfig says who a client is, and which servers it trusts.
type ClientConfig struct {
	User string
	Auth []ssh.AuthMethod
	// KnownHosts names the files, in OpenSSH's format, that must list the
	// server's key. The default is ~/.ssh/known_hosts and /etc/ssh/ssh_known_hosts.
	KnownHosts []string
	// HostKeyCallback, if not nil, checks the server's key in place of KnownHosts.
	HostKeyCallback ssh.HostKeyCallback
}

// Dial connects to "host:port" and starts the netconf subsystem. The port
// defaults to 830. ctx bounds only this call.
func Dial(ctx context.Context, address string, config *ClientConfig) (io.ReadWriteCloser, error) {
	address = accept.Address(address, defaultPort)
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return NewConn(ctx, conn, address, config)
}

// NewConn is like [Dial] on a connection that exists, such as one through a
// jump host or from a device that called home. address is the name under which
// the server's key is known. conn is closed on failure, and with the result.
func NewConn(ctx context.Context, conn net.Conn, address string, config *ClientConfig) (io.ReadWriteCloser, error) {
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	channel, err := startSubsystem(conn, accept.Address(address, defaultPort), cmp.Or(config, &ClientConfig{}))
	if !stop() {
		err = fmt.Errorf("ssh: connecting to %s: %w", address, context.Cause(ctx))
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	// Only closing the whole connection is sure to end a pending read or write.
	return struct {
		io.Reader
		io.Writer
		io.Closer
	}{&burstReader{channel: channel}, channel, closer{conn}}, nil
}

// A closer does not mind that the server has hung up first.
type closer struct{ conn net.Conn }

func (c closer) Close() error {
	if err := c.conn.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

func startSubsystem(conn net.Conn, address string, config *ClientConfig) (ssh.Channel, error) {
	settings := &ssh.ClientConfig{User: config.User, Auth: config.Auth, HostKeyCallback: config.HostKeyCallback}
	if settings.HostKeyCallback == nil {
		known, err := loadKnownHosts(config.KnownHosts)
		if err != nil {
			return nil, err
		}
		settings.HostKeyCallback, settings.HostKeyAlgorithms = known.check, known.algorithms(address)
	}
	transport, channels, requests, err := ssh.NewClientConn(conn, address, settings)
	if err != nil {
		return nil, err
	}
	channel, requests, err := ssh.NewClient(transport, channels, requests).OpenChannel("session", nil)
	if err != nil {
		return nil, err
	}
	go ssh.DiscardRequests(requests)
	go io.Copy(io.Discard, channel.Stderr()) //nolint:errcheck // unread, it would use up the channel's window
	ok, err := channel.SendRequest("subsystem", true, ssh.Marshal(subsystemRequest{subsystem}))
	if err == nil && !ok {
		err = fmt.Errorf("ssh: %s has no netconf subsystem", address)
	}
	return channel, err
}

type subsystemRequest struct{ Name string }
