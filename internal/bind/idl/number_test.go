package idl

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/sid"
)

var dialects = map[string]Dialect{"protobuf": Protobuf, "thrift": Thrift}

func newTestLayout(t *testing.T, d Dialect, opts sid.Options, texts ...string) *Layout {
	t.Helper()
	table, err := sid.NewTable(yangtest.Load(t, texts...), opts)
	idltest.Must(t, err)
	l, err := NewLayout(Format{Dialect: d, Prepare: func(*Field) {}}, bind.Options{SIDs: table})
	idltest.Must(t, err)
	return l
}

// routes returns the numbers that lead to each node of the schema from its
// parent, by path. It fails if they lead elsewhere.
func routes(t *testing.T, l *Layout) map[string]string {
	t.Helper()
	all := map[string]string{}
	var visit func(*Message)
	visit = func(m *Message) {
		for i := range m.Members {
			f, holder := &m.Members[i], m
			for _, number := range f.Wrappers {
				holder = l.Message(holder.Field(uint64(number)))
			}
			if other := holder.Field(uint64(f.Number)); other != f {
				t.Fatalf("%v and %v collide in %v", f, other, m)
			}
			if f.Node.Envelope == 0 {
				all[f.Node.Schema.Path()] = fmt.Sprint(append(slices.Clone(f.Wrappers), f.Number))
				if f.Kind == Struct {
					visit(l.Message(f))
				}
			}
		}
	}
	visit(l.Root)
	return all
}

// checkHold checks that the nodes that both have are numbered alike.
func checkHold(t *testing.T, before, after map[string]string, gone ...string) {
	t.Helper()
	for path, want := range before {
		if got := after[path]; got != want && !slices.Contains(gone, path) {
			t.Errorf("%s has moved from %s to %s", path, want, got)
		}
	}
}

func module(name, body string) string {
	return fmt.Sprintf("module %s { yang-version 1.1; namespace urn:%[1]s; prefix %[1]s; %s }", name, body)
}

var (
	base = module("base", `container c { leaf y { type string; } leaf x { type string; }
		list link { key "from to"; leaf from { type leafref { path ../../x; } } leaf to { type leafref { path ../../x; } } } }`)
	addOn = module("more", `import base { prefix base; } augment /base:c { leaf x { type int8; } } leaf top { type int8; }`)
)

// The keys here were worked out apart from this package, from docs/wire-formats.md.
func TestDerivedNumbers(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]map[string]string{
		"protobuf": {
			"/base:c": "[462487005 127369218]", "/base:c/y": "[2]", "/base:c/link/to": "[3]",
			"/base:c/more:x": "[473944371 91357186]", "/more:top": "[473944371 91357186]",
		},
		"thrift": {
			"/base:c": "[1501 1087 1977 1995 4]", "/base:c/y": "[4]", "/base:c/link/to": "[5]",
			"/base:c/more:x": "[1331 2036 1219 1721 4]", "/more:top": "[1331 2036 1219 1721 4]",
		},
	} {
		checkHold(t, want, routes(t, newTestLayout(t, dialects[name], sid.Options{}, base, addOn)))
	}
}

func TestNumbersIgnoreLoadOrderAndOtherModules(t *testing.T) {
	t.Parallel()
	other := module("another", `import base { prefix base; } augment /base:c { leaf a { type int8; } } container c;`)
	for _, d := range dialects {
		for _, opts := range []sid.Options{{}, {Files: []*sid.File{baseFile(nil)}}} {
			want := routes(t, newTestLayout(t, d, opts, base, addOn))
			if got := routes(t, newTestLayout(t, d, opts, addOn, base)); len(want) != 8 || !maps.Equal(got, want) {
				t.Errorf("one order gives %v, and the other %v", want, got)
			}
			checkHold(t, want, routes(t, newTestLayout(t, d, opts, other, addOn, base)))
			opts.NoDerive = true
			checkHold(t, want, routes(t, newTestLayout(t, d, opts, base, addOn)))
		}
	}
}

// baseFile returns a .sid file with gaps, and any more items.
func baseFile(more map[string]uint64) *sid.File {
	sids := map[string]uint64{"": 500, "/c": 502, "/c/link": 504, "/c/link/from": 505, "/c/link/to": 506, "/c/x": 508, "/c/y": 509}
	maps.Copy(sids, more)
	return idltest.File("base", sids)
}

func TestNumbersHoldWhenAFileIsExtended(t *testing.T) {
	t.Parallel()
	added := `leaf gap { type int8; } leaf low { type int8; } leaf high { type int8; } leaf vast { type int8; } leaf unlisted { type int8; }`
	later := strings.Replace(base, "container c { leaf y { type string; }", "leaf a { type int8; } container c { "+added, 1)
	extended := baseFile(map[string]uint64{"/a": 501, "/c/gap": 503, "/c/low": 7, "/c/high": 20_000, "/c/vast": math.MaxInt64})
	for _, d := range dialects {
		before := routes(t, newTestLayout(t, d, sid.Options{Files: []*sid.File{baseFile(nil)}}, base, addOn))
		after := routes(t, newTestLayout(t, d, sid.Options{Files: []*sid.File{extended}}, later, addOn))
		checkHold(t, before, after, "/base:c/y")
		if got, want := after["/base:c/gap"], fmt.Sprint([]uint64{d.slotBase + 1}); got != want || len(after) != len(before)+5 {
			t.Errorf("the node in the gap has %s, want %s, among %v", got, want, after)
		}
	}
}

func TestNumbersHoldUnderOurOwnUpdate(t *testing.T) {
	t.Parallel()
	later := strings.Replace(base, "container c {", "revision 2030-01-01; container c { container a { leaf b { type int8; } }", 1)
	first, err := sid.Generate(yangtest.Load(t, base), "base", sid.AssignOptions{Ranges: []sid.Range{{First: 60_000, Size: 50}}})
	idltest.Must(t, err)
	second, err := first.Update(yangtest.Load(t, later), sid.AssignOptions{})
	idltest.Must(t, err)
	for _, d := range dialects {
		checkHold(t, routes(t, newTestLayout(t, d, sid.Options{Files: []*sid.File{first}}, base)),
			routes(t, newTestLayout(t, d, sid.Options{Files: []*sid.File{second}}, later)))
	}
}

func TestManyModulesAndChildrenNeverCollide(t *testing.T) {
	t.Parallel()
	var texts []string
	for i := range 1500 {
		texts = append(texts, module(fmt.Sprint("m", i), "container c;"))
	}
	var wide strings.Builder
	for i := range 17_000 {
		fmt.Fprintf(&wide, "leaf l%d { type int8; } ", i)
	}
	texts = append(texts, module("wide", "container c {"+wide.String()+"}"))
	for _, d := range dialects {
		if all := routes(t, newTestLayout(t, d, sid.Options{}, texts...)); len(all) != 1500+17_001 {
			t.Errorf("%d nodes have numbers", len(all))
		}
	}
}

func TestRoutesAreValidAndDistinct(t *testing.T) {
	t.Parallel()
	for name, most := range map[string]int32{"protobuf": 1<<29 - 1, "thrift": math.MaxInt16} {
		d, seen := dialects[name], map[string]place{}
		for bit := range 65 {
			for _, key := range []uint64{1 << bit, 1<<bit - 1, 1<<bit + 1} {
				for _, slot := range []uint64{1, 2700 % d.maxSlot, d.maxSlot} {
					wrappers, number := d.route(place{key, slot})
					route := append(wrappers, number) //nolint:gocritic // the wrappers are not used again
					if other, ok := seen[fmt.Sprint(route)]; ok && other != (place{key, slot}) ||
						slices.ContainsFunc(route, func(n int32) bool { return n < 2 || n > most || 19000 <= n && n <= 19999 }) ||
						number == d.generic || number == d.leafMetadata || number>>d.digitBits != 0 {
						t.Fatalf("%s: key %d and slot %d have the route %v", name, key, slot, route)
					}
					seen[fmt.Sprint(route)] = place{key, slot}
				}
			}
		}
	}
}

func TestEqualGroupingsShareAType(t *testing.T) {
	t.Parallel()
	l := newTestLayout(t, Protobuf, sid.Options{},
		module("a", `grouping g { leaf n { type int8; } container inner { leaf s { type string; } } }
			container one { uses g; } list two { config false; uses g; } container wider { uses g; leaf x { type int8; } }`),
		module("b", `import a { prefix a; } container three { uses a:g; }`))
	types := map[string]string{}
	for _, typ := range l.Outline("Message").Types {
		for _, d := range typ.Fields {
			if d.Node != nil && d.Node.Envelope == 0 && d.Kind == Struct {
				types[d.Node.Schema.Path()] = d.Of.Name
			}
		}
	}
	want := map[string]string{
		"/a:one": "One", "/a:two": "One", "/b:three": "One", "/a:wider": "Wider", "/a:one/inner": "Inner", "/a:wider/inner": "Inner",
	}
	if !maps.Equal(types, want) {
		t.Errorf("got %v, want %v", types, want)
	}
}
