package i2rs_test

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

const ribModule = `module rib {
  yang-version 1.1;
  namespace "urn:rib";
  prefix r;
  typedef ip-prefix { type string; }
  typedef mac-address { type string; }
  identity protocol;
  identity static { base protocol; }
  container rib {
    leaf mode { type string; }
    leaf-list tag { type string; ordered-by user; }
    container debug { presence "on"; leaf level { type uint8; } }
    choice source {
      leaf dhcp { type empty; }
      case manual { container server { leaf host { type string; } } leaf port { type uint16; } }
    }
    list route {
      key id;
      ordered-by user;
      leaf id { type uint32; }
      leaf via { type string; }
      leaf metric { type uint32; }
      list hop { key id; leaf id { type uint32; } leaf via { type string; } }
    }
    list typed {
      key "prefix mac protocol target";
      leaf prefix { type ip-prefix; }
      leaf mac { type mac-address; }
      leaf protocol { type identityref { base protocol; } }
      leaf target { type instance-identifier; }
    }
    anydata extra;
  }
}`

const holdTime = 5 * time.Minute

var (
	models = sync.OnceValue(func() *yang.Schema {
		s, err := yang.Load(yang.Options{Texts: []string{ribModule}})
		if err != nil {
			panic(err)
		}
		return s
	})
	plainXML wiretest.Encoding
)

// A rig is an agent in front of a device.
type rig struct {
	*wiretest.Server
	t     *testing.T
	agent *i2rs.Agent
	log   *strings.Builder
}

func newDevice(t *testing.T, data string) netconf.Handler {
	d, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(data), YANG: models()})
	wiretest.Check(t, err)
	return d
}

func newRig(t *testing.T, e wiretest.Encoding, device netconf.Handler) *rig {
	r := &rig{t: t, log: new(strings.Builder)}
	r.agent = i2rs.NewAgent(device, i2rs.Options{YANG: models(), MaxIdentifiers: 5, Logger: slog.New(slog.NewTextHandler(r.log, nil))})
	t.Cleanup(r.agent.Close)
	r.Server = e.Serve(t, r.agent)
	return r
}

// as connects with an identifier, and waits until the server has taken it.
func (r *rig) as(identifier string, priority uint8) *wiretest.Client {
	r.t.Helper()
	c := r.Connect(r.t, "admin", i2rs.Capability(identifier, priority))
	c.Must(i2rs.SetPriority(priority))
	return c
}

// inspect calls f with a session that has no identifier.
func (r *rig) inspect(f func(*wiretest.Client)) {
	r.t.Helper()
	c := r.Connect(r.t, "auditor")
	f(c)
	wiretest.Check(r.t, c.Close())
}

func (r *rig) wantData(content string) {
	r.t.Helper()
	r.inspect(func(c *wiretest.Client) {
		r.t.Helper()
		wiretest.Same(r.t, "<data>"+rib(content)+"</data>", c.Must(netconf.XML(getConfig)))
	})
}

func (r *rig) wantIdentifiers(want string) {
	r.t.Helper()
	r.inspect(func(c *wiretest.Client) {
		r.t.Helper()
		if got, err := i2rs.Identifiers(r.t.Context(), c.Client); err != nil || fmt.Sprint(got) != want {
			r.t.Errorf("the identifiers are %v, %v; want %s", got, err, want)
		}
	})
}

// pass lets time pass in a bubble, and the timers finish.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

const getConfig = "<get-config><source><running/></source></get-config>"

func rib(content string) string {
	return `<rib xmlns="urn:rib" xmlns:nc="` + netconf.Namespace + `">` + content + "</rib>"
}

func editIn(store, parameters, config string) string {
	return "<edit-config><target><" + store + "/></target>" + parameters + "<config>" + config + "</config></edit-config>"
}

func edit(content string) string { return editIn("running", "", rib(content)) }

func op(name string) string { return ` nc:operation="` + name + `"` }

func route(attrs string, id int, content string) string {
	return fmt.Sprintf("<route%s><id>%d</id>%s</route>", attrs, id, content)
}

func wantRefused(t *testing.T, err error, owner string) {
	t.Helper()
	wiretest.WantError(t, err, netconf.AccessDenied, "belongs to "+owner+",")
}
