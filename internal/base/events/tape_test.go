package events_test

import (
	"errors"
	"io"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
)

var name = ncwire.NewName("urn:a", "a")

// sample returns events of every kind, whose values borrow from text.
func sample(text []byte) []ncwire.Event {
	value := ncwire.TextValue(text)
	return []ncwire.Event{
		{Kind: ncwire.Doctype, DocType: &ncwire.DocType{Name: "a"}},
		{
			Kind: ncwire.Start, Name: name, Prefix: "p",
			Attrs:      []ncwire.Attr{{Name: name, Prefix: "p", Value: value}},
			Namespaces: []ncwire.Namespace{{Prefix: "p", URI: "urn:a"}},
		},
		{Kind: ncwire.Leaf, Name: name, Value: value},
		{Kind: ncwire.Leaf, Name: name, Value: value.WithMember(2), Namespaces: []ncwire.Namespace{{URI: "urn:b"}}},
		{Kind: ncwire.Leaf, Name: name, Value: ncwire.BinaryValue(text)},
		{Kind: ncwire.Leaf, Name: name, Value: ncwire.IntValue(-7)},
		{Kind: ncwire.Text, Value: value},
		{Kind: ncwire.Comment, Value: value},
		{Kind: ncwire.ProcInst, Name: name, Value: value},
		{Kind: ncwire.EntityRef, Name: name},
		{Kind: ncwire.End, Name: name},
	}
}

func record(tape *events.Tape, all []ncwire.Event) {
	for i := range all {
		_ = tape.Write(&all[i])
	}
}

// A collector keeps clones of the events written to it.
type collector []ncwire.Event

func (c *collector) Write(ev *ncwire.Event) error {
	*c = append(*c, ev.Clone())
	return nil
}

func checkEvents(t *testing.T, want, got []ncwire.Event) {
	t.Helper()
	sameName := cmp.Comparer(func(a, b ncwire.Name) bool { return a == b })
	if diff := cmp.Diff(want, got, sameName); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestTapeReplaysCopies(t *testing.T) {
	t.Parallel()
	var tape events.Tape
	for _, word := range []string{"first", "the second use"} {
		tape.Reset(false)
		text := []byte(word)
		source := sample(text)
		record(&tape, source)
		clear(text)
		clear(source[1].Attrs)
		clear(source[1].Namespaces)
		source[0].DocType.Name = "spoiled"
		want := sample([]byte(word))

		var replayed, read collector
		if err := tape.Replay(&replayed, 1, 4, new(ncwire.Event)); err != nil {
			t.Fatal(err)
		}
		checkEvents(t, want[1:4], replayed)
		if err := events.Copy(&read, tape.Reader()); err != nil {
			t.Fatal(err)
		}
		checkEvents(t, want, read)
	}
}

func TestTapeKnowsWhereElementsEnd(t *testing.T) {
	t.Parallel()
	var tape events.Tape
	record(&tape, []ncwire.Event{
		{Kind: ncwire.End}, // of an element that began before the tape
		{Kind: ncwire.Start},
		{Kind: ncwire.Start},
		{Kind: ncwire.Leaf, Value: ncwire.StringValue("abc")},
		{Kind: ncwire.End},
	})
	const tag = events.TagWeight
	wantNext := []int32{1, 0, 5, 4, 5}
	wantWeight := []int64{0, tag, 2 * tag, 3*tag + 3, 3*tag + 3}
	for i := range wantNext {
		if it := tape.At(i); it.Next != wantNext[i] || it.Weight != wantWeight[i] {
			t.Errorf("item %d: next %d and weight %d, want %d and %d", i, it.Next, it.Weight, wantNext[i], wantWeight[i])
		}
	}
	if tape.Depth() != 1 || tape.Weight() != 3*tag+3 {
		t.Errorf("depth %d, weight %d", tape.Depth(), tape.Weight())
	}
}

func TestReplayStopsAtAnError(t *testing.T) {
	t.Parallel()
	var tape events.Tape
	record(&tape, sample(nil))
	calls := 0
	failing := events.WriterFunc(func(*ncwire.Event) error {
		calls++
		return io.ErrShortWrite
	})
	err := tape.Replay(failing, 0, tape.Len(), new(ncwire.Event))
	if !errors.Is(err, io.ErrShortWrite) || calls != 1 {
		t.Errorf("%v after %d calls", err, calls)
	}
}

func TestWarmTapeAllocatesNothing(t *testing.T) {
	var tape events.Tape
	source := sample([]byte("text"))[1:]
	discard := events.WriterFunc(func(*ncwire.Event) error { return nil })
	ev := new(ncwire.Event)
	allocs := testing.AllocsPerRun(10, func() {
		tape.Reset(false)
		record(&tape, source)
		_ = tape.Replay(discard, 0, tape.Len(), ev)
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestTapeKeepsLargeArraysOnlyInUse(t *testing.T) {
	t.Parallel()
	large := &ncwire.Event{Kind: ncwire.Text, Value: ncwire.TextValue(make([]byte, 2*buffer.Kept))}
	for _, idle := range []bool{false, true} {
		var tape events.Tape
		_ = tape.Write(large)
		tape.Reset(idle)
		if kept := tape.Capacity() > 0; kept == idle {
			t.Errorf("idle %t: %d bytes are kept", idle, tape.Capacity())
		}
	}
}
