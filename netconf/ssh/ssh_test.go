package ssh_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/netconf"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var password = []ssh.AuthMethod{ssh.Password("open sesame")}

// listen starts a listener that admits any user with the password.
func listen(t *testing.T, hostKeys ...ssh.Signer) netconf.Listener {
	listener, err := ncssh.Listen(":0", &ncssh.ServerConfig{
		HostKeys: hostKeys, Timeout: time.Hour, Logger: slog.New(slog.DiscardHandler),
		Password:  func(_, password string) bool { return password == "open sesame" },
		PublicKey: func(string, ssh.PublicKey) bool { return false },
	})
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		t.Fatalf("listening on %v", listener.Addr())
	}
	return listener
}

func dial(t *testing.T, listener netconf.Listener, config *ncssh.ClientConfig) error {
	conn, err := ncssh.Dial(t.Context(), listener.Addr().String(), config)
	if err == nil {
		check(t, conn.Close())
	}
	return err
}

func TestHostKeys(t *testing.T) {
	curve, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	curveKey, err := ssh.NewSignerFromKey(curve)
	check(t, err)
	prime, err := rsa.GenerateKey(rand.Reader, 1024)
	check(t, err)
	rsaKey, err := ssh.NewSignerFromKey(prime)
	check(t, err)
	edKey, authority := newSigner(), newSigner()
	cert := &ssh.Certificate{Key: edKey.PublicKey(), CertType: ssh.HostCert, ValidPrincipals: []string{"127.0.0.1"}, ValidBefore: ssh.CertTimeInfinity}
	check(t, cert.SignCert(rand.Reader, authority))
	certKey, err := ssh.NewCertSigner(cert, edKey)
	check(t, err)

	listener := listen(t, curveKey, rsaKey, edKey, certKey)
	line := func(key ssh.Signer) string {
		return knownhosts.Line([]string{listener.Addr().String()}, key.PublicKey())
	}
	for known, want := range map[string]string{
		line(curveKey): "", line(rsaKey): "", line(edKey): "", "# c\n@cert-authority " + line(authority): "",
		"":                "is not a known host",
		line(newSigner()): "someone may be intercepting",
		line(edKey) + "\n@revoked " + line(edKey): "revoked",
		"nonsense": "reading known hosts",
	} {
		err := dial(t, listener, &ncssh.ClientConfig{User: "ann", Auth: password, KnownHosts: []string{peers.File(t, known)}})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", known, err, want)
		}
	}

	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	config := &ncssh.ClientConfig{User: "ann", Auth: password}
	if err := dial(t, listener, config); !errors.As(err, new(*knownhosts.KeyError)) {
		t.Fatalf("with no known_hosts: %v", err)
	}
	check(t, os.Mkdir(filepath.Join(home, ".ssh"), 0o700))
	check(t, os.WriteFile(filepath.Join(home, ".ssh", "known_hosts"), []byte(line(edKey)), 0o600))
	check(t, dial(t, listener, config))
}

func TestClientsMustAuthenticate(t *testing.T) {
	hostKey := newSigner()
	listener := listen(t, hostKey)
	for name, config := range map[string]ncssh.ClientConfig{
		"nothing":               {User: "ann"},
		"a wrong password":      {User: "ann", Auth: []ssh.AuthMethod{ssh.Password("")}},
		"a wrong key":           {User: "ann", Auth: []ssh.AuthMethod{ssh.PublicKeys(newSigner())}},
		"no name":               {Auth: password},
		"a name XML can't hold": {User: "a\x00", Auth: password},
	} {
		config.HostKeyCallback = ssh.FixedHostKey(hostKey.PublicKey())
		if err := dial(t, listener, &config); err == nil || !strings.Contains(err.Error(), "unable to authenticate") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for _, config := range []*ncssh.ServerConfig{nil, {HostKeys: []ssh.Signer{hostKey}}, {Password: func(string, string) bool { return true }}} {
		if _, err := ncssh.Listen(":0", config); err == nil {
			t.Errorf("%+v was accepted", config)
		}
	}
}

func login(t *testing.T, listener netconf.Listener, hostKey ssh.Signer) *ssh.Client {
	client, err := ssh.Dial("tcp", listener.Addr().String(), &ssh.ClientConfig{User: "ann", Auth: password, HostKeyCallback: ssh.FixedHostKey(hostKey.PublicKey())})
	check(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestOnlyTheSubsystemIsOffered(t *testing.T) {
	hostKey := newSigner()
	listener := listen(t, hostKey)
	client := login(t, listener, hostKey)
	if _, _, err := client.OpenChannel("direct-tcpip", nil); err == nil {
		t.Error("a tunnel was opened")
	}
	for range 10 {
		s, err := client.NewSession()
		check(t, err)
		if s.Shell() == nil || s.RequestSubsystem("sftp") == nil || s.RequestSubsystem("netconf") != nil || s.RequestSubsystem("netconf") == nil {
			t.Fatal("want just one netconf subsystem on a channel")
		}
		_, user, err := listener.Accept()
		check(t, err)
		if user != "ann" {
			t.Errorf("got the user %q", user)
		}
	}
	if _, err := client.NewSession(); err == nil {
		t.Error("an eleventh channel was opened")
	}
}

func TestClosingTheListenerDropsOnlyUnusedConnections(t *testing.T) {
	hostKey := newSigner()
	listener := listen(t, hostKey)
	unused := login(t, listener, hostKey)
	conn, err := ncssh.Dial(t.Context(), listener.Addr().String(), &ncssh.ClientConfig{User: "ann", Auth: password, HostKeyCallback: ssh.FixedHostKey(hostKey.PublicKey())})
	check(t, err)
	session, _, err := listener.Accept()
	check(t, errors.Join(err, listener.Close()))
	_ = unused.Wait()

	// The session outlives the listener, and closing it ends its own pending read.
	read := make(chan error)
	go func() {
		_, err := session.Read(make([]byte, 1))
		read <- err
	}()
	_, err = io.WriteString(session, "bye")
	check(t, errors.Join(err, session.Close()))
	if got, err := io.ReadAll(conn); string(got) != "bye" || err != nil || <-read == nil {
		t.Errorf("got %q, %v", got, err)
	}
	check(t, conn.Close())
}

func TestASessionCanBeClosedWhileItIsWritten(t *testing.T) {
	closeWhileWriting(t, 0)
	closeWhileWriting(t, 200*time.Millisecond)
}

func closeWhileWriting(t *testing.T, pause time.Duration) {
	hostKey := newSigner()
	listener := listen(t, hostKey)
	conn, err := ncssh.Dial(t.Context(), listener.Addr().String(), &ncssh.ClientConfig{User: "ann", Auth: password, HostKeyCallback: ssh.FixedHostKey(hostKey.PublicKey())})
	check(t, err)
	session, _, err := listener.Accept()
	check(t, err)
	// One write is stuck past the window, or the next begins after Close. Only
	// sleeping orders them, since anything else would hide a race from the detector.
	written := make(chan error)
	go func() {
		time.Sleep(pause)
		_, err := session.Write(make([]byte, 8<<20))
		written <- err
	}()
	time.Sleep(10 * time.Millisecond)
	check(t, session.Close())
	if <-written == nil {
		t.Error("a write that nobody read succeeded")
	}
	check(t, conn.Close())
}

// logLines receives each record of a logger.
type logLines chan string

func (l logLines) Write(p []byte) (int, error) {
	l <- string(p)
	return len(p), nil
}

func TestASlowLoginIsLoggedAsSuch(t *testing.T) {
	log := make(logLines, 1)
	listener, err := ncssh.Listen(":0", &ncssh.ServerConfig{
		HostKeys: []ssh.Signer{newSigner()}, Password: func(string, string) bool { return false },
		Timeout: 50 * time.Millisecond, Logger: slog.New(slog.NewTextHandler(log, nil)),
	})
	check(t, err)
	silent, err := net.Dial("tcp", listener.Addr().String())
	check(t, err)
	if line := <-log; !strings.Contains(line, "no login within 50ms") {
		t.Errorf("got %s", line)
	}
	check(t, errors.Join(silent.Close(), listener.Close()))
}

func TestDialStopsWithItsContext(t *testing.T) {
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = ncssh.Dial(ctx, mute.Addr().String(), &ncssh.ClientConfig{HostKeyCallback: ssh.FixedHostKey(newSigner().PublicKey())})
	check(t, mute.Close())
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
