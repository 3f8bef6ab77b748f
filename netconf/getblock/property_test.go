package getblock_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/transcode"
)

// A generator writes data for testdata in which each value says what must stay
// together with it: "unit.serial.padding". Keys begin with "k".
type generator struct {
	*rand.Rand
	shuffle bool
	serial  int
}

func (g *generator) unit() int {
	g.serial++
	return g.serial
}

func (g *generator) leaf(name string, unit int) string {
	padding := make([]byte, g.IntN(1<<g.IntN(8)))
	for i := range padding {
		padding[i] = byte('a' + g.IntN(26))
	}
	return fmt.Sprintf("<%s>%d.%d.%s</%s>", name, unit, g.unit(), padding, strings.Fields(name)[0])
}

func (g *generator) some(most int, element func() string) (all []string) {
	for range g.IntN(most + 1) {
		all = append(all, element())
	}
	return all
}

func (g *generator) leaves(name string, most, unit int) []string {
	return g.some(most, func() string { return g.leaf(name, unit) })
}

func (g *generator) element(name string, keys int, groups ...[]string) string {
	children := slices.Concat(groups...)
	if g.shuffle {
		g.Shuffle(len(children), func(i, j int) { children[i], children[j] = children[j], children[i] })
	}
	for i := range keys {
		children = slices.Insert(children, i, fmt.Sprintf("<k%d>k%d</k%[1]d>", i+1, g.unit()))
	}
	return fmt.Sprintf("<%s>%s</%s>", name, strings.Join(children, []string{"", "\n"}[g.IntN(2)]), strings.Fields(name)[0])
}

func (g *generator) entries(name string, most int, content func(unit int) [][]string) []string {
	return g.some(most, func() string { return g.element(name, 1+strings.Count(name, "a"), content(g.unit())...) })
}

func (g *generator) justX(unit int) [][]string { return [][]string{g.leaves("x", 1, unit)} }

func (g *generator) extras(unit int) []string {
	return append(g.leaves(`note xmlns="urn:more"`, 1, unit),
		g.some(1, func() string { return g.element(`box xmlns="urn:more"`, 0, g.entries("e", 5, g.justX)) })...)
}

// opaque returns an element that looks as if it could be cut.
func (g *generator) opaque(name string, unit int) string {
	return g.element(name, 0, g.some(6, func() string { return g.element("d", 1, g.leaves("x", 1, unit)) }))
}

func (g *generator) table(outer int) string {
	entries := g.entries("b", 3, func(unit int) [][]string {
		inner := g.entries("c", 8, func(unit int) [][]string { return [][]string{g.leaves("x", 1, unit), g.leaves("y", 1, unit)} })
		return [][]string{g.leaves("x", 1, unit), inner, g.extras(unit)}
	})
	if len(entries) > 0 {
		outer = g.unit()
	}
	return g.element("table", 0, g.leaves("z", 1, outer), entries)
}

func (g *generator) data() string {
	records := g.entries("a", 4, func(unit int) [][]string {
		return [][]string{
			g.leaves("x", 1, unit), g.leaves("values", 4, unit),
			g.some(1, func() string { return g.element("plain", 0, g.leaves("y", 1, unit)) }),
			g.some(1, func() string { return g.table(unit) }), g.entries("d", 6, g.justX),
			g.some(1, func() string { return g.opaque("blob", unit) }),
			g.some(1, func() string { return g.opaque(`unknown xmlns="urn:unknown"`, unit) }),
		}
	})
	return "<data>" + g.element(`top xmlns="`+exampleURI+`"`, 0,
		g.leaves("motto", 1, g.unit()), g.some(9, func() string { return g.leaf("tag", g.unit()) }), records, g.extras(g.unit()),
		g.some(2, func() string { return g.opaque("keyless", g.unit()) }),
	) + strings.Join(g.some(1, func() string { return g.opaque(`unknown xmlns="urn:unknown"`, g.unit()) }), "") + "</data>"
}

// places returns the path of each value that is not a key, with the keys on the way.
func places(t *testing.T, events []ncwire.Event) map[string]string {
	doc, err := tree.Read(netconf.Events(events...).Next, ncwire.Limits{})
	wiretest.Check(t, err)
	all := map[string]string{}
	var walk func(n *tree.Node, path string)
	walk = func(n *tree.Node, path string) {
		path += "/" + n.Name.Local() + n.Child("k1").Text() + n.Child("k2").Text()
		if text := n.Text(); text != "" && text[0] != 'k' {
			all[text] = path
		}
		for _, child := range n.Children {
			walk(child, path)
		}
	}
	walk(doc, "")
	return all
}

// checkRules checks rules A to F. Decoding a fragment alone has shown rule E.
func checkRules(t *testing.T, original []ncwire.Event, parts [][]ncwire.Event, sizes []int, maxSize int) {
	want, fragmentOf := places(t, original), map[string]int{}
	for i, part := range parts {
		units := map[string]bool{}
		for value, path := range places(t, part) {
			if want[value] != path {
				t.Fatalf("fragment %d has %s at %s, want it once at %q", i, value, path, want[value])
			}
			delete(want, value)
			unit, _, _ := strings.Cut(value, ".")
			if other, seen := fragmentOf[unit]; seen && other != i {
				t.Fatalf("the leaves of one record, such as %s, are in fragments %d and %d", path, other, i)
			}
			units[unit], fragmentOf[unit] = true, i
		}
		if sizes[i] > maxSize && len(units) > 1 {
			t.Fatalf("fragment %d takes %d bytes of %d, and could be cut:\n%s", i, sizes[i], maxSize, codectest.XML(t, part))
		}
	}
	if len(want) > 0 {
		t.Fatalf("no fragment has %v", want)
	}
}

func rounds(full int) int {
	if testing.Short() {
		return full / 10
	}
	return full
}

func TestRandomRepliesKeepTheRules(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		n, split := rounds(50), 0
		if e.Name == "xml" {
			n *= 6
		}
		for seed := range uint64(n) {
			g := generator{Rand: rand.New(rand.NewPCG(seed, 8)), shuffle: seed%2 == 0}
			original, maxSize := wiretest.All(t, netconf.XML(g.data())), 1+g.IntN(128<<g.IntN(6))
			source := original
			if seed%3 == 0 {
				source = codectest.SplitLeaves(original)
			}
			h := getblock.NewHandler(netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
				return netconf.Copy(w, netconf.Events(source...))
			}), getblock.Options{YANG: models(), MaxSize: maxSize})
			limit := maxSize
			if seed%5 == 0 {
				getblock.StreamEarly(h, int64(g.IntN(300)))
				limit = 1 << 30
			}
			c, fetch := e.Serve(t, h).Connect(t, "admin", both...), []mechanism{getblock.Fragments, getblock.LinkedReplies}[g.IntN(2)]
			var parts [][]ncwire.Event
			_, sizes := c.Sizes(func() { parts = collect(t, fetch(t.Context(), c.Client, get())) })
			checkRules(t, original, parts, sizes, limit)
			joined := wiretest.All(t, getblock.NewDecoder(fetch(t.Context(), c.Client, get()), nil))
			if diff := codectest.Diff(original, joined, yangtest.Exact); diff != "" {
				t.Fatalf("seed %d, size %d: %s", seed, maxSize, diff)
			}
			split += min(len(parts)-1, 1)
			wiretest.Check(t, c.Close())
		}
		if split < n/2 {
			t.Errorf("only %d of %d replies were split", split, n)
		}
	})
}

func dataOf(t *testing.T, message string) (string, bool) {
	codec, err := (&transcode.Config{}).Codec(transcode.XML)
	wiretest.Check(t, err)
	text, err := netconf.Text(transcode.Payload(codec.NewDecoder(strings.NewReader(message))))
	return "<data>" + text + "</data>", err == nil
}

// checkJoin checks that fragments join into what a client gets without them.
func checkJoin(t *testing.T, e wiretest.Encoding, data string, opts getblock.Options) {
	server := e.Serve(t, getblock.NewHandler(replying(data), opts))
	plain, c := server.Connect(t, "admin"), server.Connect(t, "admin", both...)
	joined, err := netconf.ReadAll(getblock.NewDecoder(getblock.LinkedReplies(t.Context(), c.Client, get()), nil), ncwire.Limits{})
	if err != nil {
		t.Fatalf("size %d: %v\n%.3000s", opts.MaxSize, err, data)
	}
	if diff := codectest.Diff(plain.Must(get()), joined, codectest.YANG); diff != "" {
		t.Fatalf("size %d: %s\n%.3000s", opts.MaxSize, diff, data)
	}
	wiretest.Check(t, server.Close())
}

func TestEveryTypeSurvives(t *testing.T) {
	t.Parallel()
	schema := yangtest.Schema(t)
	wiretest.Each(t, schema, func(t *testing.T, e wiretest.Encoding) {
		n := rounds(120)
		if e.Name == "exi-dynamic" {
			n = 1 + n/12 // each session compiles the modules
		}
		for seed := range uint64(n) {
			if data, ok := dataOf(t, yangtest.Random(t, seed, yangtest.Flaws(seed%4))); ok {
				checkJoin(t, e, data, getblock.Options{YANG: schema, MaxSize: 1 + int(seed)*7%900})
			}
		}
	})
}

func TestCapturesSurvive(t *testing.T) {
	t.Parallel()
	for _, capture := range sharedtest.Captures(t) {
		if data, ok := dataOf(t, string(capture.XML)); ok && capture.Bench && !testing.Short() {
			t.Run(capture.File, func(t *testing.T) {
				schema := yangtest.CaptureSchema(t, capture)
				for _, e := range wiretest.Encodings(t, schema) {
					if e.Name != "exi-dynamic" {
						checkJoin(t, e, data, getblock.Options{YANG: schema, MaxSize: 2000})
					}
				}
			})
		}
	}
}
