package compare

import (
	"testing"

	"github.com/ncwire/ncwire/internal/codectest"
)

func TestFidelity(t *testing.T) {
	const all, none = "yyy", "nnn"
	for _, c := range []struct{ want, got, same string }{ // same under SameText, SameTextUnbound, SameData
		{`<a x="1" y="2"><b/></a>`, `<a y="2" x="1"><b/></a>`, all},
		{`<p:a xmlns:p="u"/>`, `<a xmlns="u"/>`, all},
		{`<a>1</a>`, `<a>2</a>`, none},
		{`<a x="1"/>`, `<a x="2"/>`, none},
		{`<a x="1"/>`, `<a/>`, none},
		{`<a/>`, `<a><b/></a>`, none},
		{`<a xmlns="u"/>`, `<a xmlns="v"/>`, none},
		{`<a><b>1</b><b>2</b></a>`, `<a><b>2</b><b>1</b></a>`, none},
		{`<a>x<b/><c/></a>`, `<a>x<c/><b/></a>`, none},
		{`<a>1 2</a>`, `<a>12</a>`, none},
		{`<a xmlns:p="u">p:x</a>`, `<a>p:x</a>`, "nyn"},
		{`<a xmlns:p="u">p:x</a>`, `<a xmlns:q="u">q:x</a>`, "nny"},
		{`<a xmlns="u">x</a>`, `<a xmlns="u" xmlns:q="u">q:x</a>`, "nny"},
		{`<a><b/><c/></a>`, `<a><c/><b/></a>`, "nny"},
		{`<a>+07.50</a>`, `<a>7.5</a>`, "nny"},
		{`<a>up down</a>`, `<a>down up</a>`, "nny"},
	} {
		want, got := newTree(codectest.Parse(t, c.want)), newTree(codectest.Parse(t, c.got))
		for f := range SameData + 1 {
			if d := f.diff(want, got); (d == nil) != (c.same[f] == 'y') {
				t.Errorf("%s against %s at fidelity %d: %v", c.want, c.got, f, d)
			}
		}
	}
}
