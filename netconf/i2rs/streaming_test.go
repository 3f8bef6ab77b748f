package i2rs_test

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
)

// stall sends an edit of <mode> that stops after some entries, until finish is called.
func stall(t *testing.T, c *wiretest.Client, entries int) (finish func() error) {
	padding := strings.Repeat("<tag>"+strings.Repeat("x", 1000)+"</tag>", entries)
	head, tail, _ := strings.Cut(edit(padding+"|<mode>slow</mode>"), "|")
	rest, more := io.Pipe()
	result := make(chan error, 1)
	go func() {
		result <- c.Call(t.Context(), netconf.FromXML(io.MultiReader(strings.NewReader(head), rest), ncwire.Limits{}), nil)
	}()
	synctest.Wait()
	return func() error {
		_, _ = io.WriteString(more, tail)
		_ = more.Close()
		return <-result
	}
}

func TestASlowEditHoldsUpNobodyAndTakesNothing(t *testing.T) {
	t.Parallel()
	for entries, refusal := range map[int]netconf.ErrorTag{200: netconf.AccessDenied, 2000: netconf.InUse} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, plainXML, newDevice(t, ""))
			slow := r.Connect(t, "admin")
			wiretest.Check(t, stall(t, slow, entries)())
			wiretest.Check(t, slow.Try(editIn("running", "<default-operation>replace</default-operation>", "")))

			finish := stall(t, slow, entries)
			wiretest.Check(t, r.as("owner", 5).Try(edit("<mode>a</mode>")))
			wiretest.WantError(t, finish(), refusal, "")
			r.wantData("<mode>a</mode>")
		})
	}
}
