package fuzz

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/bitstream"
)

// copyPrimitive reads the primitive that a byte of a script names, and writes it again.
func copyPrimitive(w *bitstream.Writer, r *bitstream.Reader, step byte) (any, error) {
	const widths = 65 // the steps below this are n-bit integers
	if step < widths {
		v, err := r.ReadNBit(int(step))
		return v, errors.Join(err, w.WriteNBit(v, int(step)))
	}
	switch kind := (step - widths) % 7; kind {
	case 0:
		v, err := r.ReadBool()
		w.WriteBool(v)
		return v, err
	case 1:
		v, err := r.ReadUint()
		w.WriteUint(v)
		return v, err
	case 2:
		v, err := r.ReadInt()
		w.WriteInt(v)
		return v, err
	case 3:
		v, err := r.ReadBinary()
		w.WriteBinary(v)
		return v, err
	case 4:
		v, err := r.ReadString()
		return v, errors.Join(err, w.WriteString(v))
	default:
		aligned := kind == 5
		r.SetByteAligned(aligned)
		w.SetByteAligned(aligned)
		return aligned, nil
	}
}

// FuzzBitstream checks that any bytes either fail as malformed or cut short, or
// give values that can be written and read again.
func FuzzBitstream(f *testing.F) {
	f.Add([]byte{3, 69}, []byte("\xa0\x4e\xae\x00"))
	f.Add([]byte{1, 70, 65, 66, 67, 68, 71, 64}, []byte("\x80\x01\xac\x02\x01\x00\x02abcdefghij"))
	f.Add([]byte{68}, []byte("\xff\xff\xff\xff\x07abc"))
	f.Fuzz(func(t *testing.T, script, data []byte) {
		var w bitstream.Writer
		var values []any
		r := bitstream.NewReader(bytes.NewReader(data))
		for _, step := range script {
			v, err := copyPrimitive(&w, r, step)
			if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, ncwire.ErrMalformed) {
				break
			}
			if err != nil || r.BitOffset() > 8*int64(len(data)) {
				t.Fatalf("at bit %d of %d bytes: %v", r.BitOffset(), len(data), err)
			}
			values = append(values, v)
		}

		again := bitstream.NewReader(iotest.OneByteReader(bytes.NewReader(w.Bytes())))
		for i, want := range values {
			got, err := copyPrimitive(new(bitstream.Writer), again, script[i])
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("step %d: got %v, want %v: %v", i, got, want, err)
			}
		}
	})
}
