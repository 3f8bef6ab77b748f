// Package peers gives tests credentials and other NETCONF implementations
// to talk to. Everything listens on loopback and ends with the test.
package peers

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// File returns the path of a new private file with the given content.
func File(tb testing.TB, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "file")
	check(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// A Key is an SSH key, also saved in OpenSSH's formats.
type Key struct {
	ssh.Signer
	PrivateFile, PublicFile string
}

// NewKey returns a new Ed25519 key.
func NewKey(tb testing.TB) Key {
	tb.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	check(tb, err)
	signer, err := ssh.NewSignerFromKey(private)
	check(tb, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	check(tb, err)
	return Key{
		Signer:      signer,
		PrivateFile: File(tb, string(pem.EncodeToMemory(block))),
		PublicFile:  File(tb, string(ssh.MarshalAuthorizedKey(signer.PublicKey()))),
	}
}

// KnownHosts returns a known_hosts file that lists the key for an address.
func (k Key) KnownHosts(tb testing.TB, address string) string {
	tb.Helper()
	return File(tb, knownhosts.Line([]string{address}, k.PublicKey())+"\n")
}

// A Certificate is an X.509 certificate with its key, both also saved in File.
type Certificate struct {
	tls.Certificate
	File string
}

// NewAuthority returns a self-signed certificate that can issue others.
func NewAuthority(tb testing.TB) Certificate {
	tb.Helper()
	template := &x509.Certificate{Subject: pkix.Name{CommonName: rand.Text()}, IsCA: true, BasicConstraintsValid: true}
	return Certificate{}.Issue(tb, template)
}

// Issue returns a certificate that c has signed, or that is self-signed if c
// is the zero Certificate. It is valid now unless the template says otherwise.
func (c Certificate) Issue(tb testing.TB, template *x509.Certificate) Certificate {
	tb.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	check(tb, err)
	if template.NotAfter.IsZero() {
		template.NotBefore = time.Now().Add(-time.Hour)
		template.NotAfter = time.Now().Add(time.Hour)
	}
	if c.Leaf == nil {
		c.Leaf = template
		c.PrivateKey = private
	}
	der, err := x509.CreateCertificate(rand.Reader, template, c.Leaf, public, c.PrivateKey)
	check(tb, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	check(tb, err)
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})...)
	issued, err := tls.X509KeyPair(text, text)
	check(tb, err)
	return Certificate{Certificate: issued, File: File(tb, string(text))}
}

// IssueLoopback returns a certificate for a server on 127.0.0.1.
func (c Certificate) IssueLoopback(tb testing.TB) Certificate {
	tb.Helper()
	return c.Issue(tb, &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
}

// IssueUser returns a certificate with a common name.
func (c Certificate) IssueUser(tb testing.TB, name string) Certificate {
	tb.Helper()
	return c.Issue(tb, &x509.Certificate{Subject: pkix.Name{CommonName: name}})
}

// Pool returns a pool of just this certificate.
func (c Certificate) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(c.Leaf)
	return pool
}
