package i2rs_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
)

func repeat(n int, format string) string {
	var all strings.Builder
	for i := range n {
		fmt.Fprintf(&all, format, i+1000)
	}
	return all.String()
}

// It is not parallel, since it counts the allocations of the whole process.
func TestTheCostOfAnEditIsLinear(t *testing.T) {
	const entry = "<route><id>%d</id><metric>1</metric></route>"
	for name, config := range map[string]func(n int) string{
		"one container":    func(n int) string { return rib(repeat(n, entry)) },
		"a container each": func(n int) string { return repeat(n, rib(entry)) },
	} {
		allocated := func(n int) uint64 {
			r := newRig(t, plainXML, newDevice(t, rib(repeat(n, "<route><id>%d</id><via>a</via></route>"))))
			c, request := r.as("app", 1), editIn("running", "", config(n))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			wiretest.Check(t, c.Try(request))
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if small, large := allocated(200), allocated(2000); large > 15*small {
			t.Errorf("%s: ten times the entries allocate %d bytes against %d", name, large, small)
		}
	}
}
