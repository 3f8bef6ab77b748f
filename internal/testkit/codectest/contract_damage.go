package codectest

import (
	"bytes"
	"slices"
	"testing"
)

// damaged spoils each byte of a message in turn. However a decoder reads the
// result, and whatever it has read before, the outcome must be the same.
func (s *suite) damaged(t *testing.T, _ coders, m sample) {
	p := NewProperty(s.codec, s.Ignore)
	damages := []func(before []byte, b byte) []byte{
		func(before []byte, b byte) []byte { return append(before, b^1) },
		func(before []byte, b byte) []byte { return append(before, b^0x80) },
		func(before []byte, b byte) []byte { return append(before, b^0x20) },
		func(before []byte, _ byte) []byte { return append(before, 0) },
		func(before []byte, _ byte) []byte { return before },
	}
	for i, b := range m.encoded {
		for n, damage := range damages {
			if testing.Short() && n != i%len(damages) {
				continue
			}
			// The whole message teaches the decoder what to expect.
			p.dec.Reset(bytes.NewReader(m.encoded))
			if _, err := ReadAll(p.dec); err != nil {
				t.Fatal(err)
			}
			data := append(damage(slices.Clone(m.encoded[:i]), b), m.encoded[i+1:]...)
			_, _ = p.checkDecoders(t, data)
		}
		_, _ = p.checkDecoders(t, m.encoded[:i])
	}
}
