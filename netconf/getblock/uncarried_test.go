package getblock_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
)

func leafOf(local, text string, attrs ...ncwire.Attr) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("urn:x", local), Value: ncwire.StringValue(text), Attrs: attrs}
}

// doubtful has events that some encoding cannot carry.
func doubtful() map[string]ncwire.Event {
	attr := func(local, text string) ncwire.Attr {
		return ncwire.Attr{Name: ncwire.NewName("", local), Value: ncwire.StringValue(text)}
	}
	declaring := leafOf("a", "")
	declaring.Namespaces = []ncwire.Namespace{{Prefix: "p q", URI: "urn:\xff"}}
	return map[string]ncwire.Event{
		"NUL":             leafOf("a", "0123456789\x00"),
		"not UTF-8":       leafOf("a", "caf\xe9 au lait"),
		"U+FFFF":          leafOf("a", "\uffff"),
		"text":            {Kind: ncwire.Text, Value: ncwire.StringValue("\xff")},
		"name":            leafOf("a b\xff", ""),
		"start":           {Kind: ncwire.Start},
		"attribute":       leafOf("a", "", attr("b", "\x00\xff")),
		"attribute name":  leafOf("a", "", attr("\xff", "")),
		"attribute twice": leafOf("a", "", attr("b", ""), attr("b", "")),
		"declaration":     declaring,
		"comment":         {Kind: ncwire.Comment, Value: ncwire.StringValue("--")},
	}
}

// after returns an element without YANG that has count leaves, and then an event.
func after(count int, ev ncwire.Event) []ncwire.Event {
	events := []ncwire.Event{{Kind: ncwire.Start, Name: ncwire.NewName("urn:x", "all")}}
	for i := range uint64(count) {
		events = append(events, leafOf("v", fmt.Sprintf("%x", []uint64{i * 0x9e3779b97f4a7c15, i * 0xc2b2ae3d27d4eb4f, i * 0x165667b19e3779f9})))
	}
	return append(events, ev, ncwire.Event{Kind: ncwire.End})
}

// longEnough is a number of leaves after which part of a message has left.
const longEnough = 3000

func carries(c *wiretest.Client, events []ncwire.Event) bool {
	enc := c.Codec().NewEncoder(io.Discard)
	return netconf.Copy(enc, netconf.Events(events...)) == nil && enc.Close() == nil
}

// unfiltered keeps from h the <get> with which dynamic EXI lists schemas.
func unfiltered(h netconf.HandlerFunc) netconf.HandlerFunc {
	return func(w netconf.ReplyWriter, r *netconf.Request) error {
		body, err := netconf.ReadAll(r.Body, ncwire.Limits{})
		if err != nil || len(body) > 2 {
			return netconf.OperationNotSupported
		}
		return h(w, r)
	}
}

func TestWhatTheEncodingCannotCarryIsAnErrorOnASessionThatGoesOn(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		contents, results := make(chan []ncwire.Event, 1), make(chan error, 1)
		h := getblock.NewHandler(unfiltered(func(w netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() == "ping" {
				return nil
			}
			events := <-contents
			if r.Operation.Local() == "notify" {
				results <- r.Session.Notify(context.Background(), time.Now(), netconf.Events(events...))
				return nil
			}
			data := []ncwire.Event{{Kind: ncwire.Start, Name: netconf.Name("data")}}
			_ = netconf.Copy(w, netconf.Events(slices.Concat(data, events, []ncwire.Event{{Kind: ncwire.End}})...))
			return nil
		}), getblock.Options{MaxSize: 500})
		getblock.StreamEarly(h, 1000)
		c := e.Serve(t, h).Connect(t, "admin", both...)
		ways := map[string]func() error{
			"reply": func() error { return c.Try("<dump/>") },
			"notification": func() error {
				wiretest.Check(t, c.Try("<notify/>"))
				if err := <-results; err != nil {
					return netconf.OperationFailed
				}
				return nil
			},
		}
		for name, fetch := range mechanisms {
			ways[name] = func() error {
				_, err := join(fetch(t.Context(), c.Client, get()))
				return err
			}
		}
		for name, ev := range doubtful() {
			if carries(c, after(0, ev)) {
				continue
			}
			for _, count := range []int{0, longEnough} {
				events := after(count, ev)
				for way, try := range ways {
					contents <- events
					if err := try(); !errors.Is(err, netconf.OperationFailed) {
						t.Fatalf("%s after %d leaves of a %s: got %v", name, count, way, err)
					}
					wiretest.Check(t, c.Try("<ping/>"))
				}
			}
		}
	})
}

func TestAnErrorKeepsItsTagWhateverItsText(t *testing.T) {
	t.Parallel()
	refusal := &netconf.Error{Tag: netconf.InUse, AppTag: "a\x00\xff", Path: "/\xff", Lang: "\xff", Message: "busy"}
	refusal.Info = []ncwire.Event{{Kind: ncwire.Start}, leafOf("a", ""), {Kind: ncwire.End}, leafOf("b", "\xff")}
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, unfiltered(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			wiretest.Check(t, netconf.Copy(w, netconf.Events(after(longEnough, leafOf("a", ""))...)))
			return refusal
		}), getblock.Options{})
		wiretest.WantError(t, c.Try("<dump/>"), netconf.InUse, "busy")
		for _, fetch := range mechanisms {
			_, err := join(fetch(t.Context(), c.Client, get()))
			wiretest.WantError(t, err, netconf.InUse, `(a\x00\xff) at /\xff: busy`)
		}
	})
}

func TestOpenSetsAreChargedToTheServer(t *testing.T) {
	t.Parallel()
	h := getblock.NewHandler(replying(users(0, 5000)), getblock.Options{YANG: models(), MaxSets: 100})
	server := plainXML.Serve(t, h)
	server.MaxMemory = 4 << 20
	c := server.Connect(t, "admin", both...)
	var ids []string
	for {
		reply, err := c.Do(t.Context(), get())
		if err != nil {
			wiretest.WantError(t, err, netconf.ResourceDenied, "--max-server-memory")
			break
		}
		id, _ := reply.Attrs.Get(setID)
		ids = append(ids, id)
		reply.Close()
	}
	for _, id := range ids {
		wiretest.Check(t, c.Try(getBlock(id, "<discard/>")))
	}
	for range max(len(ids), 1) {
		begin(t, c)
	}
}
