package bind_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
)

// selections returns every ordered choice of one or more of the numbers below n
// that starts with chosen.
func selections(chosen []int, n int) [][]int {
	var all [][]int
	for i := range n {
		if !slices.Contains(chosen, i) {
			longer := append(slices.Clone(chosen), i)
			all = append(all, longer)
			all = append(all, selections(longer, n)...)
		}
	}
	return all
}

func TestAnAbsentMemberIsToldFromALateOne(t *testing.T) {
	t.Parallel()
	members := []string{
		`<error-type>rpc</error-type>`,
		`<error-tag>on-fire</error-tag>`, // which fits no enum, and so travels in the generic form
		`<error-path>/p</error-path>`,
		`<error-message xml:lang="en">No</error-message>`,
		`<error-info><bad-element>e</bad-element></error-info>`,
	}
	reply := func(chosen []int) string {
		var content strings.Builder
		for _, i := range chosen {
			content.WriteString(members[i])
		}
		return yangtest.Expand(`<rpc-reply NC><rpc-error>` + content.String() + `</rpc-error></rpc-reply>`)
	}
	for _, format := range boundFormats {
		codec := codecOf(t, transcode.Config{}, format)
		for _, chosen := range selections(nil, len(members)) {
			wire := codectest.Encode(t, codec, codectest.Parse(t, reply(chosen)))
			want := codectest.Parse(t, reply(slices.Sorted(slices.Values(chosen))))
			if diff := codectest.Diff(want, codectest.Decode(t, codec, wire), codectest.Prefixes); diff != "" {
				t.Fatalf("%s, members %v: %s", format, chosen, diff)
			}
		}
	}
}
