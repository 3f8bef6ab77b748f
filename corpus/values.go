package corpus

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"strconv"
	"time"
)

// Values are drawn with integer arithmetic only, straight from the PCG source,
// so that neither the platform nor the Go release changes them.

// below returns a number in [0, n).
func (g *generator) below(n uint64) uint64 {
	high, _ := bits.Mul64(g.source.Uint64(), n)
	return high
}

func (g *generator) chance(percent uint64) bool { return g.below(100) < percent }

// skewed returns a number of up to maxBits bits, each length as likely as any
// other, as traffic counters are.
func (g *generator) skewed(maxBits uint64) uint64 { return g.below(2 << g.below(maxBits)) }

// favour returns a number in [0, n), a low one more often than a high one.
func (g *generator) favour(n uint64) uint64 { return g.below(1 + g.below(n)) }

func (g *generator) pick(words ...string) string { return words[g.favour(uint64(len(words)))] }

// scramble maps numbers one to one onto numbers that look random.
func (g *generator) scramble(n uint64) uint64 {
	n += g.salt
	for range 3 {
		n = (n ^ n>>29) * 0x9e3779b97f4a7c15
	}
	return n ^ n>>32
}

func (g *generator) raw(s string)     { g.buf = append(g.buf, s...) }
func (g *generator) decimal(n uint64) { g.buf = strconv.AppendUint(g.buf, n, 10) }

func (g *generator) open(name string) {
	g.buf = append(append(append(g.buf, '<'), name...), '>')
}

func (g *generator) close(name string) {
	g.buf = append(append(append(g.buf, '<', '/'), name...), '>')
}

func (g *generator) text(name, value string) {
	g.open(name)
	g.raw(value)
	g.close(name)
}

func (g *generator) number(name string, n uint64) {
	g.open(name)
	g.decimal(n)
	g.close(name)
}

// hex writes the given number of n's low digits.
func (g *generator) hex(n uint64, digits int) {
	for shift := 4 * (digits - 1); shift >= 0; shift -= 4 {
		g.buf = append(g.buf, "0123456789abcdef"[n>>shift&15])
	}
}

// hundredths writes n/100 in the canonical form of a decimal64.
func (g *generator) hundredths(n uint64) {
	g.decimal(n / 100)
	g.raw(".")
	g.decimal(n / 10 % 10)
	if n%10 != 0 {
		g.decimal(n % 10)
	}
}

func (g *generator) identity(name, identity string) {
	g.raw("<")
	g.raw(name)
	g.raw(` xmlns:ct="` + namespace + `types">ct:`)
	g.raw(identity)
	g.close(name)
}

// now is when every message is sent.
var now = time.Date(2026, time.March, 9, 14, 0, 0, 0, time.UTC)

// past writes a time within the last year, and most often a recent one.
func (g *generator) past(name string) {
	g.timestamp(name, now.Add(-time.Duration(g.skewed(15)*1000+g.below(1000))*time.Second))
}

func (g *generator) timestamp(name string, t time.Time) {
	g.open(name)
	g.buf = t.AppendFormat(g.buf, time.RFC3339Nano)
	g.close(name)
}

func (g *generator) ipv4Address(n uint64) {
	g.buf = netip.AddrFrom4([4]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}).AppendTo(g.buf)
}

func (g *generator) ipv6Address(high, low uint64) {
	var a [16]byte
	binary.BigEndian.PutUint64(a[:], high)
	binary.BigEndian.PutUint64(a[8:], low)
	g.buf = netip.AddrFrom16(a).AppendTo(g.buf)
}

// ipv4Prefix writes the network of the given length that holds an address.
func (g *generator) ipv4Prefix(address, length uint64) {
	g.ipv4Address(address >> (32 - length) << (32 - length))
	g.raw("/")
	g.decimal(length)
}

const (
	privateIPv4 = 10 << 24
	exampleIPv6 = 0x2001_0db8 << 32
)

// A card is a kind of line card.
type card struct {
	name  string
	speed uint64
}

var cards = [...]card{{"TenGigE", 10e9}, {"HundredGigE", 100e9}, {"GigabitEthernet", 1e9}, {"TenGigE", 10e9}}

const portsPerCard = 48

func cardOf(port uint64) card { return cards[port/portsPerCard%uint64(len(cards))] }

// port writes the name of the n-th port of a router with any number of racks.
func (g *generator) port(n uint64) {
	const cardsPerRack = 16
	g.raw(cardOf(n).name)
	g.decimal(n / portsPerCard / cardsPerRack)
	g.raw("/")
	g.decimal(n / portsPerCard % cardsPerRack)
	g.raw("/0/")
	g.decimal(n % portsPerCard)
}

func (g *generator) portLeaf(name string, n uint64) {
	g.open(name)
	g.port(n)
	g.close(name)
}

func (g *generator) site() string {
	return g.pick("fra", "ams", "lon", "par", "nyc", "iad", "sjc", "sin", "tyo", "syd", "gru", "jnb", "waw", "mad", "sto", "zrh")
}
