// Package unframe takes NETCONF framing off messages that were saved to a file:
// the "]]>]]>" of base:1.0, the chunks of base:1.1, both, or neither.
//
// Unlike a connection, a file has been through editors and terminals. Blank
// lines may stand between messages, line ends may have become CR LF, and the
// whole may be UTF-16. Messages from a file that marks its encoding come out
// as UTF-8 with a byte order mark, so that the mark still outranks a declaration.
package unframe

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	endMark    = "]]>]]>"
	blanks     = " \t\r\n"
	bufferSize = 64 << 10
	// lineRoom is enough for a chunk header with the line ends around it.
	lineRoom = 16

	byteOrderMark = "\ufeff"
)

// ErrSeveral is the error of [Single] for chunked input that goes on after its
// first message.
var ErrSeveral = errors.New("the input holds several framed messages")

// The chunks of RFC 6242 section 4.2, with either kind of line end. The first
// header may have lost the line feed before it.
var (
	firstHeader = regexp.MustCompile(`^#[1-9][0-9]*\r?\n`)
	chunkHeader = regexp.MustCompile(`^(?:\r?\n)?#([1-9][0-9]{0,9})(\r?)\n`)
	chunksEnd   = regexp.MustCompile(`^\r?\n##(?:\r?\n|$)`)
)

// A Reader reads a log of messages, one after another.
type Reader struct {
	in     *bufio.Reader
	marked bool // the file marks its encoding
	single bool

	state state
	lead  string // what is left to give of the message's byte order mark
	left  int64  // bytes left in the chunk
	crlf  bool   // the chunk was counted before its line ends became CR LF
	err   error  // once set, it ends all reading
}

// A state says where in the log a Reader stands:
//
//	betweenMessages  --Next-->           beforeEndMark, or beforeHeader if one is there
//	beforeEndMark    --"]]>]]>" or EOF-> betweenMessages
//	beforeHeader     --"#size"-->        inChunk
//	beforeHeader     --"##"-->           betweenMessages
//	inChunk          --its last byte-->  beforeHeader
type state uint8

const (
	betweenMessages state = iota
	beforeEndMark
	beforeHeader
	inChunk
)

// NewReader returns a reader that stands before the first message in r.
func NewReader(r io.Reader) *Reader {
	u := &Reader{in: bufio.NewReaderSize(r, bufferSize)}
	encoding, markSize := charset.Sniff(u.peek(charset.SniffLen))
	if encoding != nil || markSize > 0 {
		u.in = bufio.NewReaderSize(charset.NewReader(u.in), bufferSize)
		u.marked = true
	}
	return u
}

// Single returns the one message that r holds. Only a "]]>]]>" at the very end
// is taken for framing, since a comment or an attribute may hold one too.
func Single(r io.Reader) io.Reader {
	u := NewReader(r)
	u.single = true
	_ = u.Next() // Read reports an error, and an empty input reads as empty
	return u
}

// IsChunked reports whether input that starts with head has chunk framing.
func IsChunked(head []byte) bool { return firstHeader.Match(bytes.TrimLeft(head, blanks)) }

// peek returns the next n bytes, or fewer at the end of the input or an error.
func (u *Reader) peek(n int) []byte {
	b, err := u.in.Peek(n)
	if err != nil && u.err == nil && err != io.EOF {
		u.err = err
	}
	return b
}

func (u *Reader) discard(n int) { _, _ = u.in.Discard(n) } // cannot fail: the bytes were peeked

// pastBlanks returns the number of blanks that follow the next skip bytes, and
// the start of what comes after them.
func (u *Reader) pastBlanks(skip int) (n int, after []byte) {
	for size := 64; ; size *= 2 {
		b := u.peek(size)[skip:]
		after = bytes.TrimLeft(b, blanks)
		inputEnded := skip+len(b) < size
		if len(after) >= lineRoom || inputEnded || size == bufferSize {
			return len(b) - len(after), after
		}
	}
}

// Next moves to the next message, or returns io.EOF if there is none.
func (u *Reader) Next() error {
	if _, err := io.Copy(io.Discard, u); err != nil {
		return err
	}
	for {
		n, after := u.pastBlanks(0)
		onlyBlanks := len(after) == 0
		switch {
		case u.err != nil:
			return u.err
		case onlyBlanks && n < bufferSize:
			return io.EOF
		case bytes.HasPrefix(after, []byte(endMark)): // an empty message, or a mark after chunks
			u.discard(n + len(endMark))
		case firstHeader.Match(after):
			u.discard(n)
			u.begin(beforeHeader)
			return nil
		case u.single: // it keeps its blank lines, so that errors count lines right
			u.begin(beforeEndMark)
			return nil
		case onlyBlanks: // they fill the buffer, and may go on
			u.discard(n)
		default:
			u.discard(n)
			u.begin(beforeEndMark)
			return nil
		}
	}
}

func (u *Reader) begin(first state) {
	u.state = first
	if u.marked {
		u.lead = byteOrderMark
	}
}

// Read reads from the current message, and returns io.EOF at its end.
func (u *Reader) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 {
		switch {
		case u.err != nil:
			return 0, u.err
		case u.state == betweenMessages:
			return 0, io.EOF
		case u.lead != "":
			n = copy(p, u.lead)
			u.lead = u.lead[n:]
		case u.state == beforeEndMark:
			n = u.readToMark(p)
		case u.state == beforeHeader:
			u.readHeader()
		default:
			n = u.readChunk(p)
		}
	}
	return n, nil
}

// buffered returns what can be read without waiting, and at least n bytes
// unless the input ends first.
func (u *Reader) buffered(n int) []byte {
	if b := u.peek(n); len(b) < n {
		return b
	}
	return u.peek(u.in.Buffered())
}

// readToMark reads text up to the end mark (RFC 6242 section 4.3).
func (u *Reader) readToMark(p []byte) int {
	b := u.buffered(len(endMark))
	b = b[:min(len(b), len(p)+len(endMark))] // searching further would be wasted
	switch at := bytes.Index(b, []byte(endMark)); {
	case len(b) == 0:
		u.state = betweenMessages
	case at > 0:
		b = b[:at]
	case at == 0:
		if _, after := u.pastBlanks(len(endMark)); !u.single || len(after) == 0 {
			u.discard(len(endMark))
			u.state = betweenMessages
			return 0
		}
		b = u.peek(1) // more follows, so in a single message the mark is text
	case len(b) >= len(endMark):
		b = b[:len(b)-len(endMark)+1] // the rest may start a mark
	}
	n := copy(p, b)
	u.discard(n)
	return n
}

// readHeader reads the header of a chunk, or the end of the chunks.
func (u *Reader) readHeader() {
	b := u.peek(lineRoom)
	if header := chunkHeader.FindSubmatch(b); header != nil {
		u.left, _ = strconv.ParseInt(string(header[1]), 10, 64) // ten digits fit
		u.crlf = len(header[2]) > 0
		u.discard(len(header[0]))
		u.state = inChunk
		return
	}
	end := chunksEnd.Find(b)
	isCutShort := len(b) < lineRoom && len(bytes.Trim(b, blanks+"#")) == 0
	switch {
	case u.err != nil: // a failure to read is the better explanation
	case end != nil:
		u.discard(len(end))
		u.state = betweenMessages
		if u.single && u.Next() == nil {
			u.err = ErrSeveral
		}
	case isCutShort:
		u.err = fmt.Errorf(`%w: the chunks do not end with "##"`, io.ErrUnexpectedEOF)
	default:
		u.err = fault.Malformed("a chunk is followed by %q, not by another or by \"##\": "+
			"its size is wrong (if the text was edited, remove the lines that start with \"#\")", b)
	}
}

func (u *Reader) readChunk(p []byte) int {
	b := u.buffered(len("\r\n"))
	if len(b) == 0 {
		if u.err == nil {
			u.err = fmt.Errorf("%w: a chunk lacks its last %d bytes", io.ErrUnexpectedEOF, u.left)
		}
		return 0
	}

	// The size does not count the CR of a CR LF, so that is dropped. Each read stops
	// before a CR, to have it first in the next.
	if u.crlf {
		if bytes.HasPrefix(b, []byte("\r\n")) {
			u.discard(1)
			b = b[1:2]
		} else if cr := bytes.IndexByte(b[1:], '\r'); cr >= 0 {
			b = b[:1+cr]
		}
	}

	n := copy(p, b[:min(int64(len(b)), u.left)])
	u.discard(n)
	u.left -= int64(n)
	if u.left == 0 {
		u.state = beforeHeader
	}
	return n
}
