package netconf_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
)

// A client switches to EXI, changes a device, and reads it back into a struct.
func Example() {
	device, _ := netconftest.NewDevice(netconftest.Options{})
	server := &netconf.Server{Handler: device, EXI: &netconf.EXIOffer{}}

	// For a real device, pass a connection from package ssh or tls to netconf.NewClient.
	ctx := context.Background()
	client, err := netconftest.Connect(ctx, server, "admin", &netconf.ClientConfig{EXI: &netconf.EXIOptions{}})
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()

	err = client.Call(ctx, netconf.XML(`<edit-config>
		<target><running/></target>
		<config><system xmlns="urn:example:system"><hostname>edge1</hostname></system></config>
	</edit-config>`), nil)
	if err != nil {
		panic(err)
	}
	var data struct {
		Hostname string `xml:"system>hostname"`
	}
	if err := client.Call(ctx, netconf.XML(`<get/>`), &data); err != nil {
		panic(err)
	}
	fmt.Println(data.Hostname, "over", client.Codec().MediaType())

	err = client.Call(ctx, netconf.XML(`<reboot/>`), nil)
	fmt.Println(errors.Is(err, netconf.OperationNotSupported))
	// Output:
	// edge1 over application/exi
	// true
}

// A handler writes events. Typed values reach a binary encoding without becoming text.
func ExampleHandlerFunc() {
	uptime := ncwire.NewName("urn:example:system", "uptime")
	server := &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation != netconf.Name("get") {
			return netconf.OperationNotSupported
		}
		out := ncwire.NewWriter(w)
		out.Start(netconf.Name("data"))
		out.Uint(uptime, 86400)
		out.End()
		return out.Err()
	})}

	ctx := context.Background()
	client, err := netconftest.Connect(ctx, server, "admin", nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()
	reply, err := client.Do(ctx, netconf.XML(`<get/>`))
	if err != nil {
		panic(err)
	}
	fmt.Println(netconf.Text(reply))
	// Output: <data xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><uptime xmlns="urn:example:system">86400</uptime></data> <nil>
}

// quota is middleware that allows each session one edit.
type quota struct {
	next   netconf.Handler
	edited netconf.SessionValue[bool]
}

func (q *quota) OpenSession(s *netconf.Session) error {
	s.Capabilities = append(s.Capabilities, "urn:example:capability:quota:1.0")
	return q.next.OpenSession(s)
}

func (q *quota) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	if r.Operation == netconf.Name("edit-config") {
		if q.edited.Get(r.Session) {
			return netconf.ResourceDenied.Errorf("%s has had one edit", r.Session.User)
		}
		q.edited.Set(r.Session, true)
	}
	return q.next.ServeRPC(w, r)
}

func ExampleHandler_middleware() {
	device, _ := netconftest.NewDevice(netconftest.Options{})
	ctx := context.Background()
	client, err := netconftest.Connect(ctx, &netconf.Server{Handler: &quota{next: device}}, "guest", nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()
	for range 2 {
		fmt.Println(client.Call(ctx, netconf.XML(`<edit-config><target><running/></target><config/></edit-config>`), nil))
	}
	// Output:
	// <nil>
	// rpc-error: resource-denied: guest has had one edit
}

func ExampleClient_Notification() {
	device, _ := netconftest.NewDevice(netconftest.Options{})
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	client, err := netconftest.Connect(ctx, &netconf.Server{Handler: device}, "admin", nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()
	if err := client.Call(ctx, netconf.XML(`<create-subscription xmlns="`+netconf.NotificationNamespace+`"/>`), nil); err != nil {
		panic(err)
	}

	_ = device.Notify(netconf.XML(`<link-down xmlns="urn:example:links"><name>eth0</name></link-down>`))

	n, err := client.Notification(ctx)
	if err != nil {
		panic(err)
	}
	fmt.Println(netconf.Text(n))
	// Output: <link-down xmlns="urn:example:links"><name>eth0</name></link-down> <nil>
}
