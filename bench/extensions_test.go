package bench

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

// routeSessions runs a benchmark in each encoding, with two clients of a server
// that reads routes from XML in memory: one that takes fragments and one that does not.
func routeSessions(b *testing.B, size int64, run func(b *testing.B, whole, split *netconf.Client)) {
	models, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(b, err)
	// Repeating the entries makes a reply of any size at almost no cost, which
	// leaves the cost of fragmenting nothing to hide behind.
	message := corpus.Message{Kind: corpus.Routes, Size: min(size, 50e6)}.Bytes()
	first, end := bytes.Index(message, []byte("<route>")), bytes.LastIndex(message, []byte("</routing>"))
	source := wiretest.Replier(func() io.Reader {
		parts := []io.Reader{bytes.NewReader(message[:first])}
		for n := int64(0); n < size; n += int64(len(message)) {
			parts = append(parts, bytes.NewReader(message[first:end]))
		}
		return io.MultiReader(append(parts, bytes.NewReader(message[end:]))...)
	})
	for _, e := range wiretest.Encodings(b, models) {
		b.Run("format="+e.Name, func(b *testing.B) {
			server := e.Serve(b, getblock.NewHandler(source, getblock.Options{YANG: models}))
			server.Timeout = -1
			server.Limits.Memory = 1<<31 - 1
			run(b, server.Connect(b, "admin").Client, server.Connect(b, "admin", getblock.Capability, getblock.CapabilityLinkedReplies).Client)
		})
	}
}

type sink struct{}

func (sink) Write(*ncwire.Event) error { return nil }

func get() netconf.Reader { return netconf.XML("<get-config/>") }

// BenchmarkFirstFragment times a request for 10 MB of routes until the client
// has one complete message: the whole reply, or the first fragment.
func BenchmarkFirstFragment(b *testing.B) {
	routeSessions(b, 10e6, func(b *testing.B, whole, split *netconf.Client) {
		b.Run("reply=whole", func(b *testing.B) {
			for b.Loop() {
				check(b, whole.Call(b.Context(), get(), nil))
			}
		})
		b.Run("reply=fragment", func(b *testing.B) {
			for b.Loop() {
				for fragment, err := range getblock.Fragments(b.Context(), split, get()) {
					check(b, err)
					check(b, netconf.Copy(sink{}, fragment))
					b.StopTimer() // for the discard
					break
				}
				b.StartTimer()
			}
		})
	})
}

// BenchmarkFragmenting reports the CPU time of server and client together for a
// reply in fragments, as a multiple of that for the whole reply, and the most
// memory that it holds. "joined" is get-block with a Decoder on top.
func BenchmarkFragmenting(b *testing.B) {
	for _, size := range []int64{20e6, 1e9} {
		b.Run(fmt.Sprintf("size=%dMB", size/1e6), func(b *testing.B) {
			if size > 100e6 && testing.Short() {
				b.Skip("it takes minutes")
			}
			routeSessions(b, size, fragmenting)
		})
	}
}

func fragmenting(b *testing.B, whole, split *netconf.Client) {
	timers := map[string]*compare.Timer{
		"whole":     {Work: func() error { return whole.Call(b.Context(), get(), nil) }},
		"get-block": {Work: func() error { return readEach(getblock.Fragments(b.Context(), split, get())) }},
		"linked":    {Work: func() error { return readEach(getblock.LinkedReplies(b.Context(), split, get())) }},
		"joined": {Work: func() error {
			return netconf.Copy(sink{}, getblock.NewDecoder(getblock.Fragments(b.Context(), split, get()), nil))
		}},
	}
	for b.Loop() {
		for _, timer := range timers {
			check(b, timer.Sample())
		}
	}
	b.ReportMetric(timers["whole"].Best(), "ns/op")
	for _, name := range []string{"get-block", "linked", "joined"} {
		b.ReportMetric(timers[name].Best()/timers["whole"].Best(), name+"/whole")
	}
	before, most, n := liveHeap(), int64(0), 0
	for _, err := range getblock.Fragments(b.Context(), split, get()) {
		check(b, err)
		if n&(n-1) == 0 { // at powers of two
			most = max(most, liveHeap()-before)
		}
		n++
	}
	b.ReportMetric(float64(most)/1024, "held-KiB")
}

func readEach(fragments iter.Seq2[*netconf.Reply, error]) error {
	for fragment, err := range fragments {
		if err == nil {
			err = netconf.Copy(sink{}, fragment)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// BenchmarkInlineAction reports the bytes, in both directions, that it takes to
// join a number of ranges into one: by an inline action, by the plain edit, and
// by the <get-config> that the plain edit needs first.
func BenchmarkInlineAction(b *testing.B) {
	models := yangtest.Load(b, `module trunks { namespace "urn:example:trunks"; prefix t;
		container interfaces { list interface { key name; leaf name { type string; }
			list vlan-id-range { key group-id; leaf group-id { type string; }
				leaf lower-vlan-id { type uint16; } leaf upper-vlan-id { type uint16; } } } } }`)
	list := inlineaction.List{Path: "/{urn:example:trunks}interfaces/interface[name]/vlan-id-range", Lower: "lower-vlan-id", Upper: "upper-vlan-id"}
	trunk := func(content string) string {
		return `<interfaces xmlns="urn:example:trunks"><interface><name>Ethernet0/0</name>` + content + `</interface></interfaces>`
	}
	for _, count := range []int64{4, 100} {
		var ranges []inlineaction.Range
		var plain strings.Builder
		for i := range count {
			ranges = append(ranges, inlineaction.Range{Lower: 3*i + 1, Upper: 3*i + 2})
			if i > 0 {
				fmt.Fprintf(&plain, `<vlan-id-range nc:operation="delete"><group-id>%d</group-id></vlan-id-range>`, i)
			}
		}
		fmt.Fprintf(&plain, `<vlan-id-range><group-id>0</group-id><upper-vlan-id>%d</upper-vlan-id></vlan-id-range>`, 3*count)
		for _, e := range wiretest.Encodings(b, models) {
			b.Run(fmt.Sprintf("ranges=%d/format=%s", count, e.Name), func(b *testing.B) {
				device, err := netconftest.NewDevice(netconftest.Options{YANG: models})
				check(b, err)
				handler, err := inlineaction.NewHandler(device, inlineaction.Options{Lists: []inlineaction.List{list}, YANG: models})
				check(b, err)
				c, keys := e.Serve(b, handler).Connect(b, "admin"), []ncwire.Value{ncwire.StringValue("Ethernet0/0")}
				measure := func(request netconf.Reader) float64 {
					c.Must(list.Split("running", keys, inlineaction.Range{Lower: 1, Upper: 4094}))
					c.Must(list.Merge("running", keys, ranges...))
					sent, received := c.Sizes(func() { c.Must(request) })
					return float64(sent[0] + received[0])
				}
				c.Must(list.Merge("running", keys, ranges...))
				var inline, edit, read float64
				for b.Loop() {
					inline = measure(list.Merge("running", keys, inlineaction.Range{Lower: 1, Upper: 3 * count}))
					edit = measure(netconf.XML(`<edit-config><target><running/></target><config xmlns:nc="` + netconf.Namespace + `">` +
						trunk(plain.String()) + `</config></edit-config>`))
					read = measure(netconf.XML(`<get-config><source><running/></source><filter>` + trunk("") + `</filter></get-config>`))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(inline, "inline-B")
				b.ReportMetric(edit, "plain-edit-B")
				b.ReportMetric(read, "plain-read-B")
				b.ReportMetric(edit+read-inline, "saved-B")
			})
		}
	}
}
