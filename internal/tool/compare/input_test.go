package compare

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func input(t *testing.T, name string, texts ...string) *Input {
	t.Helper()
	in := &Input{Name: name}
	for _, text := range texts {
		check(t, in.Add(strings.NewReader(text), ncwire.Limits{}))
	}
	return in
}

func TestAdd(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"<?xml version='1.0'?>\n<!--c--><a>\n <?p?>\n <b> x </b>\n</a>\n": "f false <a><b> x </b></a>;",
		"<a/>\n<b><rpc/></b>":             "f true <a/><b><rpc/></b>;",
		"<rpc><get/></rpc>\n<rpc-reply/>": "f false <rpc><get/></rpc>;f: message 2 false <rpc-reply/>;",
	} {
		var got strings.Builder
		for _, m := range input(t, "f", text).Messages {
			fmt.Fprintf(&got, "%s %t %s;", m.Source, m.Fragment, m.XML)
		}
		if got.String() != want {
			t.Errorf("%q: got %s, want %s", text, &got, want)
		}
	}
	for _, text := range []string{"<!-- only -->", "<a>", "<a></b>"} {
		if new(Input).Add(strings.NewReader(text), ncwire.Limits{}) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestSampleKeepsShares(t *testing.T) {
	t.Parallel()
	const budget = 40_000
	small := Corpus(corpus.Message{Kind: corpus.OK})[0]
	small.Messages = slices.Repeat(small.Messages, 1000)
	inputs := append(Corpus(corpus.Message{Kind: corpus.Routes, Size: 300_000}), small)
	kept, err := sample(inputs, budget, ncwire.Limits{})
	check(t, err)
	for i, in := range inputs {
		if got, want := kept[i].Size(), in.Size()*budget/totalSize(inputs); got < want-300 || got > want+300 {
			t.Errorf("%s: kept %d bytes, want about %d", in.Name, got, want)
		}
	}
	cut := kept[0].Messages[0].XML
	if _, err := codectest.ReadStandard(cut); err != nil || !bytes.HasPrefix(inputs[0].Messages[0].XML, cut[:len(cut)-200]) {
		t.Errorf("the cut message is not the start of the whole, closed (%v)", err)
	}
}

func TestSampleIsNeverEmpty(t *testing.T) {
	t.Parallel()
	inputs := []*Input{input(t, "a", "<a><b>1</b><c>2</c></a>"), input(t, "b", "<b>one long value</b>")}
	for budget := int64(1); budget < totalSize(inputs); budget++ {
		if kept, err := sample(inputs, budget, ncwire.Limits{}); err != nil || len(kept) == 0 {
			t.Errorf("a budget of %d keeps %d inputs: %v", budget, len(kept), err)
		}
	}
}

func TestGroup(t *testing.T) {
	t.Parallel()
	sized := func(name string, sizes ...int) *Input {
		in := &Input{Name: name}
		for _, size := range sizes {
			in.Messages = append(in.Messages, Message{XML: make([]byte, size)})
		}
		return in
	}
	for want, inputs := range map[string][]*Input{
		"one:1;alike:2;": {sized("one", 5), sized("alike", 100, 299)},
		"log, 0 B to 100 B:2;log, 1 kB to 3 kB:1;log, 3 kB to 10 kB:1;": {sized("log", 3000, 99, 2999, 7)},
		"messages of 300 B to 1 kB:25;":                                 slices.Repeat([]*Input{sized("f", 300)}, maxTables+1),
	} {
		var got strings.Builder
		for _, g := range group(inputs) {
			fmt.Fprintf(&got, "%s:%d;", g.Name, len(g.Messages))
		}
		if got.String() != want {
			t.Errorf("got %s, want %s", &got, want)
		}
	}
}
