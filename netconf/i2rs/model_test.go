package i2rs_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A model is the rules over flat paths, such as "route=1/hop=2/via/".
type model struct {
	values   map[string]string // "" for a list entry
	owners   map[string]string
	priority map[string]int // of the identifiers that exist
	expires  map[string]time.Time
}

func (m *model) under(prefix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m.values)), func(path string) bool { return !strings.HasPrefix(path, prefix) })
}

func (m *model) clear(prefix string) {
	for _, path := range m.under(prefix) {
		delete(m.values, path)
		delete(m.owners, path)
	}
}

// write applies an operation at a path, and reports whether it was allowed.
func (m *model) write(writer, operation, path, value string) bool {
	if operation != "merge" || value != "" {
		for _, touched := range m.under(path) {
			if owner := m.owners[touched]; owner != "" && owner != writer && (writer == "" || m.priority[writer] >= m.priority[owner]) {
				return false
			}
		}
		m.clear(path)
	}
	for i, c := range path {
		if _, exists := m.values[path[:i+1]]; c == '/' && !exists && (operation != "remove" || i+1 < len(path)) {
			m.values[path[:i+1]], m.owners[path[:i+1]] = "", writer
		}
	}
	if operation != "remove" {
		m.values[path] = value
	}
	return true
}

func (m *model) expire(name string) {
	for _, path := range m.under("") {
		if m.owners[path] != name {
			continue
		}
		heir := ""
		for _, inner := range m.under(path) {
			if o := m.owners[inner]; o != "" && o != name && (heir == "" || m.priority[o] < m.priority[heir] || m.priority[o] == m.priority[heir] && o < heir) {
				heir = o
			}
		}
		m.owners[path] = heir
		if heir == "" {
			m.clear(path)
		}
	}
	delete(m.priority, name)
	delete(m.expires, name)
}

// editAt returns the edit that model.write stands for.
func editAt(operation, path, value string) string {
	content, attrs := value, op(operation)
	for _, step := range slices.Backward(strings.FieldsFunc(path, func(c rune) bool { return c == '/' })) {
		name, id, isEntry := strings.Cut(step, "=")
		if isEntry {
			content = "<id>" + id + "</id>" + content
		}
		content = "<" + name + attrs + ">" + content + "</" + name + ">"
		attrs = ""
	}
	return editIn("running", "", strings.Replace(rib(content), ">", attrs+">", 1))
}

func flatten(into map[string]string, n *tree.Node, path string) map[string]string {
	for _, child := range n.Children {
		if step := child.Name.Local(); len(child.Children) > 0 {
			step = path + step + "=" + child.Child("id").Text() + "/"
			into[step] = ""
			flatten(into, child, step)
		} else if step != "id" {
			into[path+step+"/"] = child.Text()
		}
	}
	return into
}

type history struct {
	*rig
	*rand.Rand
	model
	sessions map[string]*wiretest.Client // under "", one without an identifier
	refusals int
}

func (h *history) step(serial int) {
	name := []string{"", "a", "b", "c", "d"}[h.IntN(5)]
	c, priority := h.sessions[name], h.IntN(3)
	switch action := h.IntN(12); {
	case c == nil:
		h.sessions[name] = h.Connect(h.t, "admin", i2rs.Namespace+"?client-identifier="+name)
		if _, held := h.priority[name]; !held {
			h.priority[name] = 255
		}
		delete(h.expires, name)
		synctest.Wait()
	case action == 0:
		pass(time.Duration(h.Int64N(int64(holdTime))))
		for _, name := range slices.SortedFunc(maps.Keys(h.expires), func(a, b string) int { return h.expires[a].Compare(h.expires[b]) }) {
			if !h.expires[name].After(time.Now()) {
				h.expire(name)
			}
		}
	case action == 1 && name != "":
		wiretest.Check(h.t, c.Close())
		h.sessions[name], h.expires[name] = nil, time.Now().Add(holdTime)
		pass(1) // so that no two expire at once
	case action < 4 && name != "":
		c.Must(i2rs.SetPriority(uint8(priority)))
		h.priority[name] = priority
	default:
		h.edit(c, name, serial)
	}
}

func (h *history) edit(c *wiretest.Client, name string, serial int) {
	route, operation, value := fmt.Sprintf("route=%d/", h.IntN(3)), []string{"merge", "merge", "replace", "remove"}[h.IntN(4)], ""
	hop := fmt.Sprintf("%shop=%d/", route, h.IntN(2))
	path := []string{"mode/", route, route + "via/", route + "metric/", hop, hop + "via/"}[h.IntN(6)]
	if h.IntN(25) == 0 {
		path = ""
		operation = "replace"
	} else if path != route && path != hop {
		value = fmt.Sprint(serial)
	}
	err, allowed := c.Try(editAt(operation, path, value)), h.write(name, operation, path, value)
	delete(h.values, "")
	if allowed != (err == nil) || !allowed && !errors.Is(err, netconf.AccessDenied) {
		h.t.Fatalf("%q: %s of %s: got %v, but allowed is %t", name, operation, path, err, allowed)
	}
	if !allowed {
		h.refusals++
	}
}

func (h *history) compare() {
	c := h.sessions[""]
	doc, err := tree.Read(netconf.Events(c.Must(netconf.XML(getConfig))...).Next, ncwire.Limits{})
	wiretest.Check(h.t, err)
	if got := flatten(map[string]string{}, doc.Child("data").Child("rib"), ""); !maps.Equal(got, h.values) {
		h.t.Fatalf("the data is %v, want %v", got, h.values)
	}
	identifiers, err := i2rs.Identifiers(h.t.Context(), c.Client)
	got := map[string]int{}
	for _, id := range identifiers {
		got[id.Name] = int(id.Priority)
		if (id.SessionID == 0) != (h.sessions[id.Name] == nil) {
			h.t.Fatalf("%s has the session-id %d", id.Name, id.SessionID)
		}
	}
	if err != nil || !maps.Equal(got, h.priority) {
		h.t.Fatalf("the identifiers are %v, %v; want %v", got, err, h.priority)
	}
}

func TestRandomHistoriesAgreeWithAModel(t *testing.T) {
	t.Parallel()
	encodings, seeds := wiretest.Encodings(t, models()), 27
	if testing.Short() {
		seeds = 4
	}
	for seed := range seeds {
		synctest.Test(t, func(t *testing.T) {
			h := history{
				rig: newRig(t, encodings[seed%len(encodings)], newDevice(t, rib(route("", 0, "<via>old</via>")))), Rand: rand.New(rand.NewPCG(uint64(seed), 8)),
				model: model{map[string]string{"route=0/": "", "route=0/via/": "old"}, map[string]string{}, map[string]int{}, map[string]time.Time{}},
			}
			h.IdleTimeout = -1
			h.sessions = map[string]*wiretest.Client{"": h.Connect(t, "admin")}
			for serial := range 200 {
				h.step(serial)
				h.compare()
			}
			if h.refusals == 0 {
				t.Errorf("seed %d: nothing was refused", seed)
			}
		})
	}
}
