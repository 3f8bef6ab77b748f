package interop

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
)

// largestRequest is the size below which no request may take a server past its limits.
const largestRequest = 100_000

const bulkModule = `module bulk {
  namespace "urn:bulk";
  prefix b;
  container c {
    leaf-list v { type string; }
    list e { key id; leaf id { type string; } leaf text { type string; } }
    list span { key id; leaf id { type string; } leaf lower { type uint32; } leaf upper { type uint32; } }
  }
}`

// A shape is a request that is far larger in memory than in compressed EXI.
type shape struct {
	name string
	// operation is XML in which the content of <repeat> comes many times. A
	// name or a value that ends in "-N" is numbered, so that each is distinct.
	operation string
	repeats   int // for the default limits
	// blockSize, if small, lets the request past the decoder's own limit.
	blockSize int
}

func editOf(store, content string) string {
	return `<edit-config><target><` + store + `/></target><config><c xmlns="urn:bulk">` + content + `</c></config></edit-config>`
}

func getOf(content string) string { return `<get><filter>` + content + `</filter></get>` }

func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func shapes() []shape {
	const many = 10_000_000
	long := strings.Repeat("n", 60_000)
	nest := func(name string, depth int) string {
		return strings.Repeat("<"+name+">", depth) + strings.Repeat("</"+name+">", depth)
	}
	return []shape{
		{"a leaf-list in large blocks", editOf("running", `<repeat><v>x</v></repeat>`), many / 2, 0},
		{"a leaf-list", editOf("running", `<repeat><v>x</v></repeat>`), many, 20_000},
		{"a leaf-list that nearly fits", editOf("running", `<repeat><v>x</v></repeat>`), many / 5, 20_000},
		{"a list in the candidate", editOf("candidate", `<repeat><e><id>x</id><text/></e></repeat>`), many / 4, 20_000},
		{"mixed content", editOf("candidate", `<m><repeat>x<b/></repeat></m>`), many / 8, 20_000},
		{"one value many times", editOf("running", `<repeat><e><id>k-N</id><text>`+long+`</text></e></repeat>`), 30_000, 4000},
		{"one value that nearly fits", editOf("candidate", `<repeat><e><id>k-N</id><text>`+long+`</text></e></repeat>`), 4000, 0},
		{"pieces of one value", editOf("running", `<v><repeat>`+long+`</repeat></v>`), 1000, 0},
		{"long keys", editOf("running", `<repeat><e><id>`+strings.Repeat("&#x80;", 10_000)+`</id></e></repeat>`), 30_000, 0},
		{"long names", editOf("running", `<repeat><`+long+`-N/></repeat>`), 900, 0},
		{"deep long names", editOf("running", nest(long[:20_000], 500)+`<repeat><v/></repeat>`), 16, 0},
		{"a long namespace", editOf("running", `<m xmlns:p="urn:`+long+`"><repeat><v>p:k-N</v></repeat></m>`), 30_000, 0},
		{"many attributes", editOf("running", `<repeat><v`+numbered(` a%d=""`, 100)+`/></repeat>`), 200_000, 20_000},
		{"many prefixes", editOf("running", `<m`+numbered(` xmlns:p%d="u"`, 100)+`><repeat><v>`+numbered("p%d:", 100)+`</v></repeat></m>`), 200_000, 0},
		{"inline actions", editOf("running", `<span xmlns:nc="`+netconf.Namespace+`" nc:operation="record-merge"><action><repeat>`+
			`<range-merge><input><lower>1</lower><upper>2</upper></input></range-merge></repeat></action></span>`), many / 8, 20_000},
		{"a wide filter", getOf(`<c xmlns="urn:bulk"><repeat><v/></repeat></c>`), many, 0},
		{"a wide filter of the configuration", `<get-config><source><running/></source><filter><repeat><c xmlns="urn:bulk"><v/></c></repeat></filter></get-config>`, many / 4, 0},
		{"a deep filter", getOf(`<repeat>` + nest("c", 400) + `</repeat>`), 20_000, 0},
		{"a monitoring filter", getOf(`<netconf-state xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"><repeat><schemas/></repeat></netconf-state>`), 400_000, 0},
		{"a subscription", `<create-subscription xmlns="` + netconf.NotificationNamespace + `"><filter><repeat><v/></repeat></filter></create-subscription>`, many / 2, 0},
	}
}

// encode returns the shape as a message.
func (s shape) encode(t *testing.T, codec ncwire.Codec, repeats int) []byte {
	t.Helper()
	events, err := netconf.ReadAll(netconf.XML(`<rpc xmlns="`+netconf.Namespace+`" message-id="1">`+s.operation+`</rpc>`), ncwire.Limits{})
	check(t, err)
	isMarker := func(ev ncwire.Event) bool { return ev.Name.Local() == "repeat" }
	from := slices.IndexFunc(events, isMarker)
	unit := []ncwire.Event{{Kind: ncwire.Text, Value: events[from].Value}}
	to := from
	if events[from].Kind == ncwire.Start {
		to += 1 + slices.IndexFunc(events[from+1:], isMarker)
		unit = events[from+1 : to]
	}

	var message bytes.Buffer
	enc := codec.NewEncoder(&message)
	check(t, netconf.Copy(enc, netconf.Events(events[:from]...)))
	for i := range repeats {
		for j := range unit {
			check(t, enc.Write(withNumber(&unit[j], i)))
		}
	}
	check(t, netconf.Copy(enc, netconf.Events(events[to+1:]...)))
	check(t, enc.Close())
	return message.Bytes()
}

// withNumber returns the event, or a copy with i in place of the N of "-N".
func withNumber(ev *ncwire.Event, i int) *ncwire.Event {
	switch local := ev.Name.Local(); {
	case strings.HasSuffix(local, "-N"):
		own := *ev
		own.Name = ncwire.NewName(ev.Name.Space(), local+strconv.Itoa(i))
		return &own
	case ev.Kind == ncwire.Leaf && bytes.HasSuffix(ev.Value.Bytes(), []byte("-N")):
		own := *ev
		own.Value = ncwire.StringValue(ev.Value.String() + strconv.Itoa(i))
		return &own
	}
	return ev
}

// largest returns the shape with as many repeats as fit in a small request, up
// to most, or nil if not even one does.
func (s shape) largest(t *testing.T, codec ncwire.Codec, most int) []byte {
	t.Helper()
	for repeats := most; repeats > 0; {
		message := s.encode(t, codec, repeats)
		if len(message) < largestRequest {
			return message
		}
		repeats = int(0.9 * float64(repeats) * largestRequest / float64(len(message)))
	}
	return nil
}

// entities declares e0 as text, and each further one as ten of the one before.
func entities(text string, levels int) string {
	dtd := `<!ENTITY e0 "` + text + `">`
	for i := range levels {
		dtd += fmt.Sprintf(`<!ENTITY e%d "%s">`, i+1, strings.Repeat(fmt.Sprintf("&e%d;", i), 10))
	}
	return dtd
}
