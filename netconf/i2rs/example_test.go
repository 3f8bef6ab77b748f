package i2rs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	models, err := yang.Load(yang.Options{Texts: []string{`module m { namespace "urn:m"; prefix m; leaf gateway { type string; } }`}})
	if err != nil {
		log.Fatal(err)
	}
	device, err := netconftest.NewDevice(netconftest.Options{YANG: models})
	if err != nil {
		log.Fatal(err)
	}
	agent := i2rs.NewAgent(device, i2rs.Options{YANG: models})
	defer agent.Close()
	server := &netconf.Server{Handler: agent}

	ctx := context.Background()
	write := func(identifier string, priority uint8) error {
		client, err := netconftest.Connect(ctx, server, "admin", &netconf.ClientConfig{
			Capabilities: []string{i2rs.Capability(identifier, priority)},
		})
		if err != nil {
			return err
		}
		defer client.Close() //nolint:errcheck // the reply has come
		return client.Call(ctx, netconf.XML(
			`<edit-config><target><running/></target><config><gateway xmlns="urn:m">192.0.2.1</gateway></config></edit-config>`), nil)
	}
	fmt.Println(write("failover", 10))
	fmt.Println(write("optimizer", 50))
	// Output:
	// <nil>
	// rpc-error: access-denied (i2rs-priority): /m:gateway belongs to failover, whose priority is 10
}
