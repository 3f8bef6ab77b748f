package structtest

import (
	"encoding/xml"
	"fmt"
	"math/rand/v2"
)

// InterfacesModule is the YANG module of [Interfaces].
const InterfacesModule = `module example-interfaces {
  yang-version 1.1;
  namespace "urn:example:interfaces";
  prefix if;

  container interfaces {
    list interface {
      key name;
      leaf name { type string; }
      leaf description { type string; }
      leaf type {
        type enumeration { enum ethernetCsmacd; enum ieee8023adLag; enum l2vlan; enum softwareLoopback; }
      }
      leaf enabled { type boolean; }
      leaf mtu { type uint16; }
      leaf oper-status {
        type enumeration { enum up; enum down; enum lower-layer-down; }
      }
      leaf phys-address { type string; }
      leaf speed { type uint64; }
      container statistics {
        leaf in-octets { type uint64; }
        leaf in-unicast-pkts { type uint64; }
        leaf in-errors { type uint32; }
        leaf out-octets { type uint64; }
        leaf out-errors { type uint32; }
      }
    }
  }
}`

// Interfaces is a device's list of interfaces. The cbor tags are for
// fxamacker/cbor, to which they give keys as small as SID deltas.
type Interfaces struct {
	XMLName   xml.Name    `xml:"urn:example:interfaces interfaces" cbor:"-"`
	Interface []Interface `xml:"interface"                         cbor:"1,keyasint"`
}

// An Interface has 13 leaves, counting its statistics.
type Interface struct {
	Name        string     `xml:"name"         cbor:"1,keyasint"`
	Description string     `xml:"description"  cbor:"2,keyasint"`
	Type        string     `xml:"type"         cbor:"3,keyasint"`
	Enabled     bool       `xml:"enabled"      cbor:"4,keyasint"`
	MTU         uint16     `xml:"mtu"          cbor:"5,keyasint"`
	OperStatus  string     `xml:"oper-status"  cbor:"6,keyasint"`
	PhysAddress string     `xml:"phys-address" cbor:"7,keyasint"`
	Speed       uint64     `xml:"speed"        cbor:"8,keyasint"`
	Statistics  Statistics `xml:"statistics"   cbor:"9,keyasint"`
}

// Statistics holds the counters of an [Interface].
type Statistics struct {
	InOctets      uint64 `xml:"in-octets"       cbor:"1,keyasint"`
	InUnicastPkts uint64 `xml:"in-unicast-pkts" cbor:"2,keyasint"`
	InErrors      uint32 `xml:"in-errors"       cbor:"3,keyasint"`
	OutOctets     uint64 `xml:"out-octets"      cbor:"4,keyasint"`
	OutErrors     uint32 `xml:"out-errors"      cbor:"5,keyasint"`
}

// NewInterfaces returns a list of count interfaces, the same one every time.
func NewInterfaces(count int) *Interfaces {
	random := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // test data must repeat
	all := &Interfaces{XMLName: xml.Name{Space: "urn:example:interfaces", Local: "interfaces"}}
	for i := range count {
		all.Interface = append(all.Interface, newInterface(random, i))
	}
	return all
}

func newInterface(r *rand.Rand, index int) Interface {
	packets := r.Uint64N(1 << 36)
	return Interface{
		Name:        fmt.Sprintf("GigabitEthernet%d/%d/%d", index/480, index/48%10, index%48),
		Description: fmt.Sprintf("to %s-%02d port %d", pick(r, "core", "edge", "access"), r.IntN(100), r.IntN(48)),
		Type:        pick(r, "ethernetCsmacd", "ethernetCsmacd", "ieee8023adLag", "l2vlan", "softwareLoopback"),
		Enabled:     r.IntN(10) > 0,
		MTU:         pick[uint16](r, 1500, 1514, 9000, 9216),
		OperStatus:  pick(r, "up", "up", "up", "down", "lower-layer-down"),
		PhysAddress: fmt.Sprintf("00:1b:54:%02x:%02x:%02x", r.IntN(256), r.IntN(256), r.IntN(256)),
		Speed:       pick[uint64](r, 1e9, 10e9, 100e9),
		Statistics: Statistics{
			InOctets:      packets * (64 + r.Uint64N(1400)),
			InUnicastPkts: packets,
			InErrors:      r.Uint32N(1000),
			OutOctets:     r.Uint64N(1 << 46),
			OutErrors:     r.Uint32N(10),
		},
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }
