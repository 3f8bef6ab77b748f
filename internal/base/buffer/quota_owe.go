package buffer

// Owe and Settle are the two halves of [Quota.Take], for a hot path that takes
// several amounts for one event. Unlike Take, they leave their callers small
// enough to inline.

// Owe adds n bytes without asking whether they fit. Settle must follow.
func (q *Quota) Owe(n int) { q.left -= int64(n) }

// Settle reports whether all that was taken fits.
func (q *Quota) Settle() bool { return q.left >= q.floor || q.cover() }
