package getblock_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	models, err := yang.Load(yang.Options{Texts: []string{
		`module m { namespace "urn:m"; prefix m; container users { list user { key name; leaf name { type string; } } } }`,
	}})
	if err != nil {
		log.Fatal(err)
	}
	device, err := netconftest.NewDevice(netconftest.Options{
		YANG: models, Data: netconf.XML(`<users xmlns="urn:m"><user><name>ada</name></user><user><name>bob</name></user></users>`),
	})
	if err != nil {
		log.Fatal(err)
	}
	server := &netconf.Server{Handler: getblock.NewHandler(device, getblock.Options{YANG: models, MaxSize: 100})}

	ctx := context.Background()
	client, err := netconftest.Connect(ctx, server, "admin", &netconf.ClientConfig{Capabilities: []string{getblock.Capability}})
	if err != nil {
		log.Fatal(err)
	}
	show := func(content netconf.Reader) {
		var data struct {
			Names []string `xml:"users>user>name"`
		}
		if err := netconf.Unmarshal(content, &data); err != nil {
			log.Fatal(err)
		}
		fmt.Println(data.Names)
	}

	// Each fragment can be read on its own.
	for fragment, err := range getblock.Fragments(ctx, client, netconf.XML("<get/>")) {
		if err != nil {
			log.Fatal(err)
		}
		show(fragment)
	}
	// Or a decoder joins them.
	show(getblock.NewDecoder(getblock.Fragments(ctx, client, netconf.XML("<get/>")), nil))
	_ = client.Close()
	// Output:
	// [ada]
	// [bob]
	// [ada bob]
}
