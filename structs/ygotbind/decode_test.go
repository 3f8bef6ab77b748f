package ygotbind_test

import (
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/structs/ygotbind"
)

const netconfSpace = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`

func checkEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(Rules{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestReadsEveryKindOfField(t *testing.T) {
	t.Parallel()
	var got Device
	mustRead(t, newBinding(t, ygotbind.Options{DisallowUnknown: true}).Root(&got), `
		<box xmlns="urn:m" xmlns:x="urn:m">
		  <labels>7</labels> <rule><id>9</id></rule> <labels>NONE</labels> <labels>abc</labels> <labels>200</labels>
		  <medium>x:fibre</medium> <locked/> <secret/> <rule><id> 2 </id></rule>
		  <target>/x:ports/x:port[x:name='a']</target> <filter>/x:box/x:locked</filter>
		  <event><text>up<!-- and -->down</text></event> <event/>
		</box>`+inPort(`<state><mtu>1</mtu><drops>5</drops></state><config><mtu>9000</mtu></config><radio><gain>-0.07</gain></radio><name>a</name>`))
	checkEqual(t, got, Device{
		Box: &Box{
			Event:  []*Event{{Text: new("updown")}, {}},
			Filter: new("/m:box/m:locked"),
			Labels: []Label{UnionUint8(7), none, UnionString("abc"), UnionUint8(200)},
			Locked: true,
			Medium: fibre,
			Rule:   &Rules{[]*Rule{{new(uint8(9))}, {new(uint8(2))}}},
			Secret: Binary{},
			Target: "/m:ports/port[name='a']",
		},
		Port: map[string]*Port{"a": {Name: new("a"), Mtu: new(uint16(9000)), Drops: new(uint64(5)), Radio: &Radio{new(-0.07)}}},
	})
}

func TestReadsThroughTheEnvelope(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{DisallowUnknown: true})
	data := inBox(`<medium>p:fibre</medium>`)
	warning := `<rpc-error><error-severity>warning</error-severity><error-info><a/></error-info></rpc-error>`
	for _, text := range []string{
		`<data xmlns:p="urn:m">` + data + `</data>`,
		`<config xmlns:p="urn:m" ` + netconfSpace + `>` + data + `</config>`,
		`<rpc-reply message-id="1" xmlns:p="urn:m" ` + netconfSpace + `>` + warning + `<data>` + data + `</data></rpc-reply>`,
	} {
		var got Device
		mustRead(t, b.Root(&got), text)
		checkEqual(t, got, Device{Box: &Box{Medium: fibre}})
	}
}

func TestKeysMayComeOnlyUnderConfigOrState(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{})
	for _, content := range []string{
		`<config><name>a</name></config>`,
		`<state><name>a</name></state>`,
		`<state><name>other</name></state><name>a</name>`,
	} {
		var compressed Device
		mustRead(t, b.Root(&compressed), inPort(content))
		checkEqual(t, compressed.Port, map[string]*Port{"a": {Name: new("a")}})

		var plain PlainPort
		mustRead(t, b.At("/m:ports/port", &plain), inPort(content))
		checkEqual(t, plain.Name, new("a"))
	}
}

func TestPreferShadowPath(t *testing.T) {
	t.Parallel()
	var port Port
	tree := newBinding(t, ygotbind.Options{PreferShadowPath: true, DisallowUnknown: true}).At("/m:ports/port", &port)
	mustRead(t, tree, inPort(`<name>a</name><config><mtu>1</mtu></config><state><mtu>2</mtu></state>`))
	checkWrites(t, tree, inPort(`<name>a</name><state><name>a</name><mtu>2</mtu></state>`))
}

func TestReadingMerges(t *testing.T) {
	t.Parallel()
	var device Device
	tree := newBinding(t, ygotbind.Options{}).Root(&device)
	route := `<route><label>5</label><metric>1</metric></route>`
	mustRead(t, tree, inPort(`<name>a</name><config><mtu>1</mtu></config><radio/>`)+
		inBox(`<labels>1</labels><rule><id>2</id></rule>`+route))
	mustRead(t, tree, inPorts(`<port><name>b</name></port><port><name>a</name><config><mtu>2</mtu></config></port>`)+
		inBox(`<labels>2</labels><rule><id>1</id></rule><rule><id>2</id></rule>`+route))
	checkWrites(t, tree, inPorts(`<port><name>a</name><config><name>a</name><mtu>2</mtu></config><radio/></port>`+
		`<port><name>b</name><config><name>b</name></config></port>`)+
		inBox(`<labels>2</labels>`+route+`<rule><id>2</id></rule><rule><id>1</id></rule>`))
}

func TestAtSelectsOneInstance(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{DisallowUnknown: true})
	text := inBox(``) + inPorts(`<port><radio><gain>1</gain></radio><name>a</name></port>`+
		`<port><radio><gain>2</gain></radio><name>b</name></port><port><name>c</name><radio><gain>3</gain></radio></port>`)
	for name, want := range map[string]*float64{"a": new(1.0), "b": new(2.0), "c": new(3.0), "d": nil} {
		path := "/m:ports/port[name='" + name + "']"
		var radio Radio
		mustRead(t, b.At(path+"/radio", &radio), text)
		checkEqual(t, radio.Gain, want)

		var port Port
		mustRead(t, b.At(path, &port), text)
		if want != nil {
			checkEqual(t, port, Port{Name: &name, Radio: &Radio{want}})
		} else {
			checkEqual(t, port, Port{})
		}
	}
	checkFails(t, read(b.At("/m:ports/port", new(Port)), text), "/ports/port", "selects 3 instances")
	checkFails(t, read(b.At("/m:ports/port[name='a']/radio", new(Radio)), inPort(`<radio/>`)), "/ports/port", "lacks its key name")

	var own Port
	mustRead(t, b.At("/m:ports/port", &own), `<port xmlns="urn:m"><name>a</name></port>`)
	checkEqual(t, own, Port{Name: new("a")})
}

func TestBadInputIsAnErrorWithItsPath(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{})
	route := `<route><label>5</label><metric>1</metric></route>`
	for _, c := range []struct{ text, path, words string }{
		{inPort(`<name>a</name><config><mtu>65536</mtu></config>`), "/ports/port/config/mtu", "no value of the type uint16"},
		{inPort(`<name>a</name><config><name>b</name></config>`), "/ports/port/config/name", "differs"},
		{inPort(`<name>a</name><config><mtu>1</mtu><mtu>2</mtu></config>`), "/ports/port/config/mtu", "differs"},
		{inPort(`<name>a</name><config><speed>1</speed></config>`), "/ports/port/config/speed", "Port.Speed"},
		{inPort(`<name>a</name><radio><gain>0.001</gain></radio>`), "/ports/port/radio/gain", "decimal64"},
		{inPort(`<name><b/></name>`), "/ports/port/name", "holds the element"},
		{inPort(`<radio/>`), "/ports/port", "lacks its key name"},
		{inPort(`<name>a</name>words`), "/ports/port", "only elements"},
		{inPorts(`<port><name>a</name></port><port><name>a</name></port>`), "/ports/port", "two entries"},
		{inPorts(`<port xmlns:n="urn:ietf:params:xml:ns:netconf:base:1.0" n:operation="delete"/>`), "/ports/port", "operation delete"},
		{inBox(`words`), "/box", "only elements"},
		{inBox(route + route), "/box/route", "two entries"},
		{inBox(`<route><label>abc</label></route>`), "/box/route/label", "no way to make"},
		{inBox(`<rule><id>1</id></rule><rule><id>1</id></rule>`), "/box/rule", "there already"},
		{inBox(`<medium>air</medium>`), "/box/medium", "no constant"},
		{inBox(`<medium>q:fibre</medium>`), "/box/medium", "identityref"},
		{inBox(`<locked>false</locked>`), "/box/locked", "empty"},
		{inBox(`<secret>*</secret>`), "/box/secret", "binary"},
		{inBox(`<target>/nowhere</target>`), "/box/target", "instance-identifier"},
		{inBox(`<filter xmlns:q="urn:q">/q:a</filter>`), "/box/filter", "urn:q"},
		{`<data><box/></data>`, "/data/box", "no top-level node"},
		{`<rpc-reply ` + netconfSpace + `><rpc-error><error-tag>in-use</error-tag></rpc-error></rpc-reply>`, "/rpc-reply/rpc-error", "in-use"},
	} {
		var device Device
		checkFails(t, read(b.Root(&device), c.text), c.path, c.words)
		checkEqual(t, device, Device{})
	}
	err := read(b.At("/m:ports/port", new(PlainPort)), inPort(`<config><mtu>1</mtu></config>`))
	checkFails(t, err, "/ports/port/config/mtu", "a *string cannot hold the type uint16")
}

func TestDisallowUnknown(t *testing.T) {
	t.Parallel()
	lax := newBinding(t, ygotbind.Options{})
	strict := newBinding(t, ygotbind.Options{DisallowUnknown: true})
	for path, text := range map[string]string{
		"/box/extra":  inBox(`<extra><locked>no</locked></extra><locked/>`),
		"/box/secret": inBox(`<secret xmlns="urn:other"/><locked/>`),
		"/box/locked": inBox(`<locked colour="red"/>`),
		"/extra":      `<extra xmlns="urn:other"/>` + inBox(`<locked/>`),
	} {
		var device Device
		checkFails(t, read(strict.Root(&device), text), path, "no field")
		checkFails(t, structs.Unmarshal(fragments, []byte(text), lax.Root(&device), structs.DisallowUnknown()), path, "no field")
		mustRead(t, lax.Root(&device), text)
		checkEqual(t, device, Device{Box: &Box{Locked: true}})
	}
}

func TestEventsThatStopEarlyAreAnError(t *testing.T) {
	t.Parallel()
	var tape events.Tape
	if err := tape.Write(&ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName("urn:m", "box")}); err != nil {
		t.Fatal(err)
	}
	err := newBinding(t, ygotbind.Options{}).Root(new(Device)).UnmarshalEvents(tape.Reader())
	checkFails(t, err, "/box", io.ErrUnexpectedEOF.Error())
}

func TestBadArguments(t *testing.T) {
	t.Parallel()
	if _, err := ygotbind.New(ygotbind.Options{}); err == nil {
		t.Error("New takes a nil schema")
	}
	b := newBinding(t, ygotbind.Options{})
	for _, c := range []struct {
		tree  *ygotbind.Tree
		words string
	}{
		{new(ygotbind.Tree), "must come from a Binding"},
		{b.Root(nil), "is nil"},
		{b.Root((*Device)(nil)), "is nil"},
		{b.Root(new(Port)), reflect.TypeFor[Port]().String() + " is not the struct of that node"},
		{b.At("/m:nowhere", new(Port)), "no path in the schema"},
		{b.At("/m:box/locked", new(Box)), "only containers and lists"},
		{b.At("/m:ports/port", new(Radio)), "no field for the key name"},
	} {
		_, writing := write(c.tree, ncwire.Name{})
		for _, err := range []error{read(c.tree, inBox(``)), writing} {
			if err == nil || !strings.Contains(err.Error(), c.words) {
				t.Errorf("got %v, want %q", err, c.words)
			}
		}
	}
}
