package corpus

import (
	"encoding/base64"
	"encoding/binary"
	"strconv"
	"time"
)

func (g *generator) interfaceSettings(enabled bool) {
	if g.chance(70) {
		g.open("description")
		g.raw(g.pick("Customer: ", "Core: ", "Peering: ", "Transit: "))
		g.raw(g.site())
		g.decimal(1 + g.favour(9))
		g.raw(g.pick("-pe", "-agg", "-cr"))
		g.decimal(1 + g.below(24))
		g.raw(" circuit ")
		g.decimal(100_000 + g.below(900_000))
		g.close("description")
	}
	g.identity("type", g.pick("ethernet", "ethernet", "vlan", "bundle"))
	g.text("enabled", strconv.FormatBool(enabled))
	g.text("mtu", g.pick("1514", "9216", "9000", "4470"))
}

func (g *generator) interfaceAddress() {
	if g.chance(60) {
		g.raw(`<ipv4 xmlns="` + namespace + `ip"><address><ip>`)
		g.ipv4Address(privateIPv4 + g.below(1<<22)<<2 + 1)
		g.close("ip")
		g.text("prefix-length", g.pick("30", "31", "29", "24"))
		g.raw("</address></ipv4>")
	}
}

func interfaceState(g *generator) {
	up := g.chance(80)
	g.open("interface")
	g.portLeaf("name", g.index)
	g.interfaceSettings(up || g.chance(50))
	g.open("state")
	g.status(up)
	g.past("last-change")
	g.number("if-index", 1+g.index%(1<<31-1))
	g.raw("<phys-address>02")
	mac := g.scramble(g.index/portsPerCard) + g.index%portsPerCard
	for shift := 32; shift >= 0; shift -= 8 {
		g.raw(":")
		g.hex(mac>>shift, 2)
	}
	g.close("phys-address")
	g.number("speed", cardOf(g.index).speed)
	if up {
		g.raw("<rx-power>-")
		g.hundredths(100 + g.favour(1400))
		g.close("rx-power")
	}
	g.open("statistics")
	g.traffic(up)
	g.raw("</statistics></state>")
	g.interfaceAddress()
	g.close("interface")
}

func (g *generator) status(up bool) {
	status := "up"
	if !up {
		status = g.pick("down", "lower-layer-down", "testing")
	}
	g.text("oper-status", status)
}

var trafficLeaves = [...]struct{ octets, unicast, multicast, discards, errors string }{
	{"in-octets", "in-unicast-pkts", "in-multicast-pkts", "in-discards", "in-errors"},
	{"out-octets", "out-unicast-pkts", "out-multicast-pkts", "out-discards", "out-errors"},
}

// traffic writes counters that agree with each other. Faults are rare.
func (g *generator) traffic(up bool) {
	var load uint64
	if up {
		load = 1 << (14 + g.below(26))
	}
	faults := func(percent uint64) uint64 {
		if up && g.chance(percent) {
			return g.skewed(20)
		}
		return 0
	}
	for _, leaves := range &trafficLeaves {
		packets := g.below(load)
		g.number(leaves.octets, 64*packets+g.below(1400*packets))
		g.number(leaves.unicast, packets)
		g.number(leaves.multicast, g.below(packets>>8))
		g.number(leaves.discards, faults(25))
		g.number(leaves.errors, faults(8))
	}
}

func sample(g *generator) {
	up := g.chance(90)
	g.open("sample")
	g.portLeaf("interface", g.index)
	g.status(up)
	if up {
		g.open("utilization")
		g.hundredths(g.favour(10_000))
		g.close("utilization")
	}
	g.traffic(up)
	g.close("sample")
}

// nextPrefix writes prefixes in rising order, so each is new. It reports
// whether this one is IPv6, as all are once the IPv4 space has run out.
func (g *generator) nextPrefix() (ipv6 bool) {
	const first, last = 1 << 16, 223 << 16 // of the unicast /24s
	if g.ipv4 > last-first || g.chance(18) {
		g.ipv6 += 1 + g.skewed(14)
		g.ipv6Address(0x2400<<48+g.ipv6<<16, 0)
		g.raw("/48")
		return true
	}
	spare := g.favour(1 + g.below(8)) // bits short of a /24
	g.ipv4 = ((g.ipv4+g.skewed(5))>>spare + 1) << spare
	g.ipv4Prefix((first+g.ipv4)<<8, 24-spare)
	g.ipv4 += 1<<spare - 1
	return false
}

var protocols = [...]struct {
	name       string
	preference uint64
}{{"isis", 115}, {"ospf", 110}, {"static", 1}}

func route(g *generator) {
	g.raw("<route><prefix>")
	ipv6 := g.nextPrefix()
	g.close("prefix")
	bgp := g.chance(88)
	if bgp {
		g.identity("protocol", "bgp")
		g.text("preference", g.pick("20", "200"))
	} else {
		protocol := protocols[g.favour(uint64(len(protocols)))]
		g.identity("protocol", protocol.name)
		g.number("preference", protocol.preference)
	}
	g.number("metric", 10*g.skewed(8))
	if g.chance(93) {
		g.raw("<active/>")
	}
	g.past("last-updated")
	first := g.favour(64)
	for i := range 1 + g.favour(3) {
		g.nextHop(first+i, ipv6)
	}
	if bgp {
		g.bgpPath(first)
	}
	g.close("route")
}

// nextHop writes one of a router's few neighbours.
func (g *generator) nextHop(neighbour uint64, ipv6 bool) {
	link := neighbour<<14 | g.scramble(neighbour)>>50
	g.raw("<next-hop><address>")
	if ipv6 {
		g.ipv6Address(exampleIPv6|link, 1)
	} else {
		g.ipv4Address(privateIPv4 + link<<2 + 2)
	}
	g.close("address")
	g.portLeaf("interface", 3*neighbour)
	if g.chance(30) {
		g.number("label", 24_000+g.skewed(17))
	}
	g.close("next-hop")
}

// bgpPath leads from a neighbour through a few large networks to a small one.
func (g *generator) bgpPath(neighbour uint64) {
	system := func(n uint64) uint64 { return 1 + g.scramble(n)%64_000 }
	g.open("bgp")
	g.number("as-path", system(neighbour))
	for range g.below(4) {
		g.number("as-path", system(100+g.skewed(10)))
	}
	g.number("as-path", 1+g.below(400_000))
	for i := range g.favour(6) {
		g.open("community")
		g.decimal(system(neighbour))
		g.raw(":")
		g.decimal(1000*(i+1) + g.skewed(8))
		g.close("community")
	}
	g.close("bgp")
}

// acl writes one entry, with the start or the end of its list where that is due.
func acl(g *generator) {
	const entriesPerList = 24
	position := g.index % entriesPerList
	if position == 0 {
		g.raw("<acl><name>")
		g.raw(g.pick("customer-", "edge-", "mgmt-"))
		g.raw(g.site())
		g.raw("-")
		g.decimal(100 + g.index/entriesPerList)
		g.close("name")
	}
	g.open("entry")
	g.number("sequence", 10*(position+1))
	g.aclMatch()
	g.text("action", g.pick("accept", "drop", "reject"))
	if g.chance(20) {
		g.text("log", "true")
	}
	g.close("entry")
	if position == entriesPerList-1 || g.full() {
		g.close("acl")
	}
}

func (g *generator) aclMatch() {
	g.raw("<match><source>")
	g.ipv4Prefix(1<<24+g.below(222<<24), 32-4*g.below(5))
	g.raw("</source><destination>")
	g.ipv4Prefix(privateIPv4+g.below(1<<20), 32-g.favour(12))
	g.close("destination")
	switch share := g.below(100); {
	case share < 60:
		g.open("tcp")
		g.text("port", g.pick("443", "22", "80", "179", "830", "8443", "any", "3306", "25"))
		if g.chance(25) {
			g.text("flags", g.pick("syn", "rst ack", "syn ack"))
		}
		g.close("tcp")
	case share < 90:
		g.open("udp")
		g.text("port", g.pick("53", "123", "161", "514", "any", "4789"))
		g.close("udp")
	default:
		g.text("icmp-type", g.pick("8", "0", "3", "11"))
	}
	g.close("match")
}

// subscriber makes each value from the record's index, one to one, and gives
// each leaf a form that no other has.
func subscriber(g *generator) {
	id, noise := g.scramble(g.index), g.source.Uint64()
	g.raw("<subscriber><id>")
	g.hex(id>>32, 8)
	g.raw("-")
	g.hex(id>>16, 4)
	g.raw("-4")
	g.hex(noise>>48, 3)
	g.raw("-a")
	g.hex(noise>>32, 3)
	g.raw("-")
	g.hex(id, 4)
	g.hex(noise, 8)
	g.raw("</id><user>")
	g.buf = strconv.AppendUint(g.buf, g.scramble(id), 36)
	g.raw("@example.net</user><address>")
	g.ipv6Address(exampleIPv6|g.below(1<<24), g.scramble(^id))
	g.close("address")
	g.timestamp("started", now.Add(time.Duration(5000*g.index+g.below(5000))*time.Microsecond))
	// An odd factor is one to one modulo a power of two. The sum is past every message-id.
	g.number("octets", 1<<20+(g.index<<12|g.below(1<<12))*0x9e3779b1%(1<<52))
	var cookie [12]byte
	binary.BigEndian.PutUint64(cookie[:], g.scramble(id+1))
	binary.BigEndian.PutUint32(cookie[8:], uint32(g.below(1<<32)))
	g.open("cookie")
	g.buf = base64.StdEncoding.AppendEncode(g.buf, cookie[:])
	g.raw("</cookie></subscriber>")
}
