package inlineaction_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

const (
	uri = "http://example.com/schema/1.2/config"
	top = `<top xmlns="` + uri + `">`
)

var (
	models = sync.OnceValue(func() *yang.Schema {
		s, err := yang.Load(yang.Options{Paths: []string{"testdata"}})
		if err != nil {
			panic(err)
		}
		return s
	})

	vlans = inlineaction.List{
		Path: "/{" + uri + "}top/interfaces/interface[name]/vlan-id-ranges/vlan-id-range",
		Key:  "group-id", Lower: "lower-vlan-id", Upper: "upper-vlan-id",
	}
	byLower = inlineaction.List{Path: "/{" + uri + "}top/by-lower", Lower: "low", Upper: "high"}
	byBoth  = inlineaction.List{Path: "/{" + uri + "}top/by-both", Lower: "low", Upper: "high"}
	few     = inlineaction.List{Path: "/{" + uri + "}top/few", Lower: "low", Upper: "high"}

	ethernet = []ncwire.Value{ncwire.StringValue("Ethernet0/0")}
	plainXML wiretest.Encoding
)

func span(lower, upper int64) inlineaction.Range {
	return inlineaction.Range{Lower: lower, Upper: upper}
}

// A logger is a device that notes the operations that it is given.
type logger struct {
	netconf.Handler
	mu     sync.Mutex
	seen   []string
	refuse string // an operation
}

func (l *logger) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	l.mu.Lock()
	l.seen = append(l.seen, r.Operation.Local())
	refused := r.Operation.Local() == l.refuse
	l.mu.Unlock()
	if refused {
		return netconf.OperationFailed.Errorf("not today")
	}
	return l.Handler.ServeRPC(w, r)
}

func (l *logger) take() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	seen := strings.Join(l.seen, " ")
	l.seen = nil
	return seen
}

func newDevice(t *testing.T, data string) *logger {
	d, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(data), YANG: models()})
	wiretest.Check(t, err)
	return &logger{Handler: d}
}

func serve(t *testing.T, e wiretest.Encoding, device netconf.Handler) *wiretest.Server {
	h, err := inlineaction.NewHandler(device, inlineaction.Options{Lists: []inlineaction.List{vlans, byLower, byBoth, few}, YANG: models()})
	wiretest.Check(t, err)
	return e.Serve(t, h)
}

// trunk returns <top> with one interface, which has some attributes and entries.
func trunk(attrs string, entries ...string) string {
	return top + "<interfaces><interface" + attrs + "><name>Ethernet0/0</name><vlan-id-ranges>" + strings.Join(entries, "") +
		"</vlan-id-ranges></interface></interfaces></top>"
}

func bounds(lower, upper string) string {
	return "<lower-vlan-id>" + lower + "</lower-vlan-id><upper-vlan-id>" + upper + "</upper-vlan-id>"
}

func entry(attrs string, id, lower, upper int) string {
	return fmt.Sprintf("<vlan-id-range%s><group-id>%d</group-id>%s</vlan-id-range>", attrs, id, bounds(fmt.Sprint(lower), fmt.Sprint(upper)))
}

func action(name, input string) string {
	return "<action><" + name + "><input>" + input + "</input></" + name + "></action>"
}

func inEntry(content string) string { return "<vlan-id-range>" + content + "</vlan-id-range>" }

func op(name string) string { return ` xc:operation="` + name + `"` }

func edit(parameters, config string) string {
	return `<edit-config><target><running/></target>` + parameters + `<config xmlns:xc="` + netconf.Namespace + `">` + config + `</config></edit-config>`
}

func stored(c *wiretest.Client, store string) []ncwire.Event {
	return c.Must(netconf.XML("<get-config><source><" + store + "/></source></get-config>"))
}

func wantStored(t *testing.T, c *wiretest.Client, want string) {
	t.Helper()
	wiretest.Same(t, "<data>"+want+"</data>", stored(c, "running"))
}

// storedRanges returns the ranges of a list, in order.
func storedRanges(c *wiretest.Client, list inlineaction.List) (all []inlineaction.Range) {
	var r inlineaction.Range
	for _, ev := range stored(c, "running") {
		switch local := ev.Name.Local(); {
		case ev.Kind == ncwire.End && strings.HasSuffix(list.Path, "/"+local):
			all = append(all, r)
		case local == list.Lower:
			_, _ = fmt.Sscan(ev.Value.String(), &r.Lower)
		case local == list.Upper:
			_, _ = fmt.Sscan(ev.Value.String(), &r.Upper)
		}
	}
	slices.SortFunc(all, func(a, b inlineaction.Range) int { return cmp.Compare(a.Lower, b.Lower) })
	return all
}
