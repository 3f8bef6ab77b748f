package corpus

import (
	"time"

	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// namespace starts the namespace of each module.
const namespace = "urn:ncwire:corpus:"

func (g *generator) envelope(name string) {
	g.raw("<" + name + ` xmlns="` + xmlns.NETCONF + `" message-id="`)
	g.decimal(101 + g.skewed(16))
	g.raw(`">`)
}

func replyHead(g *generator) { g.envelope("rpc-reply") }

func okHead(g *generator) {
	replyHead(g)
	g.raw("<ok/>")
}

// dataLayout is the layout of a reply that holds one container of a module.
func dataLayout(name, module, container string, record func(*generator)) layout {
	head := func(g *generator) {
		replyHead(g)
		g.raw("<data><" + container + ` xmlns="` + namespace + module + `">`)
	}
	return layout{name, head, record, "</" + container + "></data></rpc-reply>"}
}

func pingHead(g *generator) {
	g.envelope("rpc")
	g.raw(`<ping xmlns="` + namespace + `ip"><destination>`)
	g.ipv4Address(privateIPv4 + g.below(1<<24))
	g.close("destination")
	g.number("count", 1+g.favour(20))
	g.number("size", 56+g.skewed(10))
	g.raw("<do-not-fragment/>")
}

func helloHead(g *generator) {
	g.raw(`<hello xmlns="` + xmlns.NETCONF + `"><capabilities>`)
	for _, name := range []string{"base:1.0", "base:1.1", "capability:candidate:1.0", "capability:notification:1.0"} {
		g.text("capability", "urn:ietf:params:netconf:"+name)
	}
}

var (
	subjects = [...]string{
		"aaa", "acl", "arp", "bfd", "bgp", "bundle", "clock", "dhcp", "ethernet", "evpn", "fabric", "igmp", "isis", "l2vpn", "lacp", "ldp",
		"lldp", "mpls", "netflow", "ntp", "optics", "ospf", "pim", "policy", "qos", "rib", "rsvp", "snmp", "syslog", "tunnel", "vrrp",
	}
	aspects = [...]string{"cfg", "oper", "types", "actions", "deviations"}
)

func capability(g *generator) {
	const names = uint64(len(subjects) * len(aspects))
	module := func() {
		g.raw(subjects[g.index%names/uint64(len(aspects))])
		if g.index >= names {
			g.decimal(g.index / names)
		}
		g.raw("-")
		g.raw(aspects[g.index%uint64(len(aspects))])
	}
	g.raw("<capability>http://example.com/ns/yang/router-")
	module()
	g.raw("?module=router-")
	module()
	g.raw("&amp;revision=")
	g.buf = now.AddDate(0, 0, -int(g.below(3000))).AppendFormat(g.buf, time.DateOnly)
	g.close("capability")
}

func getHead(g *generator) {
	g.envelope("rpc")
	g.raw(`<get><filter type="subtree"><interfaces xmlns="` + namespace + `interfaces">`)
}

func selection(g *generator) {
	g.open("interface")
	g.portLeaf("name", 3*g.index+g.below(3))
	g.raw(g.pick("<state><statistics/></state>", "<state><oper-status/><last-change/></state>", "<description/><mtu/>"))
	g.close("interface")
}

func editHead(g *generator) {
	g.envelope("rpc")
	g.raw(`<edit-config><target><candidate/></target><config xmlns:nc="` + xmlns.NETCONF + `">`)
	g.raw(`<interfaces xmlns="` + namespace + `interfaces">`)
}

func interfaceEdit(g *generator) {
	port, operation := 3*g.index+g.below(3), g.pick("merge", "replace", "create", "delete")
	g.raw(`<interface nc:operation="`)
	g.raw(operation)
	g.raw(`">`)
	g.portLeaf("name", port)
	if operation != "delete" {
		g.interfaceSettings(true)
		g.interfaceAddress()
	}
	g.close("interface")
}

var faults = [...]struct{ tag, leaf, message string }{
	{"invalid-value", "mtu", "The value is out of the range that this line card supports"},
	{"data-exists", "name", "The interface is already configured"},
	{"data-missing", "description", "There is nothing to delete"},
	{"bad-element", "type", "The type does not fit the port"},
}

func rpcError(g *generator) {
	fault := faults[g.favour(uint64(len(faults)))]
	g.raw("<rpc-error><error-type>application</error-type>")
	g.text("error-tag", fault.tag)
	g.raw(`<error-severity>error</error-severity><error-path xmlns:if="` + namespace + `interfaces">/if:interfaces/if:interface[if:name='`)
	g.port(3*g.index + g.below(3))
	g.raw("']/if:")
	g.raw(fault.leaf)
	g.raw(`</error-path><error-message xml:lang="en">`)
	g.raw(fault.message)
	g.raw("</error-message><error-info>")
	g.text("bad-element", fault.leaf)
	g.raw("</error-info></rpc-error>")
}

func telemetryHead(g *generator) {
	g.raw(`<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">`)
	g.timestamp("eventTime", now.Add(time.Duration(g.below(3_600_000))*time.Millisecond))
	g.raw(`<counters xmlns="` + namespace + `telemetry">`)
	g.number("subscription", 1+g.skewed(10))
}
