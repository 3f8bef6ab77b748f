package inlineaction_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/netconf/proxy"
)

const (
	upstreamTimeout = 10 * time.Second
	lockRunning     = "<lock><target><running/></target></lock>"
)

// A sluggish device answers the next operation of one kind late.
type sluggish struct {
	netconf.Handler
	mu        sync.Mutex
	operation string
	delay     time.Duration
}

func (s *sluggish) delayNext(operation string, d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.operation = operation
	s.delay = d
}

func (s *sluggish) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	var delay time.Duration
	s.mu.Lock()
	if r.Operation.Local() == s.operation {
		delay = s.delay
		s.operation = ""
	}
	s.mu.Unlock()
	err := s.Handler.ServeRPC(w, r)
	time.Sleep(delay)
	return err
}

// serveProxy returns a server with inline actions, in front of a proxy to a device.
func serveProxy(t *testing.T) (*wiretest.Server, *sluggish) {
	device := &sluggish{Handler: newDevice(t, trunk(""))}
	upstream := plainXML.Serve(t, device)
	return serve(t, plainXML, &proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) {
		return netconftest.Connect(s.Context(), &upstream.Server, s.User, &netconf.ClientConfig{Timeout: upstreamTimeout})
	}}), device
}

func mergeOne(t *testing.T, c *wiretest.Client, n int64) error {
	return c.Call(t.Context(), vlans.Merge("running", ethernet, span(n, n)), nil)
}

func TestTheTemporaryLockRefusesNobody(t *testing.T) {
	t.Parallel()
	for _, step := range []string{"lock", "get-config", "edit-config"} {
		for _, request := range []string{"<commit/>", lockRunning, edit("", top+"<few><id>1</id></few></top>"), edit("", trunk(op("record-merge"), mergeTwo))} {
			synctest.Test(t, func(t *testing.T) {
				server, device := serveProxy(t)
				c, other := server.Connect(t, "admin"), server.Connect(t, "admin")
				device.delayNext(step, time.Second)
				merged := make(chan error, 1)
				go func() { merged <- mergeOne(t, c, 1) }()
				synctest.Wait()
				start := time.Now()
				stored(other, "running")
				if time.Since(start) > 0 {
					t.Errorf("during %s, a read waited", step)
				}
				if err := errors.Join(other.Try(request), <-merged); err != nil {
					t.Errorf("during %s, %s: %v", step, request, err)
				}
			})
		}
	}
}

func TestNoLockOutlastsAStepWithoutAnAnswer(t *testing.T) {
	t.Parallel()
	for _, step := range []string{"lock", "get-config", "edit-config", "unlock"} {
		for _, delay := range []time.Duration{upstreamTimeout * 3 / 2, upstreamTimeout * 5} {
			t.Run(fmt.Sprint(step, "/", delay), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					server, device := serveProxy(t)
					c, other := server.Connect(t, "admin"), server.Connect(t, "admin")
					device.delayNext(step, delay)
					err := mergeOne(t, c, 1)
					want := []inlineaction.Range{span(1, 1), span(5, 5)}
					switch step {
					case "edit-config":
						if !errors.Is(err, netconf.ErrOutcomeUnknown) {
							t.Errorf("got %v, want an unknown outcome", err)
						}
					case "unlock":
						wiretest.Check(t, err)
					default:
						want = want[1:]
						if err == nil || errors.Is(err, netconf.ErrOutcomeUnknown) || !strings.Contains(err.Error(), "nothing was changed") {
							t.Errorf("got %v, want a plain failure", err)
						}
					}
					time.Sleep(delay)
					wiretest.Check(t, mergeOne(t, other, 5))
					if got := storedRanges(other, vlans); !slices.Equal(got, want) {
						t.Errorf("got %v, want %v", got, want)
					}
				})
			})
		}
	}
}

func TestAClientThatLeavesTakesTheLockAlong(t *testing.T) {
	t.Parallel()
	for _, step := range []string{"lock", "get-config", "edit-config"} {
		synctest.Test(t, func(t *testing.T) {
			server, device := serveProxy(t)
			c, other := server.Connect(t, "admin"), server.Connect(t, "admin")
			device.delayNext(step, upstreamTimeout/2)
			go mergeOne(t, c, 1) //nolint:errcheck // it is cut off
			synctest.Wait()
			_ = c.Close()
			if err := other.Try(lockRunning); err != nil {
				t.Errorf("after leaving during %s: %v", step, err)
			}
		})
	}
}

func TestAnUnansweredLockDoesNotFreeTheClientsOwnUnawares(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		server, device := serveProxy(t)
		c := server.Connect(t, "admin")
		wiretest.Check(t, c.Try(lockRunning))
		device.delayNext("lock", upstreamTimeout*3/2)
		wiretest.WantError(t, mergeOne(t, c, 1), netconf.OperationFailed, "nothing was changed")
		if err := <-c.Ended; err == nil || !strings.Contains(err.Error(), "locking") {
			t.Errorf("the session ended with %v", err)
		}
		time.Sleep(upstreamTimeout)
	})
}
