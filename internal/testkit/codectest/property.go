package codectest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
)

// A Property checks what must hold of a codec for any input at all. It keeps
// one decoder and one encoder across inputs, to compare them with fresh ones.
type Property struct {
	codec  ncwire.Codec
	ignore Ignore
	dec    ncwire.Decoder
	enc    ncwire.Encoder

	// Types gives the types whose spelling may be ignored.
	Types Types
	// MayRefuse reports whether the encoder is right to refuse events that the
	// decoder gave. By default only a limit is a reason.
	MayRefuse func(error) bool
}

// NewProperty returns the property of a codec whose round trip may change what
// ignore names. Make it outside the fuzz function.
func NewProperty(codec ncwire.Codec, ignore Ignore) *Property {
	return &Property{codec: codec, ignore: ignore, dec: codec.NewDecoder(nil), enc: codec.NewEncoder(nil)}
}

// Check checks that a reused decoder and one-byte reads give what a fresh
// decoder gives, and that what decodes encodes and decodes to the same
// document. It returns the events and the error of decoding data.
func (p *Property) Check(tb testing.TB, data []byte) ([]ncwire.Event, error) {
	tb.Helper()
	events, err := p.checkDecoders(tb, data)
	if err == nil {
		p.checkRoundTrip(tb, events)
	}
	return events, err
}

func (p *Property) checkDecoders(tb testing.TB, data []byte) ([]ncwire.Event, error) {
	tb.Helper()
	fresh := FreshDecoder(p.codec, bytes.NewReader(data))
	events, err := ReadAll(fresh)
	if err != nil {
		checkError(tb, err, fresh.Next(new(ncwire.Event)))
	}
	want := outcome(events, err)
	for _, again := range []struct {
		how string
		r   io.Reader
	}{
		{"one-byte reads", iotest.OneByteReader(bytes.NewReader(data))},
		{"a reused decoder", bytes.NewReader(data)},
	} {
		p.dec.Reset(again.r)
		if got := outcome(ReadAll(p.dec)); got != want {
			tb.Fatalf("%s gave\n%.2000s\nbut a fresh decoder\n%.2000s\nfor %.1000q", again.how, got, want, data)
		}
	}
	return events, err
}

func (p *Property) checkRoundTrip(tb testing.TB, events []ncwire.Event) {
	tb.Helper()
	var fresh, reused bytes.Buffer
	err := WriteAll(FreshEncoder(p.codec, &fresh), events)
	p.enc.Reset(&reused)
	if again := WriteAll(p.enc, events); outcome(nil, again) != outcome(nil, err) || (err == nil && !bytes.Equal(fresh.Bytes(), reused.Bytes())) {
		tb.Fatalf("a reused encoder gave %.500q, %v, but a fresh one %.500q, %v", &reused, again, &fresh, err)
	}
	switch {
	case err == nil:
		if diff := p.Types.Diff(events, Decode(tb, p.codec, fresh.Bytes()), p.ignore); diff != "" {
			tb.Fatalf("after a round trip, %s", diff)
		}
	case !errors.Is(err, ncwire.ErrLimit) && (p.MayRefuse == nil || !p.MayRefuse(err)):
		tb.Fatalf("cannot encode what was decoded, %.2000s: %v", Format(events), err)
	}
}

// outcome is what must not depend on how a message is read. Of a broken one that
// is the error, with its text, offset and path. The events before it may differ,
// since a decoder that has more input at hand can make one Leaf of three events.
func outcome(events []ncwire.Event, err error) string {
	if e, ok := errors.AsType[*ncwire.Error](err); ok {
		// Error shortens a long path or cause.
		return fmt.Sprintf("the error %q of %s at offset %d, line %d, column %d, in %q", e.Err, e.Format, e.Offset, e.Line, e.Column, e.Path)
	}
	if err != nil {
		return fmt.Sprintf("the error %q", err)
	}
	return Format(events)
}

// checkError checks the form of an error, and that the next call repeated it.
func checkError(tb testing.TB, err, again error) {
	tb.Helper()
	if e, ok := errors.AsType[*ncwire.Error](err); !ok || e.Format == "" || e.Offset < 0 || e.Err == nil {
		tb.Fatalf("got the error %#v, want a whole *ncwire.Error", err)
	}
	if errors.Is(err, io.EOF) {
		tb.Fatalf("the error %q matches io.EOF, which means a whole message", err)
	}
	if again == nil || again.Error() != err.Error() {
		tb.Fatalf("after the error %q the next call gave %v", err, again)
	}
}
