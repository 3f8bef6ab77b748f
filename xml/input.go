package xml

// This file holds the slow path's access to its input.
//
// The window slides only between events. Within one it only grows, so indexes and
// slices hold while the event is read, and no byte is scanned again because a read
// was short. Nothing asks for more input than it needs to decide, since a peer may
// wait for an answer before it sends more.
//
// Running out of input is no error down here. A method answers as if something
// else came next, its caller fails with a syntax error, and stop sees from starved
// what the real cause was.

import (
	"bytes"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// more adds input to the window and reports whether there was any.
func (d *decoder) more() bool {
	if d.inEntity() {
		return false // its text is whole, and the document has not ended
	}
	if d.More(d.Limits.Memory - len(d.scratch)) {
		return true
	}
	if d.Err == nil {
		d.Err = fault.Limit(ncwire.LimitMemory, d.Limits.Memory)
	}
	d.starved = true
	return false
}

// document returns the document's window, which an open entity sets aside.
func (d *decoder) document() *buffer.Window {
	if d.inEntity() {
		return &d.entities[0].outer
	}
	return &d.Window
}

// isMostlyRead reports whether so little of a window is left that moving it is cheap.
func isMostlyRead(w *buffer.Window) bool { return w.Pos > w.Size()-w.Size()/4 }

// slide drops what has been read of the document, once that is most of its window.
func (d *decoder) slide() {
	if w := d.document(); isMostlyRead(w) {
		d.lines.Pass(w, w.Pos)
		w.Drop(w.Pos, d.Limits.Memory)
	}
}

// need reports whether n bytes are there to be read. Unlike the window's Need, it moves none.
func (d *decoder) need(n int) bool {
	for len(d.Buf)-d.Pos < n {
		if !d.more() {
			return false
		}
	}
	return true
}

// peek returns the next byte, or 0 at the end of the input.
func (d *decoder) peek() byte {
	if d.Pos == len(d.Buf) && !d.more() {
		return 0
	}
	return d.Buf[d.Pos]
}

// peekRune returns the next character, with a size of 0 at the end of the input.
func (d *decoder) peekRune() (r rune, size int) {
	for !utf8.FullRune(d.Buf[d.Pos:]) {
		if !d.more() {
			break
		}
	}
	return utf8.DecodeRune(d.Buf[d.Pos:])
}

// at reports whether s comes next. It reads no further than it must to tell.
func (d *decoder) at(s string) bool {
	// Most questions are settled by the first two bytes, such as "</" against "<!".
	if rest := d.Buf[d.Pos:]; len(rest) >= 2 && len(s) >= 2 {
		if rest[0] != s[0] || rest[1] != s[1] {
			return false
		}
		if len(rest) >= len(s) {
			return len(s) == 2 || string(rest[:len(s)]) == s
		}
	}
	for i := range len(s) {
		if d.Pos+i >= len(d.Buf) && !d.more() {
			return false
		}
		if d.Buf[d.Pos+i] != s[i] {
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
	d.Pos += len(s)
	return true
}

// expect consumes s, which must come next.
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
	if isInvalidUTF8(r, size) {
		return d.skipChar() // which names the byte
	}
	return fault.Malformed("expected %s, found %q", want, r)
}

// skipSpace consumes white space and reports whether there was any.
func (d *decoder) skipSpace() bool {
	start := d.Pos
	for {
		d.Pos = skipClass(d.Buf, d.Pos, classSpace)
		if d.Pos < len(d.Buf) || !d.more() {
			return d.Pos > start
		}
	}
}

func (d *decoder) expectSpace() error {
	if d.skipSpace() {
		return nil
	}
	return d.unexpected("white space")
}

// skipChar consumes one character, which must be one that XML allows.
func (d *decoder) skipChar() error {
	if _, size := d.peekRune(); size == 0 {
		return fault.Malformed("markup is not closed")
	}
	size, err := checkChar(d.Buf[d.Pos:], malformedChar)
	d.Pos += size
	return err
}

func malformedChar(format string, args ...any) error {
	return fault.Malformed(format+" (is the text UTF-8, or its encoding declared?)", args...)
}

// readName consumes a name, which may hold colons (production 5).
func (d *decoder) readName() ([]byte, error) {
	if !inClass(d.peek(), classNameStart) {
		r, size := d.peekRune()
		if isInvalidUTF8(r, size) || size == 0 || !isNameStart(r) {
			return nil, d.unexpected("a name")
		}
	}
	return d.readNameChars()
}

// readNameChars consumes any number of the characters that may continue a name.
func (d *decoder) readNameChars() ([]byte, error) {
	start := d.Pos
	for {
		d.Pos = skipClass(d.Buf, d.Pos, className)
		// A qualified name has two parts, which are measured exactly when it is split.
		if partSize := (d.Pos - start - len(":")) / 2; partSize > d.Limits.NameSize {
			d.Pos = start
			return nil, fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
		}
		if d.Pos < len(d.Buf) && d.Buf[d.Pos] < utf8.RuneSelf {
			return d.Buf[start:d.Pos], nil
		}

		// The scan has stopped beyond ASCII or at the end of the window, so the name may go on.
		r, size := d.peekRune()
		if isInvalidUTF8(r, size) || size == 0 || !isNameChar(r) {
			return d.Buf[start:d.Pos], nil
		}
		d.Pos += size
	}
}

// readQName consumes the name of an element or attribute in a DTD.
func (d *decoder) readQName() ([]byte, error) {
	name, err := d.readName()
	if err != nil {
		return nil, err
	}
	_, _, err = splitName(name)
	return name, err
}

// readNCName consumes the name of an entity or notation, or the target of an
// instruction. None may hold a colon (Namespaces in XML, section 7).
func (d *decoder) readNCName() ([]byte, error) {
	name, err := d.readName()
	switch {
	case err != nil:
		return nil, err
	case len(name) > d.Limits.NameSize:
		return nil, fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
	case bytes.IndexByte(name, ':') >= 0:
		return nil, fault.Malformed("the name %q must not hold a colon", name)
	}
	return name, nil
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

// readEquals consumes "=" and the white space around it (production 25).
func (d *decoder) readEquals() error {
	d.skipSpace()
	if err := d.expect("="); err != nil {
		return err
	}
	d.skipSpace()
	return nil
}
