package netconf_test

import (
	"fmt"
	"io"
	"net"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/netconf"
)

// held returns the heap and the stacks in use. Pools empty at the second collection.
func held() int64 {
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}

func TestAThousandSessions(t *testing.T) {
	sessions, calls := scale(1000, 50), scale(100, 10)
	server, all := newServer(echo), encodings()
	all = append(all[:2], all[3:]...) // in dynamic mode each client holds its own grammars
	before := held()
	clients := make([]*netconf.Client, sessions)
	for i := range clients {
		clients[i] = connect(t, server, all[i%len(all)].config)
	}
	var running sync.WaitGroup
	for i, client := range clients {
		running.Go(func() {
			for n := range calls {
				if err := echoNumber(t.Context(), client, i*calls+n); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	running.Wait()
	wantIdleSessionsSmall(t, before, clients)
}

func wantIdleSessionsSmall(t *testing.T, before int64, clients []*netconf.Client) {
	t.Helper()
	each := (held() - before) / int64(len(clients))
	t.Logf("an idle session holds %d bytes, both ends together", each)
	if each > 128<<10 && !codectest.Race {
		t.Error("want under 128 KiB")
	}
	runtime.KeepAlive(clients)
}

func TestIdleSessionsGiveBackTheMemoryOfLargeValues(t *testing.T) {
	synctest.Test(t, testIdleSessionsGiveBackMemory)
}

func testIdleSessionsGiveBackMemory(t *testing.T) {
	sessions, size := scale(20, 7), scale(10_000_001, 300_000)
	value := ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("urn:x", "blob"), Value: ncwire.StringValue(strings.Repeat("x", size))}
	server, all := newServer(echo), encodings()
	all = append(all[:2], all[3:]...)
	before := held()
	var clients []*netconf.Client
	for i := range sessions {
		client := connect(t, server, all[i%len(all)].config)
		reply, err := client.Do(t.Context(), netconf.Events(value))
		check(t, err)
		got := 0
		for ev := new(ncwire.Event); err == nil; err = reply.Next(ev) {
			if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text {
				got += len(ev.Value.Bytes())
			}
		}
		wantError(t, err, io.EOF)
		if got != size {
			t.Fatalf("%d bytes came back", got)
		}
		clients = append(clients, client)
	}
	// A client has all of its reply before the server's write returns, and so
	// before the server gives its encoder back. One that reaches the pool after
	// the first collection outlives the second, with the large value's buffers.
	synctest.Wait()
	wantIdleSessionsSmall(t, before, clients)
	runtime.KeepAlive(value)
}

// loopback returns the two ends of a TCP connection.
func loopback(tb testing.TB) (near, far net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(tb, err)
	defer listener.Close() //nolint:errcheck // it has done its work
	near, err = net.Dial("tcp", listener.Addr().String())
	check(tb, err)
	far, err = listener.Accept()
	check(tb, err)
	return near, far
}

// BenchmarkCalls makes one call after another over loopback TCP. Both ends run
// in this process, and the client decodes all of each reply.
func BenchmarkCalls(b *testing.B) {
	request, err := netconf.ReadAll(netconf.XML(`<get-config><source><running/></source></get-config>`), ncwire.Limits{})
	check(b, err)
	for _, size := range []int64{1_000, 100_000} {
		data, err := netconf.ReadAll(generated(corpus.Message{Kind: corpus.Interfaces, Size: size}), ncwire.Limits{})
		check(b, err)
		server := newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			return writeData(w, netconf.Events(data...))
		}))
		for _, e := range encodings() {
			b.Run(fmt.Sprintf("%dkB/%s", size/1000, e.name), func(b *testing.B) {
				near, far := loopback(b)
				go server.ServeConn(far, "bench") //nolint:errcheck // a failure shows in the calls
				client := newClient(b, near, e.config)
				defer client.Close() //nolint:errcheck // the calls are over
				b.ReportAllocs()
				for b.Loop() {
					if err := client.Call(b.Context(), netconf.Events(request...), nil); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "calls/s")
			})
		}
	}
}
