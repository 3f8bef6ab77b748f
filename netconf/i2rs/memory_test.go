package i2rs_test

import (
	"errors"
	"fmt"
	"math/bits"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/internal/budget"
)

// A sink takes any edit and stores nothing, so that all that is held is the agent's.
type sink struct{ onEdit func(*netconf.Request) }

func (sink) OpenSession(*netconf.Session) error { return nil }

func (s sink) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	if r.Operation.Local() == "get-config" {
		return netconf.Copy(w, netconf.XML("<data/>"))
	}
	if s.onEdit != nil {
		s.onEdit(r)
	}
	return nil
}

func TestAnEditWhoseRecordsDoNotFitIsTooBig(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, sink{})
	r.MaxMemory = 1 << 30
	r.Limits.Memory = 4 << 20
	c := r.as("app", 1)
	// The elements alone take less than half of the limit. Records are mostly
	// pointers, so it takes more of them where those are smaller.
	const entries = 10_000 * 64 / bits.UintSize
	wiretest.WantError(t, c.Try(edit(repeat(entries, "<tag>%d</tag>"))), netconf.TooBig, "--max-memory")
	wiretest.Check(t, c.Try(edit(repeat(1000, "<tag>%d</tag>"))))
}

func TestTheRecordsOfOwnershipAreBounded(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, plainXML, sink{})
		r.MaxMemory = 8 << 20
		batch := func(attrs string, n int) string {
			return edit(repeat(500, "<tag"+attrs+">"+fmt.Sprint(n)+"-%d</tag>"))
		}
		fill := func(c *wiretest.Client) int {
			for n := range 100 {
				if err := c.Try(batch("", n)); errors.Is(err, netconf.ResourceDenied) {
					return n
				} else if err != nil {
					t.Fatal(err)
				}
			}
			t.Fatal("there is no bound")
			return 0
		}
		c := r.as("app", 1)
		room := fill(c)
		wiretest.Check(t, c.Try(batch("", 0)))
		wiretest.Check(t, c.Try(batch(op("remove"), 0)))
		wiretest.Check(t, c.Try(batch("", room)))
		wiretest.Check(t, c.Close())
		pass(holdTime)
		if again := fill(r.as("next", 1)); again != room || room == 0 {
			t.Errorf("there was room for %d edits, and after the expiry for %d", room, again)
		}
	})
}

// It is not parallel, since it measures the heap of the whole process.
func TestWhatIsChargedCoversWhatIsHeld(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc) //nolint:gosec // far below the limit of the type
	}
	for _, entry := range []string{
		"<tag>%d</tag>", "<tag>%d" + strings.Repeat("x", 500) + "</tag>", "<route><id>%d</id></route>",
		"<route><id>%d</id><via>a</via><metric>1</metric><hop><id>1</id></hop></route>",
	} {
		var base, held, charged int64
		var store *budget.Account
		r := newRig(t, plainXML, sink{func(r *netconf.Request) {
			account := budget.From(r.Context())
			held = heap() - base
			charged = account.Held()
			store = account.Store()
		}})
		r.MaxMemory = 1 << 30
		c, request := r.as("app", 1), edit(repeat(5000, entry))
		base = heap()
		wiretest.Check(t, c.Try(request))
		c.Must(i2rs.SetPriority(1)) // the edit's request has ended by now
		kept := heap() - base
		runtime.KeepAlive(request)
		t.Logf("%.40s: the request holds %d of %d, and %d of %d stay", entry, held, charged, kept, store.Held())
		if held > charged || kept > store.Held()*5/4 {
			t.Errorf("%.40s: more is held than charged", entry)
		}
	}
}
