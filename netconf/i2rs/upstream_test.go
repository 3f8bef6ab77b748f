package i2rs_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/netconf/proxy"
)

const upstreamTimeout = 10 * time.Second

// A mishap befalls the next request that contains some text.
type mishap struct {
	text          string
	before, after time.Duration // delays around carrying it out
	skips         bool          // it is not carried out
	drops         bool          // the connection ends in place of an answer
}

// An upstream is a device behind a proxy.
type upstream struct {
	netconf.Handler
	mu   sync.Mutex
	next *mishap
}

func (u *upstream) expect(m mishap) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.next = &m
}

func (u *upstream) take(request string) (m mishap) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.next != nil && strings.Contains(request, u.next.text) {
		m = *u.next
		u.next = nil
	}
	return m
}

func (u *upstream) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	text, err := netconf.Text(r.Body)
	if err != nil {
		return err
	}
	m := u.take(text)
	time.Sleep(m.before)
	if m.skips {
		err = netconf.ResourceDenied
	} else {
		r.Body = netconf.XML(text)
		err = u.Handler.ServeRPC(w, r)
	}
	time.Sleep(m.after)
	if m.drops {
		r.Session.Close()
	}
	return err
}

func newProxyRig(t *testing.T, device netconf.Handler) (*rig, *upstream) {
	u := &upstream{Handler: device}
	server := plainXML.Serve(t, u)
	return newRig(t, plainXML, &proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) {
		return netconftest.Connect(s.Context(), &server.Server, s.User, &netconf.ClientConfig{Timeout: upstreamTimeout})
	}}), u
}

func wantUnknown(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, netconf.ErrOutcomeUnknown) {
		t.Errorf("got %v, want an unknown outcome", err)
	}
}

// mishaps holds the ways in which a write gets no answer in time.
var mishaps = map[string]mishap{
	"answered late":        {after: upstreamTimeout * 3 / 2},
	"answered very late":   {after: upstreamTimeout * 5},
	"applied late":         {before: upstreamTimeout * 3 / 2},
	"applied and dropped":  {drops: true},
	"refused late":         {skips: true, before: upstreamTimeout * 3 / 2},
	"refused very late":    {skips: true, before: upstreamTimeout * 5},
	"dropped, not applied": {skips: true, drops: true},
}

func TestAWriteWithoutAnAnswerExpiresAndTakesNothingElse(t *testing.T) {
	t.Parallel()
	const unowned = "<tag>old</tag>"
	written := "<mode>high</mode><tag>new</tag>" + route("", 1, "<metric>5</metric>") + route("", 2, "<via>b</via>") +
		route(op("create"), 3, "<via>c</via>") + route(op("delete"), 4, "")
	for name, m := range mishaps {
		for _, last := range []string{"edit-config", "commit"} {
			t.Run(name+"/"+last, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					r, u := newProxyRig(t, newDevice(t, rib(unowned+route("", 1, "<via>a</via>"))))
					low, high := r.as("low", 9), r.as("high", 1)
					wiretest.Check(t, low.Try(edit("<mode>low</mode>"+route("", 4, ""))))
					request := edit(written)
					if last == "commit" {
						wiretest.Check(t, high.Try(editIn("candidate", "", rib(written))))
						request = "<commit/>"
					}
					m.text = "<" + last
					u.expect(m)
					wantUnknown(t, high.Try(request))
					pass(time.Minute)
					if !m.skips {
						wantRefused(t, low.Try(edit(route("", 2, "<via>mine</via>"))), "high")
					}
					_ = high.Close()
					pass(holdTime)
					r.wantIdentifiers(fmt.Sprintf("[{low 9 %d}]", low.Hello().SessionID))
					if m.skips {
						r.wantData(unowned + route("", 1, "<via>a</via>") + "<mode>low</mode>" + route("", 4, ""))
					} else {
						r.wantData(unowned + route("", 1, "<via>a</via>"))
					}
					wiretest.Check(t, low.Close())
					pass(holdTime)
					r.wantData(unowned + route("", 1, "<via>a</via>"))
				})
			})
		}
	}
}

func TestAWriteThatMayYetBeAppliedGuardsItsData(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, u := newProxyRig(t, newDevice(t, ""))
		low, high, nobody := r.as("low", 9), r.as("high", 1), r.Connect(t, "admin")
		u.expect(mishap{text: "<mode", before: 5 * upstreamTimeout})
		wantUnknown(t, high.Try(edit("<mode>high</mode>")))
		wantRefused(t, low.Try(edit("<mode>low</mode>")), "high")
		wantRefused(t, nobody.Try(edit("<mode>nobody</mode>")), "high")
		wiretest.Check(t, low.Try(edit("<tag>t</tag>")))
		pass(time.Minute)
		r.wantData("<tag>t</tag><mode>high</mode>")
		wiretest.Check(t, high.Close())
		pass(holdTime)
		r.wantData("<tag>t</tag>")
	})
}

func TestAWriteThatWasRefusedLateGuardsNothing(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, u := newProxyRig(t, newDevice(t, ""))
		low, high := r.as("low", 9), r.as("high", 1)
		u.expect(mishap{text: "<mode", before: upstreamTimeout * 3 / 2, skips: true})
		wantUnknown(t, high.Try(edit("<mode>high</mode>")))
		wiretest.Check(t, low.Try(edit("<mode>low</mode>")))
	})
}

func TestAnUnansweredReadIsNoUnknownOutcome(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, u := newProxyRig(t, newDevice(t, ""))
		c := r.as("app", 1)
		u.expect(mishap{text: "<get-config", before: upstreamTimeout * 3 / 2})
		err := c.Try(edit(route("", 1, "")))
		wiretest.WantError(t, err, netconf.OperationFailed, "nothing was changed")
		if errors.Is(err, netconf.ErrOutcomeUnknown) {
			t.Errorf("got %v for an edit that was never sent", err)
		}
		pass(time.Minute)
	})
}

func TestAClientThatLeavesDuringItsWriteOwnsIt(t *testing.T) {
	t.Parallel()
	for _, delay := range []time.Duration{upstreamTimeout / 2, upstreamTimeout * 2} {
		synctest.Test(t, func(t *testing.T) {
			r, u := newProxyRig(t, newDevice(t, rib("<tag>old</tag>")))
			c := r.as("app", 1)
			u.expect(mishap{text: "<mode", after: delay})
			go c.Try(edit("<mode>a</mode>")) //nolint:errcheck // it is cut off
			pass(time.Second)
			_ = c.Close()
			pass(time.Minute)
			r.wantData("<tag>old</tag><mode>a</mode>")
			pass(holdTime)
			r.wantData("<tag>old</tag>")
		})
	}
}

func TestARemovalWithoutAnAnswerIsNotRepeatedOnAnothersData(t *testing.T) {
	t.Parallel()
	for name, m := range mishaps {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, u := newProxyRig(t, newDevice(t, ""))
				c, other := r.as("app", 5), r.as("other", 1)
				wiretest.Check(t, errors.Join(c.Try(edit(route("", 1, "")+route("", 2, ""))), c.Close()))
				m.text = "<edit-config"
				u.expect(m)
				pass(holdTime)
				want := ""
				if !m.skips && m.before == 0 {
					// The entry is gone, so this creates it.
					want = route("", 1, "")
					wiretest.Check(t, other.Try(edit(want)))
				}
				pass(2 * time.Minute)
				r.wantData(want)
				r.wantIdentifiers(fmt.Sprintf("[{other 1 %d}]", other.Hello().SessionID))
			})
		})
	}
}

func TestAnErrorNestedInTheReplyOwnsNothing(t *testing.T) {
	t.Parallel()
	device := newDevice(t, "")
	junos := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		text, err := netconf.Text(r.Body)
		if err != nil || !strings.Contains(text, "wrong") {
			r.Body = netconf.XML(text)
			return errors.Join(err, device.ServeRPC(w, r))
		}
		return netconf.Copy(w, netconf.XML("<load-configuration-results><rpc-error><error-tag>invalid-value</error-tag>"+
			"<error-severity>error</error-severity></rpc-error></load-configuration-results>"))
	})
	r := newRig(t, plainXML, junos)
	wiretest.WantError(t, r.as("high", 1).Try(edit("<mode>wrong</mode>")), netconf.InvalidValue, "")
	wiretest.Check(t, r.as("low", 9).Try(edit("<mode>right</mode>")))
}

func TestASlowWriteHoldsUpOnlyThoseToItsData(t *testing.T) {
	t.Parallel()
	for _, identified := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			r, u := newProxyRig(t, newDevice(t, ""))
			slow := r.Connect(t, "admin")
			if identified {
				slow = r.as("slow", 5)
			}
			const delay = upstreamTimeout / 2
			u.expect(mishap{text: "slow", before: delay})
			start, done := time.Now(), make(chan error)
			go func() { done <- slow.Try(edit(route("", 1, "<via>slow</via>"))) }()
			synctest.Wait()

			quick := r.as("quick", 1)
			wiretest.Check(t, quick.Try(edit("<mode>a</mode>"+route("", 2, ""))))
			wiretest.Check(t, r.Connect(t, "admin").Try(edit("<tag>t</tag>")))
			if waited := time.Since(start); waited > 0 {
				t.Errorf("other data waited for %v", waited)
			}
			wiretest.Check(t, quick.Try(edit(route("", 1, "<via>quick</via>"))))
			wiretest.Check(t, <-done)
			r.wantData("<mode>a</mode>" + route("", 2, "") + "<tag>t</tag>" + route("", 1, "<via>quick</via>"))
		})
	}
}

func TestTheAgentsLockOnTheCandidateRefusesNobody(t *testing.T) {
	t.Parallel()
	for _, request := range []string{
		"<lock><target><candidate/></target></lock>", "<discard-changes/>", "<commit/>", editIn("candidate", "", rib("<tag>u</tag>")),
	} {
		synctest.Test(t, func(t *testing.T) {
			r, u := newProxyRig(t, fussy{newDevice(t, ""), new(atomic.Int32)})
			c, other := r.as("app", 1), r.Connect(t, "admin")
			wiretest.Check(t, errors.Join(c.Try(editIn("candidate", "", rib("<tag>t</tag>"))), c.Try("<commit/>"), c.Close()))
			u.expect(mishap{text: "<edit-config", before: time.Second})
			pass(holdTime)
			wiretest.Check(t, other.Try(request))
			r.wantData("")
		})
	}
}

func TestAllThatConcurrentClientsWriteExpires(t *testing.T) {
	t.Parallel()
	before := route("", 0, "<via>old</via>")
	for seed := range uint64(10) {
		synctest.Test(t, func(t *testing.T) {
			r, u := newProxyRig(t, newDevice(t, rib(before)))
			var group sync.WaitGroup
			for i := range uint8(4) {
				c := r.as(fmt.Sprint("app", i), i/2)
				random := rand.New(rand.NewPCG(seed, uint64(i)))
				group.Go(func() {
					defer c.Close() //nolint:errcheck // the session may have ended
					for serial := range 15 {
						// The device is slow to start, or answers too late, or both.
						u.expect(mishap{
							text:   "<edit-config",
							before: time.Duration(random.IntN(3)) * time.Second,
							after:  time.Duration(random.IntN(2)) * upstreamTimeout,
						})
						entry := fmt.Sprintf("route=%d/", random.IntN(3))
						path := entry + []string{"metric/", "hop=1/via/", "hop=2/via/"}[random.IntN(3)]
						request := editAt("merge", path, fmt.Sprint(serial))
						if random.IntN(4) == 0 && entry != "route=0/" {
							request = editAt("remove", entry, "")
						}
						err := c.Try(request)
						if err != nil && !errors.Is(err, netconf.AccessDenied) && !errors.Is(err, netconf.ErrOutcomeUnknown) {
							t.Errorf("seed %d: %v", seed, err)
						}
					}
				})
			}
			group.Wait()
			pass(2 * holdTime)
			r.wantIdentifiers("[]")
			r.wantData(before)
		})
	}
}
