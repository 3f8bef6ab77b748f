package tree_test

import (
	"errors"
	"io"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

func read(t *testing.T, text string) *tree.Node {
	t.Helper()
	root, err := tree.Read(netconf.Events(codectest.Parse(t, text)...).Next, ncwire.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func TestANodeCanBeMoved(t *testing.T) {
	for in, want := range map[string]string{
		`<r xmlns:p="urn:p" xmlns:q="urn:q"><a>p:eth</a></r>`:         `<a xmlns:p="urn:p">p:eth</a>`,
		`<r xmlns:p="urn:p" xmlns:q="urn:q"><a s="/p:x[q:y=1]"/></r>`: `<a xmlns:p="urn:p" xmlns:q="urn:q" s="/p:x[q:y=1]"/>`,
		`<r xmlns="urn:d" xmlns:p="urn:p"><p:a>eth</p:a></r>`:         `<p:a xmlns="urn:d" xmlns:p="urn:p">eth</p:a>`,
		`<r><a>one<!--c--> two<b/>three</a></r>`:                      `<a>one two<b/>three</a>`,
	} {
		if got := codectest.XML(t, tree.Events(read(t, in).Child("r").Child("a"))); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", in, got, want)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	start, end := ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName("", "a")}, ncwire.Event{Kind: ncwire.End}
	for _, test := range []struct {
		events []ncwire.Event
		limits ncwire.Limits
		want   error
	}{
		{[]ncwire.Event{start}, ncwire.Limits{}, io.ErrUnexpectedEOF},
		{[]ncwire.Event{end}, ncwire.Limits{}, ncwire.ErrEvent},
		{[]ncwire.Event{{Kind: ncwire.EntityRef}}, ncwire.Limits{}, ncwire.ErrMalformed},
		{[]ncwire.Event{start, start, end, end}, ncwire.Limits{Depth: 1}, ncwire.ErrLimit},
		{[]ncwire.Event{start, end}, ncwire.Limits{Memory: 10}, ncwire.ErrLimit},
	} {
		if _, err := tree.Read(netconf.Events(test.events...).Next, test.limits); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", codectest.Format(test.events), err, test.want)
		}
	}
}

func TestFilterKeepsKeys(t *testing.T) {
	data := read(t, `<l><k>1</k><v>a</v><w/></l><l><k>2</k><v>b</v><w/></l>`)
	keys := func([]*tree.Node) []ncwire.Name { return []ncwire.Name{ncwire.NewName("", "k")} }
	selected, err := tree.Model{Keys: keys}.Filter(data, read(t, `<l><v>b</v><x/></l>`), nil)
	if err != nil {
		t.Fatal(err)
	}
	got := codectest.XML(t, tree.Events(selected...))
	if want := "<l><k>2</k><v>b</v></l>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
