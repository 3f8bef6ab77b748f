package charset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// The decoders of x/text put U+FFFD in place of bytes that they cannot read.
// Those in this file fail instead.

// legacy decodes a character set in which U+FFFD can only stand for a fault.
type legacy struct {
	transform.Transformer
	name string
}

func (l legacy) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = l.Transformer.Transform(dst, src, atEOF)
	if i := bytes.Index(dst[:nDst], []byte("\ufffd")); i >= 0 {
		return i, nSrc, fault.Malformed("bytes that are not %s, the declared encoding", l.name)
	}
	return nDst, nSrc, err
}

// wide decodes UTF-16 or UTF-32.
type wide struct {
	transform.NopResetter
	order binary.ByteOrder
	unit  int // bytes in a code unit
}

var (
	utf16LE = wideEncoding(binary.LittleEndian, 2)
	utf16BE = wideEncoding(binary.BigEndian, 2)
	utf32LE = wideEncoding(binary.LittleEndian, 4)
	utf32BE = wideEncoding(binary.BigEndian, 4)
)

func wideEncoding(order binary.ByteOrder, unit int) *Encoding {
	return &Encoding{func() transform.Transformer { return wide{order: order, unit: unit} }}
}

func (w wide) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		r, size := w.decodeRune(src[nSrc:])
		switch {
		case size == 0 && atEOF:
			return nDst, nSrc, fmt.Errorf("%w in a UTF-%d character", io.ErrUnexpectedEOF, 8*w.unit)
		case size == 0:
			return nDst, nSrc, transform.ErrShortSrc
		case !utf8.ValidRune(r):
			return nDst, nSrc, fault.Malformed("bytes that are not UTF-%d", 8*w.unit)
		case nDst+utf8.RuneLen(r) > len(dst):
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	return nDst, nSrc, nil
}

// decodeRune returns a size of 0 if src holds only part of a character, and an
// invalid rune for a surrogate that lacks its other half.
func (w wide) decodeRune(src []byte) (r rune, size int) {
	if len(src) < w.unit {
		return 0, 0
	}
	if w.unit == 4 {
		return rune(w.order.Uint32(src)), 4
	}
	r = rune(w.order.Uint16(src))
	if !utf16.IsSurrogate(r) {
		return r, 2
	}
	if len(src) < 4 {
		return 0, 0 // the other half is yet to come
	}
	if pair := utf16.DecodeRune(r, rune(w.order.Uint16(src[2:]))); pair != utf8.RuneError {
		return pair, 4
	}
	return r, 2
}
