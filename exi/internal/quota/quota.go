// Package quota counts the bytes that a coder holds for one message.
package quota

import (
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
)

// Keep is the most bytes that one part of a coder keeps for the next message.
const Keep = 4 << 20

// A Quota enforces [ncwire.Limits.Memory].
type Quota struct {
	used, limit int
}

// Reset starts a message. The limit is capped so that offsets fit in 32 bits.
func (q *Quota) Reset(limit int) { q.used, q.limit = 0, min(limit, math.MaxInt32) }

// Take adds n bytes, and reports whether they fit.
func (q *Quota) Take(n int) bool {
	if n > q.limit-q.used {
		return false
	}
	q.used += n
	return true
}

// Give returns n bytes that were taken.
func (q *Quota) Give(n int) { q.used -= n }

// Err returns the error for bytes that did not fit.
func (q *Quota) Err() error { return fault.Limit(ncwire.LimitMemory, q.limit) }
