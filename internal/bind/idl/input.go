package idl

import (
	"errors"
	"io"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Scanner finds the fields in a format's bytes, one message at a time.
type Scanner interface {
	// Reset readies the scanner for the next message, as [Trim] does a buffer.
	Reset(idle bool)
	// Begin reads the input and appends a slot for each part of the root message.
	Begin(r io.Reader) error
	// Scan appends a slot for each field of the message that s holds, and for a
	// wrapper those of its fields. It adds them to marks. With an error, it leaves
	// the slots of what came before.
	Scan(m *Message, s Slot, marks Marks) (Marks, error)
	// Entry moves the first entry of a repeated field from run to entry.
	Entry(run, entry *Slot) error
	// Position turns an offset in [Input.Data] into one in the input.
	Position(offset int32) int64
}

// A Slot is a field as it was found in the input.
type Slot struct {
	Field *Field
	// Number is the value of a number. Otherwise it is the scanner's own.
	Number uint64
	// Start and End bound the value, without its length. For a repeated field
	// they bound a run of one or more entries.
	Start, End int32
}

// An Input is one encoded message, and the slots of what is open in it.
type Input struct {
	Data  []byte
	Slots []Slot
	// MaxSlots is how many slots the memory limit allows.
	MaxSlots int
	// Offset is the end of the last item that was read, or the place of a fault.
	Offset int32
	Limits ncwire.Limits

	// cut is why Data ends before the message does, and cutAt where that was found.
	cut   error
	cutAt int
	held  int // bytes that count against Limits.Memory
	meter *buffer.Meter

	scanner  Scanner
	unknowns Unknowns
	dropped  tally
}

const (
	firstBuffer = 1 << 10
	// keptBuffer is the most bytes of a buffer that outlive a message's need.
	keptBuffer = 1 << 20
)

// Trim empties a buffer for the next message. It drops a large one if the last
// message used little of it, or if idle says that no message follows.
func Trim[T any](buf []T, idle bool) []T {
	var item T
	if cap(buf) > keptBuffer/int(unsafe.Sizeof(item)) && (idle || len(buf) < cap(buf)/4) {
		return nil
	}
	return buf[:0]
}

// Hold counts a buffer or a table against the memory limit, until the message ends.
func Hold[T any](in *Input, table []T) error {
	var item T
	size := len(table) * int(unsafe.Sizeof(item))
	if size > in.free() {
		return in.Full()
	}
	in.held += size
	return nil
}

func (in *Input) free() int { return in.Limits.Memory - in.held }

// Room returns how many items a table may grow to. A message has a few tables,
// and one that grows is held twice, so each gets only a share of what is free.
func Room[T any](in *Input) int {
	const shares = 8
	var item T
	return in.free() / shares / int(unsafe.Sizeof(item))
}

// coverSlots charges the meter for the slots that the message may need, at one
// for every two bytes. Whoever gave the decoder its input charges for Data.
func (in *Input) coverSlots() error {
	return in.meter.Cover(min(len(in.Data)/2, in.MaxSlots) * int(unsafe.Sizeof(Slot{})))
}

// Full returns the error for going past the memory limit.
func (in *Input) Full() error { return fault.Limit(ncwire.LimitMemory, in.Limits.Memory) }

// ReadAll appends all that r holds to buf.
func (in *Input) ReadAll(buf []byte, r io.Reader) ([]byte, error) {
	for idle := 0; idle < 100; idle++ {
		if len(buf) == cap(buf) {
			// Unlike append, make leaves fresh pages untouched until they are filled.
			buf = append(make([]byte, 0, len(buf)+in.growth(len(buf), r)), buf...)
		}
		n, err := r.Read(buf[len(buf):min(cap(buf), len(buf)+in.free()+1)])
		buf = buf[:len(buf)+n]
		if n > 0 {
			idle = 0
		}
		in.Offset = int32(len(buf))
		switch over := Hold(in, buf[len(buf)-n:]); {
		case over != nil:
			return buf, over
		case err == io.EOF:
			return buf, nil
		case err == nil:
		case errors.Is(err, io.EOF):
			return buf, io.ErrUnexpectedEOF
		default:
			return buf, err
		}
	}
	return buf, io.ErrNoProgress
}

// growth returns how many bytes to add to a full buffer.
func (in *Input) growth(have int, r io.Reader) int {
	more := max(have, firstBuffer)
	if sized, ok := r.(interface{ Len() int }); ok {
		more = max(sized.Len()+1, have/4, firstBuffer)
	}
	return min(more, in.free()+1)
}

// Fail returns err, and notes where it was met.
func (in *Input) Fail(offset int, err error) error {
	in.Offset = int32(offset)
	return err
}

// Cut records a fault that leaves only the first bytes of a message sound. They
// are still read, so that whoever looks into a broken message sees all before it.
func (in *Input) Cut(sound, offset int, err error) {
	in.Data = in.Data[:sound]
	in.cutAt = offset
	in.cut = err
}

// Reached returns the fault that has cut the message, if it has done so at end.
func (in *Input) Reached(end int) error {
	if in.cut == nil || end != len(in.Data) {
		return nil
	}
	return in.Fail(in.cutAt, in.cut)
}

// Mistyped returns the error for a field whose type on the wire is not its own.
func (in *Input) Mistyped(offset int, m *Message, f *Field, wire string) error {
	return in.Fail(offset, fault.Schema("field %d of %v, %v, cannot be of the type %s", f.Number, m, f, wire))
}

// Uvarint returns the varint at data[at:], and its end. If it is cut short, the
// end is len(data)+1, and if it is too long, further still.
func Uvarint(data []byte, at int) (value uint64, end int) {
	for shift := uint(0); at < len(data); shift += 7 {
		b := data[at]
		at++
		if shift == 63 && b > 1 {
			return 0, len(data) + 2
		}
		value |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			return value, at
		}
	}
	return 0, len(data) + 1
}
