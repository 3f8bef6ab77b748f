package json

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// An input is the part of a message that is in memory. Only discard moves its
// bytes, so indexes and slices hold across everything else. An index is into
// Buf, and an offset into the message.
type input struct {
	buffer.Window
	token int // the index of the last token, where a fault is placed
	// lastAt is the index of the last quotation mark that "@" follows, or noAt.
	// No name of a metadata member starts beyond it.
	lastAt int
	memory int // the most that Buf may hold
	lines  buffer.Lines
}

const (
	noAt = -1
	// escapedAt is the only other way to write "@".
	escapedAt = `\u0040`
)

func (in *input) reset(source io.Reader) {
	in.Reset(source)
	in.token = 0
	in.lastAt = noAt
	in.lines = buffer.Lines{}
}

// sniff reads the first bytes, and from then on gives UTF-8 with no byte order mark.
func (in *input) sniff() {
	in.require(charset.SniffLen)
	encoding, markSize := charset.Sniff(in.Buf)
	in.Pos = markSize
	if encoding == nil {
		in.lines.Start = int64(markSize)
		return
	}
	in.Recode(encoding.Reader)

	// Offsets count bytes of UTF-8, which this mark is not.
	in.Buf = in.Buf[:0]
	in.Pos = 0
	in.lastAt = noAt
}

// require reads until Buf has n bytes, and reports whether it could.
func (in *input) require(n int) bool {
	return len(in.Buf) >= n || in.fillTo(n)
}

func (in *input) fillTo(n int) bool {
	for len(in.Buf) < n {
		had := len(in.Buf)
		if !in.More(in.memory) {
			return false
		}
		in.findLastAt(had)
	}
	return true
}

// findLastAt brings lastAt up to date with the bytes from Buf[had] on.
func (in *input) findLastAt(had int) {
	for _, at := range [...]string{"@", escapedAt} {
		// An escape may straddle two reads. Index 0 has no quotation mark before it.
		for i := max(had-len(at)+1, 1); i < len(in.Buf); i++ {
			distance := bytes.Index(in.Buf[i:], []byte(at))
			if distance < 0 {
				break
			}
			i += distance
			if in.Buf[i-1] == '"' {
				in.lastAt = max(in.lastAt, i-1)
			}
		}
	}
}

// discard drops the first n bytes.
func (in *input) discard(n int) {
	in.lines.Pass(&in.Window, n)
	in.Drop(n, in.memory)
	in.token = in.Pos
	in.lastAt = max(in.lastAt-n, noAt)
}

func (in *input) indexOf(offset int64) int { return int(offset - in.Base) }

func (in *input) offsetOf(index int) int64 { return in.Base + int64(index) }

// seek goes to an offset that is in the buffer.
func (in *input) seek(offset int64) { in.Pos = in.indexOf(offset) }

// Locate returns the place of the last token.
func (in *input) Locate() (offset int64, line, column int) {
	line, column = in.lines.Locate(&in.Window, in.token)
	return in.offsetOf(in.token), line, column
}

// peek skips white space, and returns the first byte of the next token, or 0
// if there is none.
func (in *input) peek() byte {
	in.token = in.Pos
	if in.Pos < len(in.Buf) && in.Buf[in.Pos] > ' ' {
		return in.Buf[in.Pos]
	}
	return in.skipSpace()
}

func (in *input) skipSpace() byte {
	for in.require(in.Pos + 1) {
		for i, c := range in.Buf[in.Pos:] {
			if !events.IsSpace(c) { // JSON has the same four as XML
				in.Pos += i
				in.token = in.Pos
				return c
			}
		}
		in.Pos = len(in.Buf)
		in.token = in.Pos
	}
	return 0
}

// take passes the next token if it is c.
func (in *input) take(c byte) bool {
	if in.peek() != c {
		return false
	}
	in.Pos++
	return true
}

// unexpected returns the error for finding the next token instead of another.
func (in *input) unexpected(want string) error {
	in.peek()
	if in.Pos == len(in.Buf) {
		return in.cutShort()
	}
	in.require(in.Pos + utf8.UTFMax)
	found, _ := utf8.DecodeRune(in.Buf[in.Pos:])
	return fault.Malformed("expected %s, found %q", want, found)
}

// cutShort returns the reason why require failed.
func (in *input) cutShort() error {
	in.token = len(in.Buf)
	if in.Err == nil {
		return fault.Limit(ncwire.LimitMemory, in.memory)
	}
	return in.CutShort()
}

// end checks that only white space is left.
func (in *input) end() error {
	in.peek()
	if in.Pos == len(in.Buf) && in.Ended() {
		return nil
	}
	return in.unexpected("the end of the message")
}
