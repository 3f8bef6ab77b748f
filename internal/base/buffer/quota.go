package buffer

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Overhead is how many times its size counts what a few bits of input can make
// a coder hold. Growing leaves garbage, which the process has to hold too.
const Overhead = 4

// A Quota enforces [ncwire.Limits.Memory], and charges what is taken to its Meter.
type Quota struct {
	Meter Meter

	left, limit int64
	floor       int64 // left may fall to this without a word to the Meter; never negative
	refusal     error // of the Meter
}

// meterStep is how far ahead the Meter is charged.
const meterStep = 32 << 10

// Reset starts a message. The limit is capped so that offsets fit in 32 bits.
func (q *Quota) Reset(limit int) {
	q.limit = min(int64(limit), math.MaxInt32)
	q.left = q.limit
	q.floor = max(q.limit-Unmetered, 0)
	q.refusal = nil
}

// Take adds n bytes, and reports whether they fit.
func (q *Quota) Take(n int) bool {
	q.left -= int64(n)
	return q.left >= q.floor || q.cover()
}

// cover charges the Meter for all that is taken, and reports whether that fits.
func (q *Quota) cover() bool {
	if q.Exceeded() {
		return false
	}
	floor := max(q.left-meterStep, 0)
	q.refusal = q.Meter.Cover(int(q.limit - floor))
	if q.refusal != nil {
		return false
	}
	q.floor = floor
	return true
}

// Give returns n bytes that were taken.
func (q *Quota) Give(n int) { q.left += int64(n) }

// Taken returns how many bytes are taken.
func (q *Quota) Taken() int64 { return q.limit - q.left }

// Exceeded reports whether more is taken than fits.
func (q *Quota) Exceeded() bool { return q.left < 0 || q.refusal != nil }

// A Mark is how much was free at some time.
type Mark int64

// Mark returns how much is free.
func (q *Quota) Mark() Mark { return Mark(q.left) }

// Rewind gives back all that was taken since m, and returns how much that was.
func (q *Quota) Rewind(m Mark) int64 {
	taken := int64(m) - q.left
	q.left = int64(m)
	return taken
}

// Err returns the error for bytes that did not fit.
func (q *Quota) Err() error {
	if q.refusal != nil {
		return q.refusal
	}
	return fault.Limit(ncwire.LimitMemory, int(q.limit))
}

// Watch returns a reader of inflated bytes that charges the Meter for a long
// value as it arrives. The value is taken from the quota only once it is whole,
// and a few kilobytes can inflate to many megabytes before that.
func (q *Quota) Watch(inflated io.Reader) io.Reader {
	if !q.Meter.Attached() {
		return inflated
	}
	return &watcher{quota: q, inflated: inflated}
}

type watcher struct {
	quota    *Quota
	inflated io.Reader
	left     int64 // of the quota, at the last read
	pending  int64 // bytes read since that changed
}

func (w *watcher) Read(p []byte) (int, error) {
	q := w.quota
	if q.left != w.left {
		// A value has been taken, so the quota covers what was pending.
		w.left = q.left
		w.pending = 0
	}
	held := q.Taken() + Overhead*w.pending
	if err := q.Meter.Cover(int(min(held, math.MaxInt32))); err != nil {
		return 0, err
	}
	n, err := w.inflated.Read(p)
	w.pending += int64(n)
	return n, err
}
