//go:build ygot

package ygot_test

import (
	"os"
	"testing"

	"github.com/ncwire/ncwire/interop/ygot/compressed"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/structs/ygotbind"
)

type editConfig struct {
	XMLName struct{}       `xml:"edit-config"`
	Running struct{}       `xml:"target>running"`
	Config  *ygotbind.Tree `xml:"config"`
}

func TestConfigurationReturnsFromADevice(t *testing.T) {
	t.Parallel()
	v := variants[0]
	b := v.binding()
	want := v.filledByYgot(t, must(os.ReadFile("testdata/device.json"))).(*compressed.Device)

	device := must(netconftest.NewDevice(netconftest.Options{YANG: schema()}))
	client := must(netconftest.Connect(t.Context(), &netconf.Server{Handler: device}, "admin", nil))
	t.Cleanup(func() { _ = client.Close() })
	if err := client.Call(t.Context(), netconf.Marshal(editConfig{Config: b.Root(want).Config()}), nil); err != nil {
		t.Fatal(err)
	}
	got := new(compressed.Device)
	if err := client.Call(t.Context(), netconf.XML(`<get-config><source><running/></source></get-config>`), b.Root(got)); err != nil {
		t.Fatal(err)
	}

	// An edit leaves out state.
	want.Interface["eth0"].OperStatus = 0
	want.Interface["eth0"].Counters = nil
	want.System.Event = nil
	checkSameStructs(t, got, want)
}
