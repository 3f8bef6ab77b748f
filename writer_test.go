package ncwire_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/xml"
)

func TestWriterEmitsWithoutAllocating(t *testing.T) {
	a := ncwire.NewName("", "a")
	var wire bytes.Buffer
	enc := xml.NewCodec(xml.Options{}).NewEncoder(&wire)
	w := ncwire.NewWriter(enc)
	allocations := testing.AllocsPerRun(10, func() {
		wire.Reset()
		enc.Reset(&wire)
		w.Reset(enc)
		w.Start(a, ncwire.Attr{Name: a, Value: ncwire.IntValue(1)})
		w.Text(a, "<")
		w.Int(a, -2)
		w.Leaf(a, ncwire.Value{}, ncwire.Attr{Name: a, Value: ncwire.StringValue("x")})
		w.Uint(a, 3)
		w.Bool(a, false)
		w.End()
		if err := errors.Join(w.Err(), enc.Close()); err != nil {
			t.Fatal(err)
		}
	})
	if want := `<a a="1"><a>&lt;</a><a>-2</a><a a="x"/><a>3</a><a>false</a></a>`; wire.String() != want {
		t.Errorf("got %s, want %s", &wire, want)
	}
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}

func TestWriterStopsAtTheFirstError(t *testing.T) {
	t.Parallel()
	full := errors.New("full")
	calls := 0
	failsOnce := events.WriterFunc(func(*ncwire.Event) error {
		calls++
		if calls == 2 {
			return full
		}
		return nil
	})
	w := ncwire.NewWriter(failsOnce)
	for range 3 {
		w.End()
	}
	if err := w.Write(&ncwire.Event{Kind: ncwire.End}); !errors.Is(err, full) || !errors.Is(w.Err(), full) || calls != 2 {
		t.Errorf("got %v and %v after %d calls, want the error of the second and last", err, w.Err(), calls)
	}
	w.Reset(failsOnce)
	w.End()
	if w.Err() != nil || calls != 3 {
		t.Errorf("after Reset, got %v and %d calls", w.Err(), calls)
	}
}
