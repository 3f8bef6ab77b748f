package tls_test

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"io"
	"log/slog"
	"net"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/netconf"
	nctls "github.com/ncwire/ncwire/netconf/tls"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// listen starts a server that tells each client its name.
func listen(t *testing.T, authority peers.Certificate, config nctls.ServerConfig) netconf.Listener {
	config.TLS.Certificates, config.Logger = []tls.Certificate{authority.IssueLoopback(t).Certificate}, slog.New(slog.DiscardHandler)
	listener, err := nctls.Listen(":0", &config)
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, user, err := listener.Accept(); err == nil; conn, user, err = listener.Accept() {
			_, _ = io.WriteString(conn, user)
			_ = conn.Close()
		}
	}()
	return listener
}

// nameOf returns the name that a server gives a client, or "" if it refuses it.
func nameOf(t *testing.T, listener netconf.Listener, authority, client peers.Certificate) string {
	conn, err := nctls.Dial(t.Context(), listener.Addr().String(), &tls.Config{
		RootCAs:              authority.Pool(),
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &client.Certificate, nil },
	})
	check(t, err)
	name, _ := io.ReadAll(conn)
	check(t, conn.Close())
	return string(name)
}

func TestUsernames(t *testing.T) {
	authority, stranger := peers.NewAuthority(t), peers.NewAuthority(t)
	names, err := asn1.Marshal([]asn1.RawValue{
		{Class: asn1.ClassContextSpecific, Tag: 7, Bytes: net.ParseIP("2001:db8::A")},
		{Class: asn1.ClassContextSpecific, Tag: 1, Bytes: []byte("Ann@Example.COM")},
		{Class: asn1.ClassContextSpecific, Tag: 2, Bytes: []byte("NMS.example.com")},
	})
	check(t, err)
	rich := authority.Issue(t, &x509.Certificate{Subject: pkix.Name{CommonName: "Änn"}, ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 17}, Value: names}}})
	plain, foreign := authority.IssueUser(t, "bob"), stranger.IssueUser(t, "eve")
	expired := authority.Issue(t, &x509.Certificate{Subject: pkix.Name{CommonName: "old"}, NotAfter: time.Now().Add(-time.Minute)})
	intermediate := authority.Issue(t, &x509.Certificate{Subject: pkix.Name{CommonName: "branch"}, IsCA: true, BasicConstraintsValid: true})
	chained, impostor := intermediate.IssueUser(t, "cy"), foreign
	chained.Certificate.Certificate = [][]byte{chained.Leaf.Raw, intermediate.Leaf.Raw}
	impostor.Certificate.Certificate = [][]byte{foreign.Leaf.Raw, authority.Leaf.Raw}
	by := func(c peers.Certificate, types ...nctls.MapType) (all []nctls.Mapping) {
		for _, mapType := range types {
			all = append(all, nctls.Mapping{Fingerprint: sha256.Sum256(c.Leaf.Raw), Type: mapType, Name: "given"})
		}
		return all
	}
	for i, test := range []struct {
		users  []nctls.Mapping
		client peers.Certificate
		want   string
	}{
		{nil, rich, "20010db800000000000000000000000a"},
		{nil, plain, "bob"},
		{nil, foreign, ""},
		{nil, peers.Certificate{}, ""},
		{nil, authority.IssueUser(t, "a\x01"), ""},
		{nil, authority.Issue(t, &x509.Certificate{DNSNames: []string{"a"}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}), ""},
		{by(authority, nctls.SANRFC822Name), rich, "Ann@example.com"},
		{by(authority, nctls.SANDNSName), rich, "nms.example.com"},
		{by(authority, nctls.SANIPAddress), authority.IssueLoopback(t), "127.0.0.1"},
		{by(authority, nctls.CommonName), rich, "Änn"},
		{by(authority, nctls.SANAny, nctls.Specified), plain, "given"},
		{by(authority, nctls.SANAny), plain, ""},
		{by(authority, nctls.CommonName), impostor, ""},
		{by(intermediate, nctls.CommonName), chained, "cy"},
		{by(intermediate, nctls.CommonName), plain, ""},
		{by(stranger, nctls.CommonName), foreign, ""},
		{by(foreign, nctls.CommonName), foreign, "eve"},
		{by(expired, nctls.Specified), expired, ""},
	} {
		listener := listen(t, authority, nctls.ServerConfig{TLS: &tls.Config{ClientCAs: authority.Pool()}, Users: test.users})
		if got := nameOf(t, listener, authority, test.client); got != test.want {
			t.Errorf("case %d: got %q, want %q", i, got, test.want)
		}
	}
}

// A client keeps back a certificate whose issuer is not among those that the server names.
func TestAPinnedCertificateNeedsNoAuthority(t *testing.T) {
	authority, pinned := peers.NewAuthority(t), peers.NewAuthority(t).IssueUser(t, "eve")
	names, err := asn1.Marshal(pkix.Name{CommonName: "another"}.ToRDNSequence())
	check(t, err)
	others := x509.NewCertPool()
	others.AddCert(&x509.Certificate{Raw: names, RawSubject: names})
	listener := listen(t, authority, nctls.ServerConfig{
		TLS:   &tls.Config{ClientCAs: others},
		Users: []nctls.Mapping{{Fingerprint: sha256.Sum256(pinned.Leaf.Raw), Type: nctls.CommonName}},
	})
	conn, err := nctls.Dial(t.Context(), listener.Addr().String(),
		&tls.Config{RootCAs: authority.Pool(), Certificates: []tls.Certificate{pinned.Certificate}})
	check(t, err)
	if name, err := io.ReadAll(conn); string(name) != "eve" {
		t.Errorf("got %q, %v", name, err)
	}
	check(t, conn.Close())
}

func TestTheCallersHooksCannotAdmitAStranger(t *testing.T) {
	authority := peers.NewAuthority(t)
	lax := &tls.Config{Certificates: []tls.Certificate{authority.IssueLoopback(t).Certificate}}
	for _, config := range []*tls.Config{
		{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return lax, nil }},
		{VerifyConnection: func(tls.ConnectionState) error { return errors.New("no") }},
	} {
		config.ClientCAs = authority.Pool()
		if got := nameOf(t, listen(t, authority, nctls.ServerConfig{TLS: config}), authority, authority.IssueUser(t, "ann")); got != "" {
			t.Errorf("%q was admitted", got)
		}
	}
}

func TestBothEndsAreChecked(t *testing.T) {
	authority := peers.NewAuthority(t)
	own := []tls.Certificate{authority.IssueUser(t, "ann").Certificate}
	address := listen(t, authority, nctls.ServerConfig{TLS: &tls.Config{ClientCAs: authority.Pool()}}).Addr().String()
	for name, config := range map[string]*tls.Config{
		"no certificate":    {RootCAs: authority.Pool()},
		"another authority": {Certificates: own, RootCAs: peers.NewAuthority(t).Pool()},
		"another name":      {Certificates: own, RootCAs: authority.Pool(), ServerName: "router.example"},
	} {
		if _, err := nctls.Dial(t.Context(), address, config); err == nil {
			t.Errorf("%s: connected", name)
		}
	}
	for i, config := range []*nctls.ServerConfig{
		nil, {TLS: &tls.Config{ClientCAs: authority.Pool()}}, {TLS: &tls.Config{Certificates: own}},
		{TLS: &tls.Config{Certificates: own}, Users: []nctls.Mapping{{}}},
		{TLS: &tls.Config{Certificates: own}, Users: []nctls.Mapping{{Type: nctls.Specified}}},
	} {
		if _, err := nctls.Listen(":0", config); err == nil {
			t.Errorf("configuration %d was accepted", i)
		}
	}
}

func TestASilentClientTimesOut(t *testing.T) {
	authority := peers.NewAuthority(t)
	listener := listen(t, authority, nctls.ServerConfig{TLS: &tls.Config{ClientCAs: authority.Pool()}, Timeout: 50 * time.Millisecond})
	silent, err := net.Dial("tcp", listener.Addr().String())
	check(t, err)
	_, err = io.Copy(io.Discard, silent)
	check(t, errors.Join(err, silent.Close()))
}
