//go:build race

package codectest

// Race reports whether the race detector is on, under which allocation counts mean nothing.
const Race = true
