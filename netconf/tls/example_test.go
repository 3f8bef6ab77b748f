package tls_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"time"

	"github.com/ncwire/ncwire/netconf"
	nctls "github.com/ncwire/ncwire/netconf/tls"
)

// selfSigned stands in for [tls.LoadX509KeyPair].
func selfSigned() tls.Certificate {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	der, _ := x509.CreateCertificate(rand.Reader, template, template, public, private)
	leaf, _ := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}
}

func Example() {
	serverCert, clientCert := selfSigned(), selfSigned()

	listener, err := nctls.Listen(":0", &nctls.ServerConfig{
		TLS:   &tls.Config{Certificates: []tls.Certificate{serverCert}},
		Users: []nctls.Mapping{{Fingerprint: sha256.Sum256(clientCert.Leaf.Raw), Type: nctls.Specified, Name: "ann"}},
	})
	if err != nil {
		panic(err)
	}
	server := &netconf.Server{Handler: netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
		fmt.Println(r.Operation.Local(), "by", r.Session.User)
		return nil
	})}
	go func() { _ = server.Serve(listener) }()
	defer func() { _ = server.Close() }()

	ctx, trusted := context.Background(), x509.NewCertPool()
	trusted.AddCert(serverCert.Leaf)
	conn, err := nctls.Dial(ctx, listener.Addr().String(), &tls.Config{Certificates: []tls.Certificate{clientCert}, RootCAs: trusted})
	if err != nil {
		panic(err)
	}
	client, err := netconf.NewClient(ctx, conn, nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()
	fmt.Println(client.Call(ctx, netconf.XML("<commit/>"), nil))
	// Output:
	// commit by ann
	// <nil>
}
