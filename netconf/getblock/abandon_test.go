package getblock_test

import (
	"context"
	"errors"
	"iter"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
)

// A slowHandler writes 40 users, and sleeps before one of their events.
type slowHandler struct {
	events  []ncwire.Event
	before  int
	delay   time.Duration
	running atomic.Int32
}

func newSlowHandler(t *testing.T, before int, delay time.Duration) *slowHandler {
	return &slowHandler{events: wiretest.All(t, netconf.XML(users(0, 40))), before: before, delay: delay}
}

func (*slowHandler) OpenSession(*netconf.Session) error { return nil }

func (h *slowHandler) ServeRPC(w netconf.ReplyWriter, _ *netconf.Request) error {
	h.running.Add(1)
	defer h.running.Add(-1)
	if err := netconf.Copy(w, netconf.Events(h.events[:h.before]...)); err != nil {
		return err
	}
	time.Sleep(h.delay)
	return netconf.Copy(w, netconf.Events(h.events[h.before:]...))
}

func join(fragments iter.Seq2[*netconf.Reply, error]) ([]ncwire.Event, error) {
	return netconf.ReadAll(getblock.NewDecoder(fragments, nil), ncwire.Limits{})
}

func TestACallThatTimesOutFreesItsSet(t *testing.T) {
	for name, test := range map[string]struct {
		before int
		delay  time.Duration
	}{
		"before the first fragment":      {0, 2 * time.Second},
		"long before the first fragment": {0, 20 * time.Second},
		"between fragments":              {80, 2 * time.Second},
		"long between fragments":         {80, 20 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			eachMechanism(t, func(t *testing.T, fetch mechanism) {
				synctest.Test(t, func(t *testing.T) {
					h := newSlowHandler(t, test.before, test.delay)
					c := connect(t, plainXML, h, getblock.Options{MaxSize: 500, MaxSets: 1, Expiry: 24 * time.Hour})
					for range 9 {
						ctx, cancel := context.WithTimeout(t.Context(), time.Second)
						start := time.Now()
						_, err := join(fetch(ctx, c.Client, get()))
						cancel()
						if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) > 1200*time.Millisecond {
							t.Errorf("got %v after %v", err, time.Since(start))
						}
					}
					events, err := join(fetch(t.Context(), c.Client, get()))
					wiretest.Check(t, err)
					wiretest.Same(t, users(0, 40), events)
					if n := h.running.Load(); n != 0 {
						t.Errorf("%d producers are left", n)
					}
				})
			})
		})
	}
}

func TestAFragmentThatOutlastsTheClientsTimeoutIsDiscarded(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		h := newSlowHandler(t, 0, 10*time.Minute)
		c := connect(t, plainXML, h, getblock.Options{MaxSize: 500, Expiry: 24 * time.Hour})
		if _, err := join(getblock.Fragments(t.Context(), c.Client, get())); err == nil {
			t.Fatal("the call did not time out")
		}
		time.Sleep(h.delay)
		if n := h.running.Load(); n != 0 {
			t.Errorf("%d producers are left", n)
		}
		wiretest.Check(t, c.Context().Err())
	})
}

func TestFragmentsYieldsARefusalAsItsError(t *testing.T) {
	t.Parallel()
	refuse := netconf.HandlerFunc(func(netconf.ReplyWriter, *netconf.Request) error { return netconf.AccessDenied })
	c := connect(t, plainXML, refuse, getblock.Options{})
	var errs []error
	for _, err := range getblock.Fragments(t.Context(), c.Client, get()) {
		errs = append(errs, err)
	}
	if len(errs) != 1 || !errors.Is(errs[0], netconf.AccessDenied) {
		t.Errorf("got %v", errs)
	}
}
