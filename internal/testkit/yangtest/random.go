package yangtest

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Flaws says how a random instance departs from what a careful peer sends.
type Flaws uint8

// The flaws.
const (
	// Shuffled puts siblings in any order, so that lists interleave and keys come late.
	Shuffled Flaws = 1 << iota
	// Misfits adds unknown elements and attributes, bad values, repeats and stray text.
	Misfits
)

// Random returns a message or bare data for [Schema], as XML. Its values are in
// canonical form. The same seed gives the same text.
func Random(tb testing.TB, seed uint64, flaws Flaws) string {
	g := generator{rand.New(rand.NewPCG(seed, 1)), (*schema.Schema)(Schema(tb)), flaws}
	const prefixes = ` xmlns:p-every="urn:example:every" xmlns:p-every-more="urn:example:every-more" NC:`
	id := ` message-id="` + strconv.FormatUint(seed, 10) + `"`
	ping, port := g.Find("/every:ping"), g.Find("/every:top/port")
	reset := g.Find("/every:top/port/reset")
	var text string
	switch seed % 8 {
	case 0:
		text = g.data(0, prefixes)
	case 1:
		text = `<rpc NC` + id + prefixes + `><edit-config><target><running/></target><config>` + g.data(0, "") + `</config></edit-config></rpc>`
	case 2:
		text = `<rpc NC` + id + prefixes + `>` + g.element(ping, 0, "") + `</rpc>`
	case 3:
		text = `<rpc-reply NC` + id + prefixes + `>` + g.join(g.children(pick(g, ping, reset).Output(), 0)) + `</rpc-reply>`
	case 4:
		text = `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"` + prefixes + `><eventTime>2026-01-02T03:04:05Z</eventTime>` +
			pick(g, g.element(g.Find("/every:alarm"), 0, ""), `<top EV><port><id>1</id>`+g.element(port.Child(g.name("flapped")), 0, "")+`</port></top>`) + `</notification>`
	case 5:
		text = `<rpc NC` + id + prefixes + `><action xmlns="urn:ietf:params:xml:ns:yang:1"><top EV><port><id>1</id>` + g.element(reset, 0, "") + `</port></top></action></rpc>`
	default:
		text = `<rpc-reply NC` + id + prefixes + `><data>` + g.data(0, "") + `</data></rpc-reply>`
	}
	return Expand(text)
}

type generator struct {
	*rand.Rand
	*schema.Schema
	flaws Flaws
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) name(local string) ncwire.Name { return ncwire.NewName("urn:example:every", local) }

func (g generator) misfits() bool { return g.flaws&Misfits != 0 && g.IntN(12) == 0 }

// data returns top-level nodes, each with the given declarations. It lies within
// nesting anydata nodes.
func (g generator) data(nesting int, declarations string) string {
	var elements []string
	for _, n := range g.Root().Children {
		for range g.instances(n, nesting) {
			elements = append(elements, g.element(n, nesting, declarations))
		}
	}
	if g.misfits() {
		elements = append(elements, `<other xmlns="urn:example:other"><x>1</x></other>`)
	}
	return g.join(elements)
}

func (g generator) join(elements []string) string {
	if g.flaws&Shuffled != 0 {
		g.Shuffle(len(elements), func(i, j int) { elements[i], elements[j] = elements[j], elements[i] })
	}
	return strings.Join(elements, "")
}

// instances returns how often a data node comes.
func (g generator) instances(n *schema.Node, nesting int) int {
	switch {
	case n.Kind == schema.RPC || n.Kind == schema.Action || n.Kind == schema.Notification:
		return 0
	case g.misfits():
		return g.IntN(3)
	case n.IsKey:
		return 1
	case g.IntN(3+2*nesting) > 1:
		return 0
	case n.Kind == schema.LeafList:
		return pick(g, 1, 2, 3, 16, 25)
	case n.Kind == schema.List:
		return 1 + g.IntN(3)
	}
	return 1
}

var strays = []string{
	`<stray>p-every:copper</stray>`,
	`<other xmlns="urn:example:other" xmlns:o="urn:example:o" o:at="o:x &amp; &quot;y&quot;&#10;"><b>1</b><c/><b>2</b></other>`,
	`<page xmlns="">one <b>two</b> <i>three</i><site MORE><city>Oslo</city></site></page>`,
	`stray text`,
}

func (g generator) children(n *schema.Node, nesting int) (elements []string) {
	keysFirst := slices.Clone(n.Children)
	slices.SortStableFunc(keysFirst, func(a, b *schema.Node) int { return cmp.Compare(keyRank(a), keyRank(b)) })
	for _, c := range keysFirst {
		for range g.instances(c, nesting) {
			elements = append(elements, g.element(c, nesting, ""))
		}
	}
	if g.misfits() {
		elements = append(elements, pick(g, strays...))
	}
	return elements
}

// keyRank orders a list's keys before its other children.
func keyRank(n *schema.Node) int {
	if i := slices.Index(n.Parent.Keys, n); i >= 0 {
		return i
	}
	return len(n.Parent.Keys)
}

func (g generator) element(n *schema.Node, nesting int, declarations string) string {
	var content string
	switch {
	case n.Type != nil && g.misfits():
		content = pick(g, "", "bad value", "p-every:unknown", "99999999999999999999", "<inner>1</inner>")
	case n.Type != nil:
		content = escaper.Replace(g.value(n.Type))
	case n.Kind == schema.AnyData || n.Kind == schema.AnyXML:
		content = pick(g, "", strays[1], strays[2])
		if nesting < 2 {
			content += g.data(nesting+1, "")
		}
	case n.Kind == schema.RPC || n.Kind == schema.Action:
		content = g.join(g.children(n.Input(), nesting))
	default:
		content = g.join(g.children(n, nesting))
	}
	local := n.Name.Local()
	return fmt.Sprintf(`<%s xmlns="%s"%s%s>%s</%[1]s>`, local, n.Name.Space(), declarations, g.attributes(), content)
}

func (g generator) attributes() (text string) {
	if g.misfits() {
		text = pick(g, ` loose="a&lt;b"`, ` nc:bogus="p-every:x"`, ` xml:lang="de"`, ` type="p-every:y"`)
	}
	if g.IntN(10) > 0 {
		return text
	}
	a := pick(g, g.Annotations()...)
	return text + pick(g, "", ` nc:operation="delete"`) + fmt.Sprintf(` p-every:%s="%s"`, a.Name.Local(), escaper.Replace(g.value(a.Type)))
}

var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\n", "&#10;", "\r", "&#13;", "\t", "&#9;")

var paths = []string{
	"/~hostname", "/~top/~options/~i8", "/~top/~port", "/~top/~sample[2]/~at", "/~top/~tag[.='a b']",
	`/~user[~name="it's"]/~uid`, "/~top/~port[~id='7']/p-every-more:power",
	"/~top/~port[~id='0']/~route[~medium='p-every-more:radio'][~prefix='10/8']/~metric",
}

// magnitude returns a number of at most max, of any length.
func (g generator) magnitude(most uint64) uint64 {
	return pick(g, 0, most, g.Uint64()&most>>g.IntN(64), g.Uint64()&most)
}

func (g generator) signed(most uint64) int64 { return int64(g.magnitude(most)) ^ pick[int64](g, 0, -1) }

func (g generator) value(t *schema.Type) string {
	switch {
	case t.Base.IsUnsigned():
		return strconv.FormatUint(g.magnitude(t.Base.Max()), 10)
	case t.Base.IsSigned():
		return strconv.FormatInt(g.signed(t.Base.Max()), 10)
	case t.XPath:
		return pick(g, "/p-every:top/p-every:port[p-every:name = 'p-every:x']", "count(//*) > 1", "/nc:rpc | /unbound:x")
	}
	switch t.Base {
	case schema.Decimal64:
		return ncwire.DecimalValue(g.signed(t.Base.Max()), t.FractionDigits).String()
	case schema.Boolean:
		return pick(g, "true", "false")
	case schema.Enumeration:
		return pick(g, t.Labels.All...).Name
	case schema.Bits:
		var names []string
		for _, bit := range t.Labels.All {
			names = append(names, pick(g, "", bit.Name))
		}
		return strings.Join(strings.Fields(strings.Join(names, " ")), " ")
	case schema.Binary:
		return base64.StdEncoding.EncodeToString([]byte(strings.Repeat("\x00\xff\x80", pick(g, 0, 1, 100)) + pick(g, "", "x")))
	case schema.IdentityRef:
		return pick(g, "p-every:copper", "p-every:single-mode", "p-every-more:radio")
	case schema.InstanceIdentifier:
		return strings.ReplaceAll(pick(g, paths...), "~", "p-every:")
	case schema.Union:
		if m := pick(g, t.Members...); m.Base != schema.String || len(m.Patterns) > 0 {
			return g.value(m)
		}
		return "a string!"
	case schema.String:
		return pick(g, "", " ", "eth0", "10.0.0.1", " <a> & \"b\"\r\n\t", "日本語 😀", "nc:word", strings.Repeat("long ", g.IntN(80)))
	}
	return ""
}
