package buffer

import "unsafe"

const (
	// Kept is the size up to which a buffer or a table always outlives its message.
	Kept = 1 << 20
	// keptInUse is the size up to which one does so while messages need it.
	keptInUse = 64 << 20
)

// Keeps reports whether a coder that is reset keeps a buffer or a table of size
// bytes, of which the last message used some. idle says that no message
// follows, as in Reset(nil).
//
// A large one stays for as long as messages use a quarter of it, so that a
// coder which is given the same large reply again and again allocates nothing.
func Keeps(size, used int, idle bool) bool {
	if size <= Kept {
		return true
	}
	return !idle && size <= keptInUse && used >= size/4
}

// Trim empties a slice for the next message, or lets go of it as [Keeps] says.
// Its length is taken for what the last message used.
func Trim[T any](s []T, idle bool) []T {
	if !Keeps(SizeOf[T](cap(s)), SizeOf[T](len(s)), idle) {
		return nil
	}
	return s[:0]
}

// SizeOf returns the bytes that n elements of a slice take.
func SizeOf[T any](n int) int {
	var element T
	return n * int(unsafe.Sizeof(element))
}

// Grown makes room for n more elements. It doubles, where append would copy a
// large slice five times over.
func Grown[T any](s []T, n int) []T {
	if n <= cap(s)-len(s) {
		return s
	}
	return append(make([]T, 0, max(2*cap(s), len(s)+n, 64)), s...)
}
