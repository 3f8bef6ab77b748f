package json

import (
	"bytes"
	"errors"
	"io"
	"math"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// An input is the part of a message that is in memory. Only discard moves its
// bytes, so indexes and slices hold across everything else.
type input struct {
	buf   []byte
	pos   int // of the next byte
	token int // of the last token, where a fault is placed
	// lastAt is the index of the last string that starts with "@", or less than 0.
	lastAt int

	source io.Reader
	err    error // of source; it counts once buf is used up
	memory int   // the most that buf may hold

	base      int64 // the offset of buf[0]
	lines     int   // the line breaks before it
	lineStart int64 // the offset after the last of those
}

const firstBuffer = 1 << 10

func (in *input) reset(source io.Reader, memory int) {
	// Reading ahead makes large buffers usual, so one is kept while messages need it.
	if source == nil || 4*len(in.buf) < cap(in.buf) || cap(in.buf) > 16*keptBuffer {
		in.buf = emptied(in.buf)
	}
	*in = input{buf: in.buf[:0], lastAt: -1, source: source, memory: memory}
}

// sniff reads the first bytes, and from then on gives UTF-8 with no byte order mark.
func (in *input) sniff() {
	in.require(charset.SniffLen)
	encoding, mark := charset.Sniff(in.buf)
	if encoding == nil {
		in.pos = mark
		in.lineStart = int64(mark)
		return
	}
	rest := in.source
	if in.err != nil {
		rest = endedReader{in.err}
	}
	in.source = encoding.Reader(io.MultiReader(bytes.NewReader(bytes.Clone(in.buf[mark:])), rest))
	in.buf = in.buf[:0]
	in.lastAt = -1
	in.err = nil
}

type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

// require reads until buf has n bytes, and reports whether it could.
func (in *input) require(n int) bool {
	const patience = 100
	for idle := 0; len(in.buf) < n; {
		had := len(in.buf)
		if in.err != nil || had >= in.memory {
			return false
		}
		if had == cap(in.buf) {
			in.buf = append(make([]byte, 0, had+min(max(had, firstBuffer), in.memory-had)), in.buf...)
		}
		got, err := in.source.Read(in.buf[had:cap(in.buf)])
		in.buf = in.buf[:had+got]
		in.err = err
		in.findLastAt(had)
		idle++
		if got > 0 {
			idle = 0
		} else if idle == patience && err == nil {
			in.err = io.ErrNoProgress
		}
	}
	return true
}

// escapedAt is the only other way to write "@".
const escapedAt = `\u0040`

// findLastAt looks at the bytes that have come since buf had some length.
func (in *input) findLastAt(had int) {
	for _, at := range [...]string{"@", escapedAt} {
		for i := max(had-len(at)+1, 1); i < len(in.buf); i++ {
			n := bytes.Index(in.buf[i:], []byte(at))
			if n < 0 {
				break
			}
			i += n
			if in.buf[i-1] == '"' {
				in.lastAt = max(in.lastAt, i-1)
			}
		}
	}
}

// discard drops the first n bytes.
func (in *input) discard(n int) {
	in.lines, in.lineStart = in.lineAt(n)
	in.buf = in.buf[:copy(in.buf, in.buf[n:])]
	in.base, in.pos, in.token, in.lastAt = in.base+int64(n), in.pos-n, in.pos-n, max(in.lastAt-n, -1)
}

// lineAt returns the number of line breaks before buf[i], and where its line starts.
func (in *input) lineAt(i int) (breaks int, start int64) {
	breaks = bytes.Count(in.buf[:i], []byte{'\n'})
	if breaks == 0 {
		return in.lines, in.lineStart
	}
	return in.lines + breaks, in.base + int64(bytes.LastIndexByte(in.buf[:i], '\n')+1)
}

func (in *input) offset() int64 { return in.base + int64(in.pos) }

func (in *input) seek(offset int64) { in.pos = int(offset - in.base) }

// Locate returns the place of the last token.
func (in *input) Locate() (offset int64, line, column int) {
	offset = in.base + int64(in.token)
	breaks, start := in.lineAt(in.token)
	return offset, breaks + 1, int(min(max(offset-start, 0)+1, math.MaxInt))
}

// peek skips white space, and returns the first byte of the next token, or 0
// if there is none.
func (in *input) peek() byte {
	in.token = in.pos
	if in.pos < len(in.buf) && in.buf[in.pos] > ' ' {
		return in.buf[in.pos]
	}
	return in.skipSpace()
}

func (in *input) skipSpace() byte {
	for ; in.require(in.pos + 1); in.token = in.pos {
		for i, c := range in.buf[in.pos:] {
			if c != ' ' && c != '\n' && c != '\t' && c != '\r' {
				in.pos += i
				in.token = in.pos
				return c
			}
		}
		in.pos = len(in.buf)
	}
	return 0
}

// take passes the next token if it is c.
func (in *input) take(c byte) bool {
	if in.peek() != c {
		return false
	}
	in.pos++
	return true
}

// unexpected returns the error for finding the next token instead of another.
func (in *input) unexpected(want string) error {
	in.peek()
	if in.pos == len(in.buf) {
		return in.starved()
	}
	in.require(in.pos + utf8.UTFMax)
	found, _ := utf8.DecodeRune(in.buf[in.pos:])
	return fault.Malformed("expected %s, found %q", want, found)
}

// starved returns the reason why require failed.
func (in *input) starved() error {
	in.token = len(in.buf)
	switch {
	case in.err == nil:
		return fault.Limit(ncwire.LimitMemory, in.memory)
	case errors.Is(in.err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return in.err
}

// end checks that only white space is left.
func (in *input) end() error {
	in.peek()
	if in.pos == len(in.buf) && errors.Is(in.err, io.EOF) {
		return nil
	}
	return in.unexpected("the end of the message")
}
