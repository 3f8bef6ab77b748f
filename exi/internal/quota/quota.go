// Package quota counts the bytes that a coder holds for one message.
package quota

import (
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
)

// Keep is the most bytes that one part of a coder keeps for the next message.
const Keep = 4 << 20

// Overhead is how many times its size counts what a few bits of input can make
// a coder hold. Growing leaves garbage, which the process has to hold too.
const Overhead = 4

// Grown makes room for n more elements. It doubles, where append would copy a
// large slice five times over.
func Grown[E any](s []E, n int) []E {
	if n <= cap(s)-len(s) {
		return s
	}
	return append(make([]E, 0, max(2*cap(s), len(s)+n, 64)), s...)
}

// A Quota enforces [ncwire.Limits.Memory].
type Quota struct {
	left, limit int64
}

// Reset starts a message. The limit is capped so that offsets fit in 32 bits.
func (q *Quota) Reset(limit int) {
	q.limit = min(int64(limit), math.MaxInt32)
	q.left = q.limit
}

// Take adds n bytes, and reports whether they fit.
func (q *Quota) Take(n int) bool {
	q.left -= int64(n)
	return q.left >= 0
}

// Give returns n bytes that were taken.
func (q *Quota) Give(n int) { q.left += int64(n) }

// Exceeded reports whether more is taken than fits.
func (q *Quota) Exceeded() bool { return q.left < 0 }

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
func (q *Quota) Err() error { return fault.Limit(ncwire.LimitMemory, int(q.limit)) }
