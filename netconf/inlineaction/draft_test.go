package inlineaction_test

import (
	"io"
	"math"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
)

const base11 = "urn:ietf:params:xml:ns:netconf:base:1.1"

// asInDraft returns an edit in the namespace that the draft gives it.
func asInDraft(config string) string {
	return `<edit-config xmlns="` + base11 + `"><target><running/></target><default-operation>none</default-operation>
		<config xmlns:xc="` + base11 + `">` + config + `</config></edit-config>`
}

// The four examples of section 2.5, with their tags closed and the split that 4..4 gives.
func TestDraftExamples(t *testing.T) {
	t.Parallel()
	scattered := trunk("", entry("", 0, 1, 3), entry("", 2, 5, 6), entry("", 3, 7, 8), entry("", 4, 9, 10))
	merged, parted := trunk("", entry("", 0, 1, 10)), trunk("", entry("", 0, 1, 3), entry("", 1, 5, 10))
	remove, create := op("delete"), op("create")
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		for name, test := range map[string]struct{ before, config, after string }{
			"plain merge": {scattered, trunk("", entry(remove, 0, 1, 3), entry(remove, 2, 5, 6), entry(remove, 3, 7, 8),
				entry(remove, 4, 9, 10), entry(create, 0, 1, 10)), merged},
			"inline merge": {scattered, trunk(op("record-merge"), inEntry(action("range-merge", bounds("1", "10")))), merged},
			"plain split":  {merged, trunk("", entry(remove, 0, 4, 4), entry(create, 0, 1, 3), entry(create, 1, 5, 10)), parted},
			"inline split": {merged, trunk(op("record-merge"), inEntry(bounds("1", "10")+action("range-split", bounds("4", "4")))), parted},
			"record-split": {merged, trunk(op("record-split"), inEntry(action("range-split", "<lower-vlan-id>4</lower-vlan-id>"))), parted},
		} {
			t.Run(name, func(t *testing.T) {
				c := serve(t, e, newDevice(t, test.before)).Connect(t, "admin")
				if !c.Hello().Capabilities.Has(inlineaction.Capability) {
					t.Error("the hello lacks the capability")
				}
				wiretest.Check(t, c.Try(asInDraft(test.config)))
				wantStored(t, c, test.after)
			})
		}
	})
}

func TestRPCInTheDraftsNamespace(t *testing.T) {
	t.Parallel()
	server := serve(t, plainXML, newDevice(t, trunk("")))
	near, far := net.Pipe()
	go server.ServeConn(far, "admin") //nolint:errcheck // the replies show what happened
	go io.WriteString(near,           //nolint:errcheck // likewise
		`<hello xmlns="`+netconf.Namespace+`"><capabilities><capability>`+netconf.CapabilityBase10+`</capability></capabilities></hello>]]>]]>`+
			`<rpc message-id="101" xmlns="`+base11+`">`+asInDraft(trunk(op("record-merge"), inEntry(action("range-merge", bounds("1", "10")))))+`</rpc>]]>]]>`+
			`<rpc message-id="102" xmlns="`+netconf.Namespace+`"><close-session/></rpc>]]>]]>`)
	replies, err := io.ReadAll(near)
	if err != nil || strings.Count(string(replies), "<ok/>") != 2 {
		t.Errorf("got %s, %v", replies, err)
	}
	wantStored(t, server.Connect(t, "admin"), trunk("", entry("", 0, 1, 10)))
}

// runs returns the longest ranges of a bitset, whose first bit stands for first.
func runs(bits uint64, first int64) (all []inlineaction.Range) {
	for i := range int64(64) {
		switch last := len(all) - 1; {
		case bits>>i&1 == 0:
		case last >= 0 && all[last].Upper == first+i-1:
			all[last].Upper++
		default:
			all = append(all, span(first+i, first+i))
		}
	}
	return all
}

func TestRandomActionsAgreeWithABitset(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		for seed, test := range []struct {
			list  inlineaction.List
			keys  []ncwire.Value
			first int64
		}{{vlans, ethernet, 1}, {byLower, nil, math.MinInt64}, {byBoth, nil, math.MaxInt64 - 63}, {byLower, nil, -30}} {
			c := serve(t, e, newDevice(t, trunk(""))).Connect(t, "admin")
			random, bits := rand.New(rand.NewPCG(uint64(seed), uint64(len(e.Name)))), uint64(0)
			for step := range 60 {
				var ranges []inlineaction.Range
				var mask uint64
				for range 1 + random.IntN(3) {
					lower := random.Int64N(64)
					upper := min(63, lower+random.Int64N(1<<random.IntN(5)))
					ranges, mask = append(ranges, span(test.first+lower, test.first+upper)), mask|(1<<(upper-lower+1)-1)<<lower
				}
				request := test.list.Merge
				bits |= mask
				if random.IntN(2) == 0 {
					request = test.list.Split
					bits &^= mask
				}
				c.Must(request("running", test.keys, ranges...))
				if got, want := storedRanges(c, test.list), runs(bits, test.first); !slices.Equal(got, want) {
					t.Fatalf("%s, step %d, %v: got %v, want %v", test.list.Path, step, ranges, got, want)
				}
			}
		}
	})
}
