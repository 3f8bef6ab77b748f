package xml

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A window is text with a read position: the buffered part of the document, or
// the replacement text of an entity.
type window struct {
	buf []byte
	pos int
}

func newBuffer(size int) []byte { return make([]byte, 0, size+slack) }

// capacity returns how much input the document's buffer can hold.
func (w *window) capacity() int { return max(cap(w.buf)-slack, 0) }

func (w *window) mostlyRead() bool { return w.pos > w.capacity()-w.capacity()/4 }

// A source is where the document comes from. The buffer slides only between
// events, so indexes and slices into it hold while an event is being read, and
// no byte is scanned again because a read was short.
type source struct {
	r       io.Reader
	readErr error // why there is no more input
	starved bool  // the parser has asked for input that was not there

	base      int64 // the offset of the buffer's first byte
	lines     int   // line feeds before base
	lineStart int64 // the offset after the last of them
}

// maxEmptyReads is how often in a row a reader may return nothing.
const maxEmptyReads = 100

// more appends input to the buffer and reports whether there was any.
func (d *decoder) more() bool {
	if len(d.frames) > 0 {
		return false
	}
	if d.readErr == nil && len(d.buf) == d.capacity() {
		d.grow()
	}
	for try := 0; d.readErr == nil; try++ {
		var n int
		n, d.readErr = d.r.Read(d.buf[len(d.buf):d.capacity()])
		d.buf = d.buf[:len(d.buf)+n]
		if n > 0 {
			return true
		}
		if try == maxEmptyReads && d.readErr == nil {
			d.readErr = io.ErrNoProgress
		}
	}
	d.starved = true
	return false
}

func (d *decoder) grow() {
	room := min(max(len(d.buf), firstBuffer), d.Limits.Memory-len(d.buf)-len(d.scratch))
	if room <= 0 {
		d.readErr = fault.Limit(ncwire.LimitMemory, d.Limits.Memory)
		return
	}
	d.buf = append(newBuffer(len(d.buf)+room), d.buf...)
}

// document returns the document's window, which an open entity sets aside.
func (d *decoder) document() *window {
	if len(d.frames) > 0 {
		return &d.frames[0].window
	}
	return &d.window
}

// slide drops what has been read, once that is most of the buffer.
func (d *decoder) slide() {
	w := d.document()
	if !w.mostlyRead() {
		return
	}
	d.lines, d.lineStart = d.locate(w)
	d.base += int64(w.pos)
	rest := w.buf[w.pos:]
	if size := 4 * w.capacity(); w.capacity() < usualBuffer && d.readErr == nil && size <= d.Limits.Memory {
		w.buf = newBuffer(min(size, usualBuffer))
	}
	w.buf = append(w.buf[:0], rest...)
	w.pos = 0
}

// locate returns the line feeds before the read position, and the offset after the last.
func (s *source) locate(w *window) (lines int, lineStart int64) {
	read := w.buf[:w.pos]
	n := bytes.Count(read, []byte{'\n'})
	if n == 0 {
		return s.lines, s.lineStart
	}
	return s.lines + n, s.base + int64(bytes.LastIndexByte(read, '\n')) + 1
}

// recode reads the rest of the document through another encoding.
func (d *decoder) recode(enc *charset.Encoding) {
	if enc == nil {
		return
	}
	rest := io.Reader(bytes.NewReader(slices.Clone(d.buf[d.pos:])))
	switch {
	case d.readErr == nil:
		rest = io.MultiReader(rest, d.r)
	case !errors.Is(d.readErr, io.EOF):
		rest = io.MultiReader(rest, failedReader{d.readErr})
	}
	d.r, d.readErr, d.buf = enc.Reader(rest), nil, d.buf[:d.pos]
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

// need reports whether n bytes are there to be read.
func (d *decoder) need(n int) bool {
	for len(d.buf)-d.pos < n {
		if !d.more() {
			return false
		}
	}
	return true
}

// peek returns the next byte, or 0 at the end of the input.
func (d *decoder) peek() byte {
	if d.pos < len(d.buf) || d.more() {
		return d.buf[d.pos]
	}
	return 0
}

// at reports whether s comes next. It reads no further than it must to tell.
func (d *decoder) at(s string) bool {
	for i := range len(s) {
		if d.pos+i >= len(d.buf) && !d.more() || d.buf[d.pos+i] != s[i] {
			return false
		}
	}
	return true
}

// accept consumes s if it comes next.
func (d *decoder) accept(s string) bool {
	if !d.at(s) {
		return false
	}
	d.pos += len(s)
	return true
}

func (d *decoder) expect(s string) error {
	if d.accept(s) {
		return nil
	}
	return d.unexpected(`"` + s + `"`)
}

// unexpected returns the error for finding something other than want.
func (d *decoder) unexpected(want string) error {
	if !d.need(1) {
		return fault.Malformed("expected %s", want)
	}
	r, size := d.peekRune()
	if r == utf8.RuneError && size == 1 {
		return d.skipChar()
	}
	return fault.Malformed("expected %s, found %q", want, r)
}

// skipSpace consumes white space and reports whether there was any.
func (d *decoder) skipSpace() bool {
	start := d.pos
	for {
		d.pos = skipClass(d.buf, d.pos, classSpace)
		if d.pos < len(d.buf) || !d.more() {
			return d.pos > start
		}
	}
}

func (d *decoder) expectSpace() error {
	if d.skipSpace() {
		return nil
	}
	return d.unexpected("white space")
}

// peekRune returns the next character, with a size of 0 at the end of the input.
func (d *decoder) peekRune() (r rune, size int) {
	for !utf8.FullRune(d.buf[d.pos:]) {
		if !d.more() {
			break
		}
	}
	return utf8.DecodeRune(d.buf[d.pos:])
}

// skipChar consumes one character, which must be one that XML allows.
func (d *decoder) skipChar() error {
	if _, size := d.peekRune(); size == 0 {
		return fault.Malformed("markup is not closed")
	}
	size, err := checkChar(d.buf[d.pos:], malformedChar)
	d.pos += size
	return err
}

func malformedChar(format string, args ...any) error {
	return fault.Malformed(format+" (is the text UTF-8, or its encoding declared?)", args...)
}

// readName consumes a name, which may hold colons.
func (d *decoder) readName() ([]byte, error) {
	if classes[d.peek()]&classNameStart == 0 {
		if r, size := d.peekRune(); size < 2 || !isNameStart(r) {
			return nil, d.unexpected("a name")
		}
	}
	return d.readNameChars()
}

func (d *decoder) readNameChars() ([]byte, error) {
	for start := d.pos; ; {
		// The two parts of a qualified name are measured when it is split.
		d.pos = skipClass(d.buf, d.pos, className)
		if (d.pos-start-1)/2 > d.Limits.NameSize {
			d.pos = start
			return nil, fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
		}
		if d.pos < len(d.buf) && d.buf[d.pos] < utf8.RuneSelf {
			return d.buf[start:d.pos], nil
		}
		r, size := d.peekRune()
		if size == 0 || r == utf8.RuneError && size == 1 || !isNameChar(r) {
			return d.buf[start:d.pos], nil
		}
		d.pos += size
	}
}

// readQName consumes the name of an element or attribute in a DTD.
func (d *decoder) readQName() ([]byte, error) {
	name, err := d.readName()
	if err == nil {
		_, _, err = splitName(name)
	}
	return name, err
}

// readNCName consumes the name of an entity or notation, or the target of an instruction.
func (d *decoder) readNCName() ([]byte, error) {
	name, err := d.readName()
	switch {
	case len(name) > d.Limits.NameSize:
		return nil, fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
	case bytes.IndexByte(name, ':') >= 0:
		return nil, fault.Malformed("the name %q must not hold a colon", name)
	}
	return name, err
}

// readQuote consumes the quote that opens a literal.
func (d *decoder) readQuote() (string, error) {
	switch {
	case d.accept(`"`):
		return `"`, nil
	case d.accept(`'`):
		return `'`, nil
	}
	return "", d.unexpected("a quoted value")
}

// readEquals consumes "=" and the white space around it.
func (d *decoder) readEquals() error {
	d.skipSpace()
	err := d.expect("=")
	if err == nil {
		d.skipSpace()
	}
	return err
}
