package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

const trunksModule = `module trunks {
  namespace "urn:example:trunks";
  prefix t;
  revision 2026-12-01;
  container ports {
    list port {
      key name;
      leaf name { type string; }
      leaf label { type string; }
      container vlans {
        list span { key id; leaf id { type string; } leaf lower { type uint16; mandatory true; } leaf upper { type uint16; } }
      }
    }
  }
}`

func TestExtensionsInFrontOfNetconfd(t *testing.T) {
	module := filepath.Join(t.TempDir(), "trunks.yang")
	wiretest.Check(t, os.WriteFile(module, []byte(trunksModule), 0o600))
	models, err := yang.Load(yang.Options{Paths: []string{module}})
	wiretest.Check(t, err)
	codec, err := (&transcode.Config{Schema: models}).Codec(transcode.CBORSID)
	wiretest.Check(t, err)
	gateway := proxy(t, peers.Netconfd(t, module), "--yang", module, "--fragment-size", "600", "--hold-time", "100ms",
		"--ranges", peers.File(t, `[{"path": "/trunks:ports/port/vlans/span", "lower": "lower", "upper": "upper"}]`))

	connect := func(capabilities ...string) *netconf.Client {
		c, err := netconf.NewClient(t.Context(), dial(t, gateway), &netconf.ClientConfig{Codecs: []ncwire.Codec{codec}, RefuseXML: true, Capabilities: capabilities})
		wiretest.Check(t, err)
		t.Cleanup(func() { _ = c.Close() })
		return c
	}
	ports := func(content string) string { return `<ports xmlns="urn:example:trunks">` + content + "</ports>" }
	edit := func(c *netconf.Client, content string) error {
		return c.Call(t.Context(), netconf.XML("<edit-config><target><running/></target><config>"+ports(content)+"</config></edit-config>"), nil)
	}
	get := func(selection string) netconf.Reader {
		return netconf.XML("<get-config><source><running/></source><filter>" + ports(selection) + "</filter></get-config>")
	}
	plain := connect()
	stored := func(selection string) []ncwire.Event {
		reply, err := plain.Do(t.Context(), get(selection))
		wiretest.Check(t, err)
		return wiretest.All(t, reply)
	}
	port := func(name, content string) string { return "<port><name>" + name + "</name>" + content + "</port>" }
	var all strings.Builder
	for i := range 60 {
		all.WriteString(port(fmt.Sprint("p", 10+i), "<label>set by the operator</label>"))
	}
	wiretest.Check(t, edit(plain, all.String()))
	whole := stored("")

	t.Run("fragments", func(t *testing.T) {
		c, count := connect(getblock.Capability, getblock.CapabilityLinkedReplies), 0
		for _, err := range getblock.Fragments(t.Context(), c, get("")) {
			wiretest.Check(t, err)
			count++
		}
		if count < 3 {
			t.Errorf("got %d fragments", count)
		}
		codectest.Same(t, whole, wiretest.All(t, getblock.NewDecoder(getblock.Fragments(t.Context(), c, get("")), nil)), codectest.YANG)
		codectest.Same(t, whole, wiretest.All(t, getblock.NewDecoder(getblock.LinkedReplies(t.Context(), c, get("")), nil)), codectest.YANG)
		reply, err := c.Do(t.Context(), getblock.GetList("/trunks:ports/port", 5, 1))
		wiretest.Check(t, err)
		wiretest.Same(t, "<data>"+ports(port("p15", "<label>set by the operator</label>"))+"</data>", wiretest.All(t, reply))
	})

	list := inlineaction.List{Path: "/{urn:example:trunks}ports/port[name]/vlans/span", Lower: "lower", Upper: "upper"}
	merge := func(c *netconf.Client, name string, lower, upper int64) error {
		return c.Call(t.Context(), list.Merge("running", []ncwire.Value{ncwire.StringValue(name)}, inlineaction.Range{Lower: lower, Upper: upper}), nil)
	}
	split := func(name string, n int64) error {
		return plain.Call(t.Context(), list.Split("running", []ncwire.Value{ncwire.StringValue(name)}, inlineaction.Range{Lower: n, Upper: n}), nil)
	}

	t.Run("priorities", func(t *testing.T) {
		high, low := connect(i2rs.Capability("high", 1)), connect(i2rs.Capability("low", 2))
		wiretest.Check(t, edit(high, port("new", "<label>mine</label>")))
		wiretest.Check(t, merge(high, "p20", 1, 5))
		wiretest.WantError(t, edit(low, port("new", "<label>no, mine</label>")), netconf.AccessDenied, "belongs to high")
		wiretest.WantError(t, merge(low, "p20", 6, 6), netconf.AccessDenied, "belongs to high")
		wiretest.Check(t, high.Close())
		for deadline, known := time.Now().Add(time.Minute), 2; known > 1 && time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
			identifiers, err := i2rs.Identifiers(t.Context(), low)
			wiretest.Check(t, err)
			known = len(identifiers)
		}
		// netconfd keeps the empty container.
		wiretest.Check(t, edit(plain, port("p20", `<vlans xmlns:nc="`+netconf.Namespace+`" nc:operation="remove"/>`)))
		codectest.Same(t, whole, stored(""), codectest.YANG)
	})

	t.Run("ranges", func(t *testing.T) {
		want := func(spans string) {
			t.Helper()
			wiretest.Same(t, "<data>"+ports(port("p10", "<vlans>"+spans+"</vlans>"))+"</data>", stored(port("p10", "<vlans/>")))
		}
		wiretest.Check(t, split("p10", 4))
		wiretest.WantError(t, split("absent", 4), netconf.DataMissing, "no such")
		wiretest.Check(t, merge(plain, "p10", 1, 3))
		wiretest.Check(t, merge(plain, "p10", 6, 10))
		wiretest.Check(t, plain.Call(t.Context(), netconf.XML("<lock><target><running/></target></lock>"), nil))
		wiretest.Check(t, merge(plain, "p10", 4, 5))
		wiretest.WantError(t, merge(connect(), "p10", 20, 20), netconf.InUse, "locked")
		wiretest.Check(t, plain.Call(t.Context(), netconf.XML("<unlock><target><running/></target></unlock>"), nil))
		want("<span><id>0</id><lower>1</lower><upper>10</upper></span>")
		wiretest.Check(t, split("p10", 4))
		want("<span><id>0</id><lower>1</lower><upper>3</upper></span><span><id>1</id><lower>5</lower><upper>10</upper></span>")
	})
}
