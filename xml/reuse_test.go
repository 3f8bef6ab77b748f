package xml_test

import (
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/xml"
)

func TestLargeValuesAgainAndAgainAllocateNothing(t *testing.T) {
	long := strings.Repeat("v", 2<<20)
	document := "<a><b>" + long + "</b><b>&lt;" + long + "</b><b/></a>"
	r := strings.NewReader("")
	dec := plain.NewDecoder(nil)
	enc := plain.NewEncoder(nil)
	ev := new(ncwire.Event)
	allocs := testing.AllocsPerRun(1, func() {
		r.Reset(document)
		dec.Reset(r)
		enc.Reset(io.Discard)
		if err := pumpInto(enc, dec, ev); err != nil {
			t.Fatal(err)
		}
	})
	if allocs > 0 {
		t.Errorf("reused coders allocate %v times", allocs)
	}
}

// A window that one message has grown must not eat into the limit of the next.
func TestAGrownWindowRefusesNothingMore(t *testing.T) {
	t.Parallel()
	const memory = 200_000
	value := func(size int) string { return "<b>" + strings.Repeat("v", size) + "</b>" }
	dec := xml.NewCodec(xml.Options{Limits: ncwire.Limits{Memory: memory}}).NewDecoder(nil)
	for _, document := range []string{
		value(memory * 9 / 10),
		"<a>" + strings.Repeat(value(93), memory/200) + value(memory*6/10) + "</a>",
	} {
		dec.Reset(strings.NewReader(document))
		if err := pump(nil, dec); err != nil {
			t.Error(err)
		}
	}
}
