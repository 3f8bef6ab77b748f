package getblock_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/netconf/proxy"
)

// proxyTo returns a proxy whose sessions go to a server.
func proxyTo(upstream *wiretest.Server) netconf.Handler {
	return &proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) {
		return netconftest.Connect(s.Context(), &upstream.Server, s.User, nil)
	}}
}

func fragmenting(t *testing.T, next netconf.Handler, maxSize int) *wiretest.Server {
	return plainXML.Serve(t, getblock.NewHandler(next, getblock.Options{YANG: models(), MaxSize: maxSize}))
}

func TestShutdownLetsAReplyInFragmentsFinish(t *testing.T) {
	// Each returns the server to connect to, and the one to shut down.
	layouts := map[string]func(*testing.T, netconf.Handler) (near, closing *wiretest.Server){
		"server": func(t *testing.T, h netconf.Handler) (_, _ *wiretest.Server) {
			server := fragmenting(t, h, 500)
			return server, server
		},
		"proxy": func(t *testing.T, h netconf.Handler) (_, _ *wiretest.Server) {
			gateway := fragmenting(t, proxyTo(plainXML.Serve(t, h)), 500)
			return gateway, gateway
		},
		"upstream": func(t *testing.T, h netconf.Handler) (_, _ *wiretest.Server) {
			upstream := plainXML.Serve(t, h)
			return fragmenting(t, proxyTo(upstream), 500), upstream
		},
	}
	for name, layout := range layouts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			eachMechanism(t, func(t *testing.T, fetch mechanism) {
				for _, before := range []int{0, 80} {
					synctest.Test(t, func(t *testing.T) {
						near, closing := layout(t, newSlowHandler(t, before, 2*time.Second))
						c := near.Connect(t, "admin", both...)
						stopped := make(chan error)
						time.AfterFunc(time.Second, func() { stopped <- closing.Shutdown(t.Context()) })
						wiretest.Same(t, users(0, 40), readSlowly(t, fetch, c, 100*time.Millisecond))
						wiretest.Check(t, <-stopped)
						<-c.Context().Done()
					})
				}
			})
		})
	}
}

// readSlowly returns the joined reply to a <get>, pausing after each fragment.
func readSlowly(t *testing.T, fetch mechanism, c *wiretest.Client, pause time.Duration) []ncwire.Event {
	t.Helper()
	events, err := join(func(yield func(*netconf.Reply, error) bool) {
		for reply, err := range fetch(t.Context(), c.Client, get()) {
			if !yield(reply, err) {
				return
			}
			time.Sleep(pause)
		}
	})
	wiretest.Check(t, err)
	return events
}

func TestShutdownWaitsForASetOnlyUntilItExpires(t *testing.T) {
	t.Parallel()
	for patience, want := range map[time.Duration]error{time.Hour: nil, time.Second: context.DeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			server := fragmenting(t, replying(users(0, 40)), 500)
			begin(t, server.Connect(t, "admin", both...))
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			start := time.Now()
			err := server.Shutdown(ctx)
			if !errors.Is(err, want) || time.Since(start) != min(patience, time.Minute) {
				t.Errorf("got %v after %v", err, time.Since(start))
			}
		})
	}
}

func TestNoSetBeginsDuringShutdown(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		server := fragmenting(t, replying(users(0, 40)), 500)
		c := server.Connect(t, "admin", both...)
		id := begin(t, c)
		stopped := make(chan error)
		go func() { stopped <- server.Shutdown(t.Context()) }()
		synctest.Wait()
		start := time.Now()
		wiretest.WantError(t, c.Try("<get/>"), netconf.ResourceDenied, "closing")
		wiretest.Check(t, c.Try(getBlock(id, "<discard/>")))
		wiretest.Check(t, <-stopped)
		if waited := time.Since(start); waited != 0 {
			t.Errorf("Shutdown waited %v after the last set had gone", waited)
		}
	})
}

func TestAnOpenSetPutsOffTheIdleTimeout(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		server := fragmenting(t, replying(users(0, 40)), 500)
		server.IdleTimeout = 10 * time.Second
		c := server.Connect(t, "admin", both...)
		wiretest.Same(t, users(0, 40), readSlowly(t, getblock.Fragments, c, 40*time.Second))
	})
}

func TestAPauseBetweenFragmentsThroughProxies(t *testing.T) {
	const count = 30_000 // more than every buffer on the way holds
	data := users(0, count)
	for name, proxies := range map[string]int{"one": 1, "a pair": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				server := plainXML.Serve(t, replying(data))
				for range proxies {
					server = fragmenting(t, proxyTo(server), 0)
				}
				c := server.Connect(t, "admin", both...)
				wiretest.Same(t, data, readSlowly(t, getblock.Fragments, c, 59*time.Second))
			})
		})
	}
}
