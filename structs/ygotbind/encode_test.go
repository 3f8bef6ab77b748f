package ygotbind_test

import (
	"math"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/structs/ygotbind"
)

func routes(entries ...*Route) map[RouteKey]*Route {
	all := map[RouteKey]*Route{}
	for _, r := range entries {
		all[RouteKey{r.Label, *r.Metric}] = r
	}
	return all
}

func withPort(p Port) Device {
	p.Name = new("a")
	return Device{Port: map[string]*Port{"a": &p}}
}

func TestWritesInSchemaOrderWithKeysFirst(t *testing.T) {
	t.Parallel()
	device := withPort(Port{Mtu: new(uint16(1)), Drops: new(uint64(2)), Radio: &Radio{new(0.1)}})
	device.Box = &Box{
		Event:  []*Event{{}, {Text: new("<up>")}},
		Filter: new("/m:box/locked"),
		Labels: []Label{none, UnionUint8(7), UnionString("abc")},
		Locked: true,
		Medium: fibre,
		Route:  routes(&Route{&WrappedSpecial{none}, new(int8(-1))}, &Route{&WrappedUint8{5}, new(int8(2))}, &Route{&WrappedUint8{5}, new(int8(1))}),
		Rule:   &Rules{[]*Rule{{new(uint8(9))}, {new(uint8(2))}}},
		Secret: Binary{1},
		Target: "/m:ports/port[name='a']",
	}
	checkWrites(t, newBinding(t, ygotbind.Options{}).Root(&device),
		inPort(`<name>a</name><config><name>a</name><mtu>1</mtu></config><state><drops>2</drops></state><radio><gain>0.1</gain></radio>`)+
			inBox(`<medium xmlns:ns1="urn:m">ns1:fibre</medium><locked/><secret>AQ==</secret>`+
				`<target xmlns:m="urn:m">/m:ports/m:port[m:name='a']</target><filter xmlns:m="urn:m">/m:box/m:locked</filter>`+
				`<labels>NONE</labels><labels>7</labels><labels>abc</labels>`+
				`<route><label>5</label><metric>1</metric></route><route><label>5</label><metric>2</metric></route>`+
				`<route><label>NONE</label><metric>-1</metric></route>`+
				`<rule><id>9</id></rule><rule><id>2</id></rule><event/><event><text>&lt;up&gt;</text></event>`))
}

func TestOnlyPresenceContainersAreWrittenEmpty(t *testing.T) {
	t.Parallel()
	device := withPort(Port{Radio: new(Radio)})
	device.Box = &Box{Labels: []Label{}, Rule: new(Rules), Route: routes()}
	checkWrites(t, newBinding(t, ygotbind.Options{}).Root(&device), inPort(`<name>a</name><config><name>a</name></config><radio/>`))
}

func TestConfigWritesAnEdit(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{})
	want := `<config ` + netconfSpace + `>` + inPort(`<name>a</name><config><name>a</name><mtu>1</mtu></config>`) + `</config>`
	device := withPort(Port{Mtu: new(uint16(1)), Drops: new(uint64(2))})
	device.Box = &Box{Event: []*Event{{}}}
	checkWrites(t, b.Root(&device).Config(), want)
	checkWrites(t, newBinding(t, ygotbind.Options{PreferShadowPath: true}).Root(&device).Config(), want)

	var state StatePort
	tree := b.At("/m:ports/port", &state).Config()
	mustRead(t, tree, want)
	checkEqual(t, state, StatePort{Name: new("a"), Mtu: new(uint16(1))})
	checkWrites(t, tree, want)
}

func TestAtWritesTheAncestors(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{})
	tree := b.At("/m:ports/port[name='a']/radio", new(Radio))
	whole := inPort(`<name>a</name><radio/>`)
	for name, want := range map[ncwire.Name]string{
		{}:                               whole,
		ncwire.NewName("", "data"):       `<data>` + whole + `</data>`,
		ncwire.NewName("urn:m", "radio"): `<radio xmlns="urn:m"/>`,
	} {
		if got, err := write(tree, name); got != want {
			t.Errorf("as %v: got %s, %v, want %s", name, got, err, want)
		}
	}
	_, err := write(b.At("/m:ports/port/radio", new(Radio)), ncwire.Name{})
	checkFails(t, err, "/ports/port/name", "lacks this key")
	_, err = write(b.At("/m:ports/port[name='b']", &Port{Name: new("a")}), ncwire.Name{})
	checkFails(t, err, "/ports/port", "not the one that the path selects")
}

func TestAnnotationsBecomeAttributes(t *testing.T) {
	t.Parallel()
	device := withPort(Port{
		ΛMetadata: []annotation{`{"m:origin": "m:air"}`},
		ΛMtu:      []annotation{`{"ietf-netconf:operation": "delete"}`},
	})
	checkWrites(t, newBinding(t, ygotbind.Options{}).Root(&device), inPorts(
		`<port xmlns:m="urn:m" m:origin="m:air"><name>a</name><config><name>a</name>`+
			`<mtu xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"/></config></port>`))
}

func TestWritingAllocatesNothingForALeaf(t *testing.T) {
	b := newBinding(t, ygotbind.Options{})
	discard := events.WriterFunc(func(*ncwire.Event) error { return nil })
	allocations := func(p Port) float64 {
		tree := b.Root(new(withPort(p)))
		return testing.AllocsPerRun(10, func() {
			if err := tree.MarshalEvents(discard, ncwire.Name{}); err != nil {
				t.Fatal(err)
			}
		})
	}
	bare := allocations(Port{})
	full := allocations(Port{Mtu: new(uint16(1)), Drops: new(uint64(2)), Radio: &Radio{new(0.1)}})
	if full != bare {
		t.Errorf("%v allocations with three more leaves, and %v without", full, bare)
	}
}

func TestBadStructIsAnErrorWithItsPath(t *testing.T) {
	t.Parallel()
	b := newBinding(t, ygotbind.Options{})
	twins := routes(&Route{&WrappedUint8{5}, new(int8(1))}, &Route{&WrappedUint8{5}, new(int8(1))})
	for _, c := range []struct {
		device      Device
		path, words string
	}{
		{Device{Port: map[string]*Port{"a": nil}}, "/ports/port", "is nil"},
		{Device{Port: map[string]*Port{"a": {}}}, "/ports/port", "has no name"},
		{Device{Port: map[string]*Port{"a": {Name: new("b")}}}, "/ports/port", "under the key a"},
		{withPort(Port{Speed: new(uint32(1))}), "/ports/port", "Port.Speed"},
		{withPort(Port{Radio: &Radio{new(0.001)}}), "/ports/port/radio/gain", "2 fraction digits"},
		{withPort(Port{Radio: &Radio{new(math.NaN())}}), "/ports/port/radio/gain", "NaN"},
		{withPort(Port{ΛMetadata: []annotation{`"note"`}}), "/ports/port", "no JSON object"},
		{withPort(Port{ΛMetadata: []annotation{`{"m:note": 1}`}}), "/ports/port", "no annotation"},
		{Device{Box: &Box{Medium: 9}}, "/box/medium", "Medium(9)"},
		{Device{Box: &Box{Labels: []Label{nil}}}, "/box/labels", "holds nil"},
		{Device{Box: &Box{Labels: []Label{Special(0)}}}, "/box/labels", "Special(0)"},
		{Device{Box: &Box{Target: 5}}, "/box/target", "instance-identifier"},
		{Device{Box: &Box{Target: "/m:nowhere"}}, "/box/target", "instance-identifier"},
		{Device{Box: &Box{Event: []*Event{nil}}}, "/box/event", "is nil"},
		{Device{Box: &Box{Rule: &Rules{[]*Rule{{}}}}}, "/box/rule", "lacks its key id"},
		{Device{Box: &Box{Route: twins}}, "/box/route", "two entries"},
	} {
		_, err := write(b.Root(&c.device), ncwire.Name{})
		checkFails(t, err, c.path, c.words)
	}
}
