package cbor

import (
	"io"
	"math"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
)

// The buffer grows to usualBuffer for any long message, and past it only to hold
// a long value. Reset gives back buffers larger than keptBuffer.
const (
	firstBuffer = 1 << 10
	usualBuffer = 32 << 10
	keptBuffer  = 256 << 10

	// slack is the capacity that a buffer always has beyond its bytes, so that
	// the quick path can look at a member before it checks that all of it is there.
	slack = 32
)

// An input reads the heads and strings of CBOR items. What it returns is valid
// until the next read.
type input struct {
	buf       []byte
	pos       int
	valueSize int          // the longest string
	tooLong   ncwire.Limit // which of the limits that is
	base      int64        // the offset of buf
	r         io.Reader
	readErr   error  // what ended the reader
	chunks    []byte // a string of indefinite length, joined
}

// inputOf returns an input of bytes that are all there.
func inputOf(data []byte, valueSize int) input {
	return input{buf: data, valueSize: valueSize, tooLong: ncwire.LimitValueSize, readErr: io.EOF}
}

func (in *input) reset(r io.Reader) {
	if max(cap(in.buf), cap(in.chunks)) > keptBuffer {
		in.buf = nil
		in.chunks = nil
	}
	in.buf = in.buf[:0]
	in.pos = 0
	in.base = 0
	in.r = r
	in.readErr = nil
}

func (in *input) valueTooLong() error { return fault.Limit(in.tooLong, in.valueSize) }

func (in *input) offset() int64 { return in.base + int64(in.pos) }

// has reports whether n more bytes can be had. The buffer grows only as they arrive.
func (in *input) has(n int) bool {
	const patience = 100
	for idle := 0; len(in.buf)-in.pos < n; {
		if in.readErr != nil {
			return false
		}
		wasFull := len(in.buf)+slack >= cap(in.buf)
		if in.pos > 0 {
			in.base += int64(in.pos)
			in.buf = append(in.buf[:0], in.buf[in.pos:]...)
			in.pos = 0
		}
		if len(in.buf)+slack >= cap(in.buf) || wasFull && cap(in.buf) < usualBuffer {
			in.buf = slices.Grow(in.buf, max(2*cap(in.buf), firstBuffer)-len(in.buf))
		}
		read, err := in.r.Read(in.buf[len(in.buf) : cap(in.buf)-slack])
		in.buf = in.buf[:len(in.buf)+read]
		in.readErr = err
		idle++
		if read > 0 {
			idle = 0
		} else if idle > patience && err == nil {
			in.readErr = io.ErrNoProgress
		}
	}
	return true
}

// cutShort says why has failed.
func (in *input) cutShort() error {
	in.pos = len(in.buf)
	if in.readErr == io.EOF { //nolint:errorlint // readers return io.EOF itself
		return io.ErrUnexpectedEOF
	}
	return in.readErr
}

// end checks that the input has ended.
func (in *input) end() error {
	switch {
	case in.has(1):
		return fault.Malformed("more bytes follow the message")
	case in.readErr == io.EOF: //nolint:errorlint // readers return io.EOF itself
		return nil
	}
	return in.readErr
}

// head reads the head of an item.
func (in *input) head() (head, error) {
	if in.pos == len(in.buf) && !in.has(1) {
		return head{}, in.cutShort()
	}
	h := head{first: in.buf[in.pos]}
	size := 1
	switch low := h.first &^ majorMask; {
	case low < oneByte:
		h.arg = uint64(low)
	case low <= eightBytes:
		size += 1 << (low - oneByte)
		if len(in.buf)-in.pos < size && !in.has(size) {
			return h, in.cutShort()
		}
		for _, b := range in.buf[in.pos+1 : in.pos+size] {
			h.arg = h.arg<<8 | uint64(b)
		}
		if h.first == majorSimple|oneByte && h.arg < 32 {
			return h, fault.Malformed("the simple value %d takes two bytes", h.arg)
		}
	case h.first == breakCode:
		return h, fault.Malformed("a break code stands where an item is due")
	case low != indefinite || h.major() < majorBytes || h.major() > majorMap:
		return h, fault.Malformed("no CBOR item starts with the byte %#02x", h.first)
	}
	in.pos += size
	return h, nil
}

// untilBreak is the count of an array or map of indefinite length.
const untilBreak = -1

// count returns how many items or pairs an array or a map has. No input is
// long enough to tell the greatest counts apart.
func count(h head) int64 {
	if h.isIndefinite() {
		return untilBreak
	}
	return int64(min(h.arg, math.MaxInt64))
}

// more reports whether another item or pair is due, and counts it off.
func (in *input) more(left *int64) (bool, error) {
	switch {
	case *left > 0:
		*left--
		return true, nil
	case *left == 0:
		return false, nil
	case !in.has(1):
		return false, in.cutShort()
	case in.buf[in.pos] == breakCode:
		in.pos++
		*left = 0
		return false, nil
	}
	return true, nil
}

// element reads the next head of an array or the next key of a map, if there is one.
func (in *input) element(left *int64) (h head, more bool, err error) {
	more, err = in.more(left)
	if more {
		h, err = in.head()
	}
	return h, more && err == nil, err
}

// required reads the next head of an array whose shape is fixed.
func (in *input) required(left *int64, what string) (head, error) {
	h, more, err := in.element(left)
	if !more && err == nil {
		err = fault.Malformed("%s is too short", what)
	}
	return h, err
}

// exhausted checks that an array whose shape is fixed has ended.
func (in *input) exhausted(left int64, what string) error {
	more, err := in.more(&left)
	if more {
		return fault.Malformed("%s is too long", what)
	}
	return err
}

// content reads the bytes of a byte or text string.
func (in *input) content(h head) ([]byte, error) {
	if !h.isIndefinite() {
		return in.chunk(h, in.valueSize)
	}
	in.chunks = in.chunks[:0]
	for left := int64(untilBreak); ; {
		part, more, err := in.element(&left)
		if !more {
			return in.chunks, err
		}
		if part.major() != h.major() || part.isIndefinite() {
			return nil, fault.Malformed("%v stands among the chunks of %v", part, h)
		}
		chunk, err := in.chunk(part, in.valueSize-len(in.chunks))
		if err != nil {
			return nil, err
		}
		in.chunks = append(in.chunks, chunk...)
	}
}

func (in *input) chunk(h head, room int) ([]byte, error) {
	if h.arg > uint64(room) {
		return nil, in.valueTooLong()
	}
	size := int(h.arg)
	if len(in.buf)-in.pos < size && !in.has(size) {
		return nil, in.cutShort()
	}
	chunk := in.buf[in.pos : in.pos+size]
	if h.major() == majorText && !bind.IsUTF8(chunk) {
		return nil, fault.Malformed("a text string is not UTF-8")
	}
	in.pos += size
	return chunk, nil
}
