package cbor

// This file reads the data items of RFC 8949, and knows nothing of YANG. It
// checks that they are well-formed (appendix F), and that text is UTF-8.

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
)

// An input reads the heads and strings of data items. What it returns is valid
// until the next read.
type input struct {
	buffer.Window
	valueSize  int          // the longest string
	valueLimit ncwire.Limit // which of the limits that is
	chunks     []byte       // a string of indefinite length, joined
}

// inputOf returns an input of bytes that are all there.
func inputOf(data []byte, valueSize int) input {
	return input{Window: buffer.Over(data), valueSize: valueSize, valueLimit: ncwire.LimitValueSize}
}

func (in *input) reset(source io.Reader) {
	in.Reset(source)
	in.chunks = buffer.Trim(in.chunks, source == nil)
}

func (in *input) valueTooLong() error { return fault.Limit(in.valueLimit, in.valueSize) }

// has reports whether n more bytes can be had. The window needs no limit of its
// own, since a string is checked against valueSize before it is asked for.
func (in *input) has(n int) bool {
	return len(in.Buf)-in.Pos >= n || in.Need(n, math.MaxInt)
}

// cutShort says why has failed, and places that at the end of the input.
func (in *input) cutShort() error {
	in.Pos = len(in.Buf)
	if in.Ended() {
		return io.ErrUnexpectedEOF
	}
	return in.Err
}

// end checks that the input has ended.
func (in *input) end() error {
	if in.has(1) {
		return fault.Malformed("more bytes follow the message")
	}
	if in.Ended() {
		return nil
	}
	return in.Err
}

// head reads the head of an item. If it is malformed, Pos stays at its start.
func (in *input) head() (head, error) {
	if in.Pos == len(in.Buf) && !in.has(1) {
		return head{}, in.cutShort()
	}
	h := head{initial: in.Buf[in.Pos]}
	size := 1
	switch info := h.info(); {
	case info < oneByte:
		h.arg = uint64(info)
	case info <= eightBytes:
		size += argumentSize(info)
		if !in.has(size) {
			return h, in.cutShort()
		}
		h.arg = bigEndian(in.Buf[in.Pos+1 : in.Pos+size])
		if h.initial == majorSimple|oneByte && h.arg < leastTwoByteSimple {
			return h, fault.Malformed("the simple value %d takes two bytes", h.arg)
		}
	case h.initial == breakCode:
		return h, fault.Malformed("a break code stands where an item is due")
	case info != indefinite || !h.hasLength():
		return h, fault.Malformed("no CBOR item starts with the byte %#02x", h.initial)
	}
	in.Pos += size
	return h, nil
}

// more reports whether another item or pair is due, and counts it off. left
// starts as [head.count].
func (in *input) more(left *int64) (bool, error) {
	switch {
	case *left > 0:
		*left--
		return true, nil
	case *left == 0:
		return false, nil
	}
	if !in.has(1) {
		return false, in.cutShort()
	}
	if in.Buf[in.Pos] == breakCode {
		in.Pos++
		*left = 0
		return false, nil
	}
	return true, nil
}

// takeBreak passes the next byte if it is a break. A failure to read one is left
// for the next read to meet.
func (in *input) takeBreak() bool {
	if !in.has(1) || in.Buf[in.Pos] != breakCode {
		return false
	}
	in.Pos++
	return true
}

// element reads the next head of an array or the next key of a map, if there is
// one. With an error, more is false.
func (in *input) element(left *int64) (h head, more bool, err error) {
	more, err = in.more(left)
	if !more {
		return head{}, false, err
	}
	h, err = in.head()
	return h, err == nil, err
}

// required reads the next head of an array whose shape is fixed.
func (in *input) required(left *int64, what string) (head, error) {
	h, more, err := in.element(left)
	if !more && err == nil {
		return h, fault.Malformed("%s is too short", what)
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

	// Each chunk is a definite string of the same type (section 3.2.3).
	in.chunks = in.chunks[:0]
	left := int64(untilBreak)
	for {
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

// chunk reads a string of definite length, which may take room bytes.
func (in *input) chunk(h head, room int) ([]byte, error) {
	if h.arg > uint64(room) {
		return nil, in.valueTooLong()
	}
	size := int(h.arg)
	if !in.has(size) {
		return nil, in.cutShort()
	}
	chunk := in.Buf[in.Pos : in.Pos+size]
	if h.major() == majorText && !bind.IsUTF8(chunk) {
		return nil, fault.Malformed("a text string is not UTF-8")
	}
	in.Pos += size
	return chunk, nil
}
