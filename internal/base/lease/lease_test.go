package lease

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
)

var errBroken = errors.New("broken")

// A fake is a state that counts its resets.
type fake[Stream any] struct {
	Ticket
	stream   Stream
	resets   int
	closeErr error
	meter    buffer.Meter
}

func (f *fake[Stream]) Reset(stream Stream) {
	f.stream = stream
	f.resets++
}

func (f *fake[Stream]) Redirect(stream Stream)      { f.stream = stream }
func (f *fake[Stream]) MemoryMeter() *buffer.Meter  { return &f.meter }
func (f *fake[Stream]) Close() error                { return f.closeErr }
func (*fake[Stream]) BitOffset() int64              { return 8 }
func (*fake[Stream]) MeasureAgainst(events.Locator) {}

type (
	fakeDecoder = Decoder[*fake[io.Reader]]
	fakeEncoder = Encoder[*fake[io.Writer]]
)

func newPool[Stream any]() *Pool[*fake[Stream]] {
	return NewPool(func() *fake[Stream] { return new(fake[Stream]) }, new(fake[Stream]))
}

func TestOnlyABorrowerOfAWholeMessageGivesBack(t *testing.T) {
	t.Parallel()
	r := strings.NewReader("")
	for name, test := range map[string]struct {
		reset, metered bool
		err            error
		givesBack      bool
	}{
		"whole":   {givesBack: true},
		"failed":  {err: errBroken},
		"reset":   {reset: true},
		"metered": {metered: true},
	} {
		var dec fakeDecoder
		var enc fakeEncoder
		dec.Open(newPool[io.Reader](), r)
		enc.Open(newPool[io.Writer](), io.Discard)
		if test.reset {
			dec.Reset(r)
			enc.Reset(io.Discard)
		}
		if test.metered {
			dec.MemoryMeter()
			enc.MemoryMeter()
		}
		if test.err == nil {
			dec.State.GiveBack()
		}
		enc.State.closeErr = test.err

		if err := enc.Close(); !errors.Is(err, test.err) {
			t.Errorf("%s: Close gave %v", name, err)
		}
		if dec.ended() != test.givesBack || enc.ended() != test.givesBack {
			t.Errorf("%s: the decoder has ended: %t, and the encoder: %t", name, dec.ended(), enc.ended())
		}
	}
}

// Tests that compare a reused coder with a fresh one depend on this.
func TestAHandleWithNoStreamHasANewState(t *testing.T) {
	t.Parallel()
	decoders := newPool[io.Reader]()
	encoders := newPool[io.Writer]()
	// A pool may drop any one state.
	for range 20 {
		decoders.idle.Put(&fake[io.Reader]{resets: 2})
		encoders.idle.Put(&fake[io.Writer]{resets: 2})
	}
	var dec fakeDecoder
	var enc fakeEncoder
	dec.Open(decoders, nil)
	enc.Open(encoders, nil)
	if dec.State.resets != 1 || enc.State.resets != 1 {
		t.Errorf("the states have been reset %d and %d times, want once", dec.State.resets, enc.State.resets)
	}
}
