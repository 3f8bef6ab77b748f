package getblock_test

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/yang"
)

var plainXML wiretest.Encoding

func TestOnlyAClientThatAsksGetsFragments(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		server := e.Serve(t, getblock.NewHandler(replying(users(0, 50)), getblock.Options{YANG: models(), MaxSize: 100}))
		plain := server.Connect(t, "admin")
		wiretest.Same(t, users(0, 50), plain.Must(get()))
		if parts := collect(t, getblock.LinkedReplies(t.Context(), plain.Client, get())); len(parts) != 1 {
			t.Errorf("a link-id without the capability gave %d replies", len(parts))
		}
		wiretest.Same(t, users(0, 50), server.Connect(t, "admin", getblock.CapabilityLinkedReplies).Must(get()))
		wiretest.Same(t, users(0, 50), server.Connect(t, "admin", both...).Must(netconf.XML("<other/>")))
		for _, uri := range []string{"urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring", ""} {
			state := netconf.XML(`<get><filter><netconf-state xmlns="` + uri + `"/></filter></get>`)
			if parts := collect(t, getblock.Fragments(t.Context(), server.Connect(t, "admin", both...).Client, state)); len(parts) != 1 {
				t.Errorf("{%s}netconf-state came in %d fragments", uri, len(parts))
			}
		}
	})
}

func TestFragmentsAreNearTheDefaultSize(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it sends a megabyte in each encoding")
	}
	data := users(0, 20_000)
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, replying(data), getblock.Options{})
		_, sizes := c.Sizes(func() { collect(t, getblock.Fragments(t.Context(), c.Client, get())) })
		if len(sizes) < 3 || slices.Max(sizes) > 65_536 || slices.Min(sizes[:len(sizes)-1]) < 45_000 {
			t.Errorf("the sizes are %v", sizes)
		}
	})
}

func TestLeavesComeFirstIfNoneCanFollow(t *testing.T) {
	t.Parallel()
	data := "<data>" + top + `<a><k1>1</k1><k2>2</k2><table><b><k1>3</k1><x>4</x><note xmlns="urn:more"/><box xmlns="urn:more"/>` +
		strings.Repeat("<c><k1>5</k1></c>", 100) + "</b></table></a></top></data>"
	c := connect(t, plainXML, replying(data), getblock.Options{MaxSize: 800})
	wiretest.Same(t, data, wiretest.All(t, getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, get()), nil)))
}

func TestJoinKeepsMixedContent(t *testing.T) {
	t.Parallel()
	const data = `<data><p xmlns="urn:x"><b><i/></b> <!--c-->text</p><q xmlns="urn:x"/></data>`
	c := connect(t, plainXML, replying(strings.Replace(users(0, 9), "<data>", strings.TrimSuffix(data, "</data>"), 1)), getblock.Options{MaxSize: 600})
	text, err := netconf.Text(getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, get()), nil))
	if err != nil || !strings.Contains(text, "</b> <!--c-->text</p>") {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestSubtreeWithoutYANGIsSentWhole(t *testing.T) {
	t.Parallel()
	for _, count := range []int{100, rounds(15_000)} { // held, and streamed
		subtree := strings.TrimSuffix(strings.TrimPrefix(users(0, count), "<data>"), "</data>")
		eachMechanism(t, func(t *testing.T, fetch mechanism) {
			h := getblock.NewHandler(replying("<data>"+subtree+subtree+"</data>"), getblock.Options{MaxSize: 500})
			server := plainXML.Serve(t, h)
			server.Limits.Memory = 5 << 20
			parts := collect(t, fetch(t.Context(), server.Connect(t, "admin", both...).Client, get()))
			wiretest.Same(t, users(0, count), parts[0])
			wiretest.Same(t, users(0, count), parts[1])
		})
	}
}

func TestStoppingEarlyCancelsTheProducer(t *testing.T) {
	t.Parallel()
	eachMechanism(t, func(t *testing.T, fetch mechanism) {
		for name, stop := range map[string]func(*getblock.Decoder, *wiretest.Client, context.CancelFunc){
			"close":       func(d *getblock.Decoder, _ *wiretest.Client, _ context.CancelFunc) { d.Close() },
			"context":     func(_ *getblock.Decoder, _ *wiretest.Client, cancel context.CancelFunc) { cancel() },
			"session end": func(_ *getblock.Decoder, c *wiretest.Client, _ context.CancelFunc) { _ = c.Close() },
		} {
			t.Run(name, func(t *testing.T) {
				stopped := make(endless, 1)
				c := connect(t, plainXML, stopped, getblock.Options{MaxSize: 500})
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				d := getblock.NewDecoder(fetch(ctx, c.Client, get()), nil)
				for range 100 {
					wiretest.Check(t, d.Next(new(ncwire.Event)))
				}
				stop(d, c, cancel)
				if _, err := netconf.ReadAll(d, ncwire.Limits{}); err == nil {
					t.Error("part of a reply passed for the whole")
				}
				if err := <-stopped; !errors.Is(err, context.Canceled) {
					t.Errorf("the producer's context has the error %v", err)
				}
				if name != "session end" {
					wiretest.Check(t, c.Try("<other/>"))
				}
			})
		}
	})
}

func TestExpiry(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		stopped := make(endless, 1)
		c := connect(t, plainXML, stopped, getblock.Options{MaxSize: 500})
		id := begin(t, c)
		for range 3 {
			time.Sleep(time.Minute - 1)
			wiretest.Check(t, c.Try(getBlock(id, "")))
		}
		start := time.Now()
		if err := <-stopped; err == nil || time.Since(start) != time.Minute {
			t.Errorf("the set expired after %v", time.Since(start))
		}
		wiretest.WantError(t, c.Try(getBlock(id, "")), netconf.InvalidValue, "expired after 1m")
	})
}

func TestLinkedRepliesPutOffTheIdleTimeoutButDoNotLiftIt(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		c := connect(t, plainXML, netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			for _, ev := range wiretest.All(t, netconf.XML(users(0, 2000))) {
				time.Sleep(time.Second)
				if err := w.Write(&ev); err != nil {
					return err
				}
			}
			return nil
		}), getblock.Options{MaxSize: 500})
		wiretest.Same(t, users(0, 2000), wiretest.All(t, getblock.NewDecoder(getblock.LinkedReplies(t.Context(), c.Client, get()), nil)))
		start := time.Now()
		select {
		case err := <-c.Ended:
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("the session ended with %v", err)
			}
		case <-time.After(24 * time.Hour):
		}
		if silence := time.Since(start); silence != time.Hour {
			t.Errorf("the session lasted through %v of silence", silence)
		}
	})
}

func TestSetsAreCappedAndPrivate(t *testing.T) {
	t.Parallel()
	server := plainXML.Serve(t, getblock.NewHandler(device(t, users(0, 50)), getblock.Options{YANG: models(), MaxSize: 500, MaxSets: 2}))
	c, other := server.Connect(t, "admin", both...), server.Connect(t, "admin", both...)
	first, second := begin(t, c), begin(t, c)
	wiretest.WantError(t, c.Try("<get/>"), netconf.ResourceDenied, "2 unfinished")
	wiretest.Same(t, users(0, 1), c.Must(getblock.GetList("/top/users/user", 0, 1)))
	wiretest.WantError(t, other.Try(getBlock(first, "")), netconf.InvalidValue, "no set")
	wiretest.WantError(t, other.Try(getBlock(first, "<discard/>")), netconf.InvalidValue, "no set")
	begin(t, other)
	wiretest.Check(t, c.Try(getBlock(first, "<discard/>")))
	begin(t, c)
	wiretest.Check(t, c.Try(getBlock(second, "")))
}

func TestLinkIDInUse(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		c := connect(t, plainXML, netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			err := netconf.Copy(w, netconf.Events(wiretest.All(t, netconf.XML(users(0, 9)))[:15]...))
			<-r.Context().Done()
			return err
		}), smallest)
		link := ncwire.Attr{Name: linkID, Value: ncwire.StringValue("7")}
		first, err := c.Send(t.Context(), get(), link)
		wiretest.Check(t, err)
		defer first.Close()
		for range 9 { // past the message-ids of the linked replies
			wiretest.WantError(t, c.Try("<get-block/>"), netconf.MissingAttribute, "")
		}
		_, err = c.Do(t.Context(), get(), link)
		wiretest.WantError(t, err, netconf.InUse, `"7"`)
		wiretest.Check(t, c.Try(`<rpc-cancel link-id="7"/>`))
		wiretest.Check(t, c.Try(`<rpc-cancel link-id="8"/>`))
	})
}

func TestBadRequests(t *testing.T) {
	t.Parallel()
	c := connect(t, plainXML, device(t, users(0, 1)), getblock.Options{})
	list := func(target, rest string) string {
		return "<get-list><target>" + target + "</target>" + rest + "</get-list>"
	}
	for _, test := range []struct {
		request string
		tag     netconf.ErrorTag
		text    string
	}{
		{"<get-block/>", netconf.MissingAttribute, "set-id"},
		{"<rpc-cancel/>", netconf.MissingAttribute, "link-id"},
		{getBlock("1", "<skip/>"), netconf.UnknownElement, "skip"},
		{"<get-list/>", netconf.MissingElement, "target"},
		{list("top", ""), netconf.InvalidValue, `character 1`},
		{list("/no:top", ""), netconf.InvalidValue, `"no"`},
		{list("/top/users", ""), netconf.InvalidValue, "must be a list"},
		{list("/top/users/user[name='u0']", ""), netconf.InvalidValue, "must be a list"},
		{list("/top/a[k1='1']/d", ""), netconf.InvalidValue, "each key of a"},
		{list("/top/tag", "<max-entries>0</max-entries>"), netconf.InvalidValue, "from 1"},
		{list("/top/tag", "<start>4294967296</start>"), netconf.InvalidValue, "from 0"},
		{list("/top/tag", "<start>1</start><start>2</start>"), netconf.UnknownElement, "start"},
		{"<get-config/>", netconf.MissingElement, "source"},
	} {
		wiretest.WantError(t, c.Try(test.request), test.tag, test.text)
	}
}

func TestGetList(t *testing.T) {
	t.Parallel()
	in := func(content string) string { return "<data>" + top + content + "</top></data>" }
	a := func(k2, content string) string { return "<a><k1>it's</k1><k2>" + k2 + "</k2>" + content + "</a>" }
	d := func(key string) string { return "<d><k1>" + key + "</k1></d>" }
	next := device(t, in("<tag>1</tag><tag>2</tag><tag>3</tag>"+a("1", d("1")+d("2"))+a("2", d("3")+d("4")+d("5"))))
	for _, schema := range []*yang.Schema{models(), nil} {
		c := plainXML.Serve(t, getblock.NewHandler(next, getblock.Options{YANG: schema})).Connect(t, "admin")
		wiretest.Same(t, in(a("2", d("4"))), c.Must(getblock.GetList(`/top/a[k1="it's"][k2='2']/d`, 1, 1)))
		wiretest.Same(t, in("<tag>2</tag><tag>3</tag>"), c.Must(getblock.GetList("/top/tag", 1, 5)))
		wiretest.Same(t, in(""), c.Must(getblock.GetList("/top/tag", 3, 5)))
	}

	stopped := make(endless, 1)
	c := connect(t, plainXML, stopped, smallest)
	if parts := collect(t, getblock.Fragments(t.Context(), c.Client, getblock.GetList("/top/users/user", 1000, 3))); len(parts) != 3 || <-stopped == nil {
		t.Errorf("got %d fragments, want 3 and a cancelled producer", len(parts))
	}
}

func TestProducerFailures(t *testing.T) {
	t.Parallel()
	events := wiretest.All(t, netconf.XML(users(0, 20)))
	half := events[:len(events)/2]
	for name, test := range map[string]struct {
		events []ncwire.Event
		result error
		want   string
	}{
		"error":        {half, netconf.DataMissing.Errorf("gone"), "gone"},
		"warning":      {events, &netconf.Error{Tag: netconf.TooBig, Warning: true}, ""},
		"nothing":      {nil, nil, ""},
		"left open":    {half, nil, "left an element open"},
		"stray end":    {append(slices.Clip(events), ncwire.Event{Kind: ncwire.End}), nil, "did not start"},
		"cannot write": {append(slices.Clip(half), ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue("\x00")}), nil, "cannot encode"},
	} {
		t.Run(name, func(t *testing.T) {
			eachMechanism(t, func(t *testing.T, fetch mechanism) {
				c := connect(t, plainXML, netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
					return errors.Join(netconf.Copy(w, netconf.Events(test.events...)), test.result)
				}), getblock.Options{MaxSize: 400, MaxSets: 1})
				for range 2 { // the first leaves no set behind
					_, err := netconf.Text(getblock.NewDecoder(fetch(t.Context(), c.Client, get()), nil))
					if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
						t.Errorf("got %v, want %q", err, test.want)
					}
				}
			})
		})
	}
}

func TestFailedReplyGivesUpItsPlaceFirst(t *testing.T) {
	t.Parallel()
	unwritable := ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue("\x00")}
	events := wiretest.All(t, netconf.XML(users(0, 40)))
	events = slices.Insert(events, len(events)/2, unwritable)
	slowToStop := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		err := netconf.Copy(w, netconf.Events(events...))
		<-r.Context().Done()
		time.Sleep(time.Second)
		return err
	})
	eachMechanism(t, func(t *testing.T, fetch mechanism) {
		synctest.Test(t, func(t *testing.T) {
			c := connect(t, plainXML, slowToStop, getblock.Options{MaxSize: 400, MaxSets: 1})
			for range 2 {
				_, err := netconf.Text(getblock.NewDecoder(fetch(t.Context(), c.Client, get()), nil))
				if err == nil || !strings.Contains(err.Error(), "cannot encode") {
					t.Errorf("got %v, want the encoder's error", err)
				}
			}
		})
	})
}

func TestPanicUnderTheTimerEndsOnlyItsSession(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		c := connect(t, plainXML, netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			panic(make(endless, 1).ServeRPC(w, r))
		}), smallest)
		begin(t, c)
		if err := <-c.Ended; !strings.Contains(err.Error(), "panic") {
			t.Errorf("the session ended with %v", err)
		}
	})
}

func TestHeldLeavesAreLimited(t *testing.T) {
	t.Parallel()
	entry := "<values>" + strings.Repeat("v", 1000) + "</values><d><k1>1</k1></d>"
	server := plainXML.Serve(t, getblock.NewHandler(replying("<data>"+top+"<a><k1/><k2/>"+strings.Repeat(entry, 200)+"</a></top></data>"),
		getblock.Options{YANG: models(), MaxSize: 2000}))
	server.Limits.Memory = 100_000
	_, err := netconf.Text(getblock.NewDecoder(getblock.Fragments(t.Context(), server.Connect(t, "admin", both...).Client, get()), nil))
	wiretest.WantError(t, err, netconf.TooBig, "--max-memory")
}

// wrapping is middleware that hides the server's own writer.
type wrapping struct{ netconf.Handler }

func (h wrapping) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	if r.Operation.Local() == "ask" {
		events, err := netconf.Call(r.Context(), h.Handler, r.Session, get())
		return errors.Join(err, netconf.Copy(w, netconf.Events(events...)))
	}
	return h.Handler.ServeRPC(struct{ netconf.ReplyWriter }{w}, r)
}

func TestBehindOtherMiddleware(t *testing.T) {
	t.Parallel()
	stamp := ncwire.NewName("", "last-modified")
	h := wrapping{getblock.NewHandler(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		w.SetAttr(ncwire.Attr{Name: stamp, Value: ncwire.StringValue("now")})
		return replying(users(0, 99))(w, r)
	}), getblock.Options{YANG: models(), MaxSize: 600})}
	eachMechanism(t, func(t *testing.T, fetch mechanism) {
		wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
			c := e.Serve(t, h).Connect(t, "admin", both...)
			_, sizes := c.Sizes(func() {
				wiretest.Same(t, users(0, 99), wiretest.All(t, getblock.NewDecoder(fetch(t.Context(), c.Client, get()), nil)))
			})
			if len(sizes) < 2 || slices.Max(sizes) > 600 {
				t.Errorf("the sizes are %v", sizes)
			}
			for reply, err := range fetch(t.Context(), c.Client, get()) {
				wiretest.Check(t, err)
				if got, _ := reply.Attrs.Get(stamp); got != "now" {
					t.Errorf("the handler's attribute is %q", got)
				}
			}
			wiretest.Same(t, users(0, 99), c.Must(netconf.XML("<ask/>")))
		})
	})
}

func TestMemoryStaysFlat(t *testing.T) {
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	wiretest.Check(t, err)
	message := corpus.Message{Kind: corpus.Routes, Size: int64(rounds(60 << 20))}
	c := plainXML.Serve(t, getblock.NewHandler(wiretest.Replier(message.Reader), getblock.Options{YANG: schema})).
		Connect(t, "admin", both...)
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, fragments := live(), 0
	for _, err := range getblock.Fragments(t.Context(), c.Client, netconf.XML(getUsers)) {
		wiretest.Check(t, err)
		fragments++
		if fragments%90 != 0 {
			continue
		}
		if held := live() - before; held > 1500<<10 {
			t.Fatalf("%d bytes are held at fragment %d", held, fragments)
		}
	}
	if fragments < 90 {
		t.Errorf("got only %d fragments", fragments)
	}
}
