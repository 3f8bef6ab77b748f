package main

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/gate"
	"github.com/ncwire/ncwire/netconf"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
	nctls "github.com/ncwire/ncwire/netconf/tls"
	"github.com/ncwire/ncwire/transcode"
)

// listenFlags say where a server takes its clients from and what it offers them.
type listenFlags struct {
	stdio                bool
	address              string
	hostKeys             []string
	authorizedKeys       []string
	passwords            string
	tls                  certificateFlags
	encodings            []transcode.Format
	offer                netconf.EXIOffer
	timeout, idleTimeout time.Duration
	maxSessions          int
	maxHandshakes        int
	maxMemory            int // 0 unless given
}

// listenHelp ends the help of the subcommands that have listenFlags.
const listenHelp = `--listen takes [ssh://|tls://][HOST]:PORT. The transport defaults to SSH and
the host to loopback. Every client must authenticate: over SSH with a key from
--authorized-keys or a password from --passwords, and over TLS with a
certificate that --ca vouches for. With --stdio there is one session, whose
user is the one who runs the command.`

func (f *listenFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&f.stdio, "stdio", false, "run one session on standard input and output, as an SSH subsystem does")
	flags.StringVar(&f.address, "listen", "", "listen on this `ADDRESS`")
	flags.StringArrayVar(&f.hostKeys, "host-key", nil, "SSH: the server's private key `FILE` (repeatable; default: a new key, which is printed)")
	flags.StringArrayVar(&f.authorizedKeys, "authorized-keys", nil,
		"SSH: admit the keys in `[USER=]FILE` as USER, or else under any name that has no key or password of its own (repeatable)")
	flags.StringVar(&f.passwords, "passwords", "", "SSH: admit the USER:PASSWORD lines of this `FILE`")
	f.tls.register(flags, "", "clients")
	flags.Var(formatsFlag(&f.encodings, "all"), "encoding", "the encodings to offer besides XML: "+formatNames())
	flags.BoolVar(&f.offer.NoCompression, "no-exi-compression", false, "EXI: refuse the compressed alignment")
	f.offer.MaxBlockSize = 1_000_000
	f.offer.MaxSchemas = 65_535
	flags.Var(countFlag{&f.offer.MaxBlockSize}, "max-block-size", "EXI: the most values in a compression block")
	flags.Var(exiSchemasFlag(&f.offer.Schemas, netconf.SchemasDynamic), "exi-schemas", "EXI: the richest mode to offer: none, builtin, base:1.1 or dynamic")
	flags.Var(countFlag{&f.offer.MaxSchemas}, "max-exi-schemas", "EXI: the most modules that a session may enable")
	flags.DurationVar(&f.timeout, "timeout", 30*time.Second, "how long a client may stall in a message; 0 for no limit")
	flags.DurationVar(&f.idleTimeout, "idle-timeout", time.Hour, "how long a session without a subscription may stay silent; 0 for no limit")
	f.maxSessions = 1024
	flags.Var(countFlag{&f.maxSessions}, "max-sessions", "the most sessions at once")
	f.maxHandshakes = 512
	flags.Var(countFlag{&f.maxHandshakes}, "max-handshakes", "the most connections that have yet to authenticate; one more displaces an old one")
	flags.Var(sizeFlag{&f.maxMemory}, "max-server-memory",
		"the most that all requests together hold, with what they store (default 4GiB, or 4 times a larger --max-memory)")
}

// serverMemory returns --max-server-memory, whose default leaves room for several
// requests that each take all of --max-memory.
func (f *listenFlags) serverMemory(limits ncwire.Limits) int64 {
	if f.maxMemory > 0 {
		return int64(f.maxMemory)
	}
	const requests = 4
	each := int64(max(limits.Memory, ncwire.Limits{}.WithDefaults().Memory))
	// A 32-bit process cannot address as much.
	return requests * min(each, math.MaxInt/requests)
}

// connectionLimits leaves room for connections beyond --max-sessions, so that
// their clients can be told why they get no session.
func (f *listenFlags) connectionLimits() gate.Limits {
	return gate.Limits{Handshakes: f.maxHandshakes, Connections: 2 * min(f.maxSessions, math.MaxInt/2)}
}

func (f *listenFlags) check() error {
	if f.stdio == (f.address != "") {
		return usagef("give either --stdio or --listen ADDRESS")
	}
	return nil
}

// shutdownGrace is how long requests in progress may take after an interrupt.
const shutdownGrace = 10 * time.Second

// serve runs a server until its one session ends, or until an interrupt.
func (f *listenFlags) serve(cmd *cobra.Command, config *transcode.Config, handler netconf.Handler) error {
	server, err := f.server(config, handler)
	if err != nil {
		return err
	}
	server.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	defer paceGarbage(min(int64(server.Limits.WithDefaults().Memory), server.MaxMemory))()
	interrupt, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	ended := make(chan error, 1)
	if f.stdio {
		go func() { ended <- serveStdio(server, cmd.InOrStdin(), cmd.OutOrStdout()) }()
	} else {
		listener, err := f.listen(cmd.ErrOrStderr(), server.Logger)
		if err != nil {
			return err
		}
		go func() { ended <- server.Serve(listener) }()
	}
	select {
	case err := <-ended:
		return errors.Join(err, server.Close())
	case <-interrupt.Done():
	}
	stop() // a second interrupt ends the process
	ctx, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		return fmt.Errorf("requests in progress were dropped: %w", err)
	}
	select {
	case err := <-ended:
		if !errors.Is(err, netconf.ErrClosed) {
			return err
		}
	case <-ctx.Done():
	}
	return nil
}

func (f *listenFlags) server(config *transcode.Config, handler netconf.Handler) (*netconf.Server, error) {
	server := &netconf.Server{
		Handler: handler, YANG: config.Schema, Limits: config.Limits,
		Timeout: timeoutOption(f.timeout), IdleTimeout: timeoutOption(f.idleTimeout),
		MaxSessions: f.maxSessions, MaxMemory: f.serverMemory(config.Limits),
	}
	for _, format := range transcode.Formats() {
		offered := f.encodings == nil || slices.Contains(f.encodings, format)
		switch {
		case !offered, format == transcode.XML: // a server always has XML
		case format == transcode.EXI:
			server.EXI = &f.offer
		default:
			codec, err := config.Codec(format)
			if err != nil {
				return nil, err
			}
			server.Codecs = append(server.Codecs, codec)
		}
	}
	return server, nil
}

// serveStdio goes through pipes, since closing a standard stream does not end
// a read or write that is waiting on it.
func serveStdio(server *netconf.Server, stdin io.Reader, stdout io.Writer) error {
	in, feed := io.Pipe()
	drain, out := io.Pipe()
	go func() {
		_, err := io.Copy(feed, stdin)
		feed.CloseWithError(err)
	}()
	written := make(chan error, 1)
	go func() {
		_, err := io.Copy(stdout, drain)
		drain.CloseWithError(err)
		written <- err
	}()
	err := server.ServeConn(pipes{in, out}, localUser())
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return err // the output may be what is stuck
	}
	if writeErr := <-written; err == nil {
		return writeErr
	}
	return err
}

type pipes struct {
	*io.PipeReader
	*io.PipeWriter
}

func (p pipes) Close() error { return errors.Join(p.PipeReader.Close(), p.PipeWriter.Close()) }

func (f *listenFlags) listen(stderr io.Writer, logger *slog.Logger) (listener netconf.Listener, err error) {
	scheme, address, ok := strings.Cut(f.address, "://")
	if !ok {
		scheme = "ssh"
		address = f.address
	}
	if strings.Trim(address, "0123456789") == "" {
		address = ":" + address
	}
	switch scheme {
	case "ssh":
		listener, err = f.listenSSH(address, stderr, logger)
	case "tls":
		listener, err = f.listenTLS(address, logger)
	default:
		err = usagef("--listen takes ssh:// or tls://, not %s://", scheme)
	}
	if err == nil {
		report(stderr, fmt.Sprintf("listening on %s://%s", scheme, listener.Addr()))
	}
	return listener, err
}

func (f *listenFlags) listenTLS(address string, logger *slog.Logger) (_ netconf.Listener, err error) {
	if f.tls.ca == "" {
		return nil, usagef("clients must authenticate: give --ca")
	}
	settings := new(tls.Config)
	settings.Certificates, settings.ClientCAs, err = f.tls.load()
	if err != nil {
		return nil, err
	}
	limits := f.connectionLimits()
	return nctls.Listen(address, &nctls.ServerConfig{
		TLS: settings, Timeout: f.timeout, Logger: logger,
		MaxHandshakes: limits.Handshakes, MaxConnections: limits.Connections,
	})
}

func (f *listenFlags) listenSSH(address string, stderr io.Writer, logger *slog.Logger) (netconf.Listener, error) {
	if len(f.authorizedKeys) == 0 && f.passwords == "" {
		return nil, usagef("clients must authenticate: give --authorized-keys or --passwords for SSH, or --listen tls://[HOST]:PORT with --ca")
	}
	users, err := loadAccounts(f.authorizedKeys, f.passwords)
	if err != nil {
		return nil, err
	}
	limits := f.connectionLimits()
	config := &ncssh.ServerConfig{
		PublicKey: users.hasKey, Timeout: f.timeout, Logger: logger,
		MaxHandshakes: limits.Handshakes, MaxConnections: limits.Connections,
	}
	if f.passwords != "" {
		config.Password = users.hasPassword
	}
	config.HostKeys, err = loadHostKeys(f.hostKeys)
	if err != nil {
		return nil, err
	}
	listener, err := ncssh.Listen(address, config)
	if err == nil && len(f.hostKeys) == 0 {
		report(stderr, "no --host-key, so this run has a key of its own; for known_hosts:\n"+
			knownhosts.Line([]string{listener.Addr().String()}, config.HostKeys[0].PublicKey()))
	}
	return listener, err
}

// loadHostKeys returns the keys in the files, or a new key if there are no files.
func loadHostKeys(files []string) (keys []ssh.Signer, err error) {
	for _, file := range files {
		key, err := loadPrivateKey(file, nil)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	if len(keys) > 0 {
		return keys, nil
	}
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	key, err := ssh.NewSignerFromKey(private)
	return []ssh.Signer{key}, err
}
