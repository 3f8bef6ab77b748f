package ssh_test

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"slices"

	"golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire/netconf"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
)

func newSigner() ssh.Signer {
	_, key, _ := ed25519.GenerateKey(nil)
	signer, _ := ssh.NewSignerFromKey(key)
	return signer
}

func Example() {
	hostKey, userKey := newSigner(), newSigner()

	listener, err := ncssh.Listen(":0", &ncssh.ServerConfig{
		HostKeys: []ssh.Signer{hostKey},
		PublicKey: func(user string, key ssh.PublicKey) bool {
			return user == "ann" && slices.Equal(key.Marshal(), userKey.PublicKey().Marshal())
		},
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

	ctx := context.Background()
	conn, err := ncssh.Dial(ctx, listener.Addr().String(), &ncssh.ClientConfig{
		User:            "ann",
		Auth:            []ssh.AuthMethod{ssh.PublicKeys(userKey)},
		HostKeyCallback: ssh.FixedHostKey(hostKey.PublicKey()), // by default, ~/.ssh/known_hosts decides
	})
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
