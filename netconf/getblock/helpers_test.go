package getblock_test

import (
	"context"
	"fmt"
	"iter"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	exampleURI = "http://example.com/schema/1.2/config"
	draftURI   = "http://www.huawei.com/NETCONF/capability/base/1.0"
	top        = `<top xmlns="` + exampleURI + `">`
)

var (
	setID         = ncwire.NewName(draftURI, "set-id")
	messageID     = ncwire.NewName("", "message-id")
	linkID        = ncwire.NewName("", "link-id")
	nextMessageID = ncwire.NewName("", "next-message-id")

	both = []string{getblock.Capability, getblock.CapabilityLinkedReplies}

	models = sync.OnceValue(func() *yang.Schema {
		s, err := yang.Load(yang.Options{Paths: []string{"testdata"}})
		if err != nil {
			panic(err)
		}
		return s
	})
)

type mechanism func(context.Context, *netconf.Client, netconf.Reader) iter.Seq2[*netconf.Reply, error]

var mechanisms = map[string]mechanism{"get-block": getblock.Fragments, "linked": getblock.LinkedReplies}

func eachMechanism(t *testing.T, test func(*testing.T, mechanism)) {
	for name, fetch := range mechanisms {
		t.Run(name, func(t *testing.T) { test(t, fetch) })
	}
}

func get() netconf.Reader { return netconf.XML("<get/>") }

// replying returns a handler that always writes some XML.
func replying(content string) netconf.HandlerFunc {
	return func(w netconf.ReplyWriter, _ *netconf.Request) error { return netconf.Copy(w, netconf.XML(content)) }
}

func device(t *testing.T, data string) netconf.Handler {
	d, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(data), YANG: models()})
	wiretest.Check(t, err)
	return d
}

// connect returns a client, with both capabilities, of next behind the middleware.
func connect(t *testing.T, e wiretest.Encoding, next netconf.Handler, opts getblock.Options) *wiretest.Client {
	opts.YANG = models()
	return e.Serve(t, getblock.NewHandler(next, opts)).Connect(t, "admin", both...)
}

// users returns <data> with the users from one number up to another.
func users(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, "<user><name>u%d</name><type>%x</type></user>", i, uint64(i+1)*0x9e3779b97f4a7c15)
	}
	return "<data>" + top + "<users>" + text.String() + "</users></top></data>"
}

// collect returns the content of each fragment.
func collect(t *testing.T, fragments iter.Seq2[*netconf.Reply, error]) (parts [][]ncwire.Event) {
	t.Helper()
	for reply, err := range fragments {
		wiretest.Check(t, err)
		parts = append(parts, wiretest.All(t, reply))
	}
	return parts
}

// An endless handler writes users until it is stopped, and then reports why.
type endless chan error

func (endless) OpenSession(*netconf.Session) error { return nil }

func (e endless) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	events, err := netconf.ReadAll(netconf.XML(users(0, 1)), ncwire.Limits{})
	if r.Operation.Local() != "get" || err != nil {
		return err
	}
	for part := events[:3]; err == nil; part = events[3 : len(events)-3] {
		err = netconf.Copy(w, netconf.Events(part...))
	}
	e <- r.Context().Err()
	return err
}

func getBlock(id, content string) string {
	return `<get-block xmlns="` + draftURI + `" set-id="` + id + `">` + content + `</get-block>`
}

// begin asks for data, and returns the set-id of the first fragment.
func begin(t *testing.T, c *wiretest.Client) string {
	t.Helper()
	reply, err := c.Do(t.Context(), get())
	wiretest.Check(t, err)
	wiretest.All(t, reply)
	id, ok := reply.Attrs.Get(setID)
	if !ok {
		t.Fatal("the reply has no set-id")
	}
	return id
}
