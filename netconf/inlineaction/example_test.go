package inlineaction_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
)

func Example() {
	vlans := inlineaction.List{Path: "/{urn:example}ports/port[name]/vlans", Key: "id", Lower: "from", Upper: "to"}

	device, err := netconftest.NewDevice(netconftest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	handler, err := inlineaction.NewHandler(device, inlineaction.Options{Lists: []inlineaction.List{vlans}})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	client, err := netconftest.Connect(ctx, &netconf.Server{Handler: handler}, "admin", nil)
	if err != nil {
		log.Fatal(err)
	}

	port := []ncwire.Value{ncwire.StringValue("eth0")}
	var data struct {
		VLANs []struct {
			From int `xml:"from"`
			To   int `xml:"to"`
		} `xml:"ports>port>vlans"`
	}
	if err := client.Call(ctx, vlans.Merge("running", port, inlineaction.Range{Lower: 1, Upper: 10}), nil); err != nil {
		log.Fatal(err)
	}
	if err := client.Call(ctx, vlans.Split("running", port, inlineaction.Range{Lower: 4, Upper: 4}), nil); err != nil {
		log.Fatal(err)
	}
	if err := client.Call(ctx, netconf.XML("<get/>"), &data); err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.VLANs)
	_ = client.Close()
	// Output: [{1 3} {5 10}]
}
