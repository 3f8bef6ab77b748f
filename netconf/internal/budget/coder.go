package budget

import (
	"io"
	"math"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// Attach has a decoder or an encoder charge what it holds to an account, and
// refunds the account that it had. A coder from outside this module charges nothing.
func Attach[Coder any](coder Coder, a *Account) {
	metered, ok := any(coder).(buffer.Metered)
	switch {
	case !ok:
	case a == nil:
		metered.MemoryMeter().Attach(nil)
	default:
		metered.MemoryMeter().Attach(a)
	}
}

// An Input is a message on its way to a decoder. It charges for the most bytes
// that the decoder has read without yielding an event, which its buffer must
// hold: a long value, or all of a gpb or Thrift message.
type Input struct {
	source  io.Reader
	meter   buffer.Meter
	pending int64
}

// Open starts on a message, and returns the reader to give the decoder.
func (in *Input) Open(source io.Reader, a *Account) io.Reader {
	if a == nil {
		return source
	}
	in.source = source
	in.meter.Attach(a)
	return in
}

// Yielded notes that the decoder has yielded an event.
func (in *Input) Yielded() { in.pending = 0 }

// Close refunds the charge.
func (in *Input) Close() { in.meter.Attach(nil) }

func (in *Input) Read(p []byte) (int, error) {
	// A buffer that doubles is up to twice as large as its content.
	if err := in.meter.Cover(int(min(2*in.pending, math.MaxInt32))); err != nil {
		return 0, err
	}
	// A short read keeps the charge close behind the buffer.
	n, err := in.source.Read(p[:min(len(p), buffer.Unmetered)])
	in.pending += int64(n)
	return n, err
}
