package events_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

func TestOnlyTheBareEOFEndsAStream(t *testing.T) {
	t.Parallel()
	wrapped := fmt.Errorf("reading: %w", io.EOF)
	for err, want := range map[error]bool{io.EOF: true, wrapped: false, io.ErrUnexpectedEOF: false, nil: false} {
		if events.AtEnd(err) != want {
			t.Errorf("AtEnd(%v) is not %t", err, want)
		}
	}
	failing := events.ReaderFunc(func(*ncwire.Event) error { return wrapped })
	if events.Copy(new(collector), failing) == nil {
		t.Error("Copy takes a failure for the end")
	}
}

func TestTagsAndNesting(t *testing.T) {
	t.Parallel()
	isTag := map[ncwire.Kind]bool{ncwire.Start: true, ncwire.Leaf: true}
	nesting := map[ncwire.Kind]int{ncwire.Start: 1, ncwire.End: -1}
	for _, ev := range sample(nil) {
		if events.IsTag(&ev) != isTag[ev.Kind] || events.Nesting(&ev) != nesting[ev.Kind] {
			t.Errorf("%v: tag %t, nesting %d", ev.Kind, events.IsTag(&ev), events.Nesting(&ev))
		}
	}
}

func TestBlanks(t *testing.T) {
	t.Parallel()
	for c := range 256 {
		want := strings.ContainsRune(" \t\r\n", rune(c))
		if events.IsBlank(ncwire.TextValue([]byte{' ', byte(c)})) != want {
			t.Errorf("byte %#x: blank is not %t", c, want)
		}
	}
	if !events.IsBlank(ncwire.StringValue("")) {
		t.Error("empty text is not blank")
	}
	if events.IsBlank(ncwire.BinaryValue([]byte(" "))) || events.IsBlank(ncwire.IntValue(0)) {
		t.Error("a value that is not text is blank")
	}
}

func TestKeepCopies(t *testing.T) {
	t.Parallel()
	values := func(text []byte) []ncwire.Value {
		return []ncwire.Value{ncwire.TextValue(text).WithMember(3), ncwire.BinaryValue(text).WithMember(1), ncwire.IntValue(5)}
	}
	text := []byte("abc")
	kept := values(text)
	var arena []byte
	for i := range kept {
		arena, kept[i] = events.Keep(arena, kept[i])
	}
	clear(text)
	for i, want := range values([]byte("abc")) {
		if !kept[i].Equal(want) {
			t.Errorf("got %v, want %v", kept[i], want)
		}
	}
}

func TestUnreadPutsAnEventBack(t *testing.T) {
	t.Parallel()
	want := sample([]byte("text"))
	var rest events.Tape
	record(&rest, want[1:])
	var got collector
	if err := events.Copy(&got, events.Unread(&want[0], rest.Reader())); err != nil {
		t.Fatal(err)
	}
	checkEvents(t, want, got)
}
