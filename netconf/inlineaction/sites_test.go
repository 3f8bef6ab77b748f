package inlineaction_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

func TestManySitesAreReadAtOnce(t *testing.T) {
	t.Parallel()
	interfaces := func(count int, attrs string, entry func(i int) string) string {
		var all strings.Builder
		for i := range count {
			fmt.Fprintf(&all, "<interface%s><name>e%d</name><vlan-id-ranges>%s</vlan-id-ranges></interface>", attrs, i, entry(i))
		}
		return top + "<interfaces>" + all.String() + "</interfaces></top>"
	}
	const existing, edited = 10, 15
	device := newDevice(t, interfaces(existing, "", func(i int) string { return entry("", 0, 21, 21+i) }))
	c := serve(t, plainXML, device).Connect(t, "admin")
	wiretest.Check(t, c.Try(edit("", interfaces(edited, op("record-merge"), func(int) string { return mergeTwo }))))
	if seen := device.take(); seen != "lock get-config edit-config unlock" {
		t.Errorf("the device got %q", seen)
	}
	wantStored(t, c, interfaces(edited, "", func(i int) string {
		if i < existing {
			return entry("", 0, 2, 21+i)
		}
		return entry("", 0, 2, 20)
	}))
}

func TestKeysCompareByValue(t *testing.T) {
	t.Parallel()
	s, err := yang.Load(yang.Options{Texts: []string{`module n { namespace urn:n; prefix n;
		typedef ipv6-prefix { type string; } typedef network { type ipv6-prefix; }
		list net { key k; leaf k { type network; }
			list r { key id; leaf id { type uint8; } leaf low { type uint8; } leaf high { type uint8; } } } }`}})
	wiretest.Check(t, err)
	network := func(attrs, key, content string) string {
		return `<net xmlns="urn:n"` + attrs + "><k>" + key + "</k>" + content + "</net>"
	}
	merge := func(key string, n int) string {
		return network(op("record-merge"), key, "<r>"+action("range-merge", fmt.Sprintf("<low>%d</low>", n))+"</r>")
	}
	const first = "<r><id>00</id><low>1</low><high>1</high></r>"
	device, err := netconftest.NewDevice(netconftest.Options{YANG: s, Data: netconf.XML(network("", "2001:db8::/32", first))})
	wiretest.Check(t, err)
	h, err := inlineaction.NewHandler(device, inlineaction.Options{YANG: s, Lists: []inlineaction.List{{Path: "/n:net/r", Lower: "low", Upper: "high"}}})
	wiretest.Check(t, err)
	c := plainXML.Serve(t, h).Connect(t, "admin")

	wiretest.WantError(t, c.Try(edit("", merge("2001:db8::/32", 5)+network(op("delete"), "2001:DB8::/32", ""))), netconf.BadAttribute, "another operation")
	wiretest.Check(t, c.Try(edit("", merge("2001:DB8::1/32", 5)+merge("2001:db8::/32", 6))))
	wantStored(t, c, network("", "2001:db8::/32", first+"<r><id>1</id><low>5</low><high>6</high></r>"))
}
