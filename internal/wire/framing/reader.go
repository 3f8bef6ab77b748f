// Package framing splits a byte stream into NETCONF messages and joins them
// into one, in both of the ways that RFC 6242 defines.
package framing

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	endOfMessage = "]]>]]>"
	endOfChunks  = "\n##\n"
	readSize     = 8 << 10
)

// A position is where a [Reader] stands in the stream.
//
//	between     → atStart    by Next, which stops before the message's first byte, or its first '#'
//	atStart     → inMessage  by the first chunk header; end-of-message framing has no need to tell them apart
//	either one  → between    by the marker that ends the message
type position uint8

const (
	between position = iota
	atStart
	inMessage
)

// A Reader reads one message after another. It starts with end-of-message
// framing. It waits for no byte past the end of a message, and any error but
// the end of a message is final.
type Reader struct {
	in       *bufio.Reader
	chunked  bool
	position position
	left     int64 // bytes known to be content: the rest of the chunk, or those before any marker
	err      error
}

// NewReader returns a reader of the messages in r.
func NewReader(r io.Reader) *Reader {
	return &Reader{in: bufio.NewReaderSize(r, readSize)}
}

// UseChunks selects chunked framing. Call it between messages.
func (r *Reader) UseChunks() { r.chunked = true }

// Next skips what is left of the current message and waits until another
// begins. Blanks between messages are skipped, since many peers send them. It
// returns [io.EOF] if the stream ends there.
func (r *Reader) Next() error {
	if err := r.Skip(); err != nil {
		return err
	}
	var last byte
	for {
		b, err := r.in.ReadByte()
		if err != nil {
			r.err = err
			return err
		}
		if events.IsSpace(b) {
			last = b
			continue
		}
		beginsChunk := last == '\n' && b == '#'
		if r.chunked && !beginsChunk {
			return r.fail(fault.Malformed("framing: a message starts with %q, not with a line feed and '#'", b))
		}
		r.position = atStart
		return r.in.UnreadByte()
	}
}

// Skip discards what is left of the current message.
func (r *Reader) Skip() error {
	for r.advance() {
		n, err := r.in.Discard(int(min(r.left, readSize)))
		r.left -= int64(n)
		if err != nil {
			return r.fail(err)
		}
	}
	return r.err
}

// Read reads the current message, and returns [io.EOF] at its end. A stream
// that ends first gives [io.ErrUnexpectedEOF].
func (r *Reader) Read(p []byte) (int, error) {
	if !r.advance() {
		if r.err != nil {
			return 0, r.err
		}
		return 0, io.EOF
	}
	n, err := r.in.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	if err != nil && n == 0 {
		return 0, r.fail(err)
	}
	return n, nil
}

// advance reports whether the message has more content, and then left is positive.
func (r *Reader) advance() bool {
	if r.err != nil || r.position == between {
		return false
	}
	if r.left > 0 {
		return true
	}
	if r.chunked {
		r.err = unexpected(r.readChunkHeader())
	} else {
		r.err = unexpected(r.findMarker())
	}
	return r.err == nil && r.position != between
}

func (r *Reader) fail(err error) error {
	r.err = unexpected(err)
	return r.err
}

// unexpected makes a failure of the end of the stream, for use within a message.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// findMarker ends the message, or finds bytes that cannot be part of the marker
// (RFC 6242, section 4.3).
func (r *Reader) findMarker() error {
	// At least the marker is still to come, so this waits for nothing past the message.
	if _, err := r.in.Peek(len(endOfMessage)); err != nil {
		return err
	}
	window, _ := r.in.Peek(r.in.Buffered())
	switch i := bytes.Index(window, []byte(endOfMessage)); {
	case i == 0:
		r.position = between
		_, err := r.in.Discard(len(endOfMessage))
		return err
	case i > 0:
		r.left = int64(i)
	default:
		// The last few bytes may be the start of a marker.
		r.left = int64(len(window) - len(endOfMessage) + 1)
	}
	return nil
}

// readChunkHeader ends the message, or starts its next chunk (RFC 6242, section 4.2):
//
//	chunk         = LF "#" chunk-size LF chunk-data
//	end-of-chunks = LF "#" "#" LF
func (r *Reader) readChunkHeader() error {
	isFirst := r.position == atStart
	r.position = inMessage
	// Next has taken the first header's line feed, with the blanks before it.
	if !isFirst {
		if err := r.expect('\n'); err != nil {
			return err
		}
	}
	if err := r.expect('#'); err != nil {
		return err
	}
	var size int64
	for {
		b, err := r.in.ReadByte()
		if err != nil {
			return err
		}
		hasDigits := size > 0 // the first is never 0
		switch {
		case b == '#' && !hasDigits && !isFirst: // a message has at least one chunk
			r.position = between
			return r.expect('\n')
		case b == '\n' && hasDigits:
			r.left = size
			return nil
		case b < '0', b > '9', b == '0' && !hasDigits:
			return fault.Malformed("framing: %q in a chunk size", b)
		}
		size = size*10 + int64(b-'0')
		if size > math.MaxUint32 {
			return fault.Malformed("framing: a chunk size above %d", uint32(math.MaxUint32))
		}
	}
}

func (r *Reader) expect(want byte) error {
	b, err := r.in.ReadByte()
	if err == nil && b != want {
		return fault.Malformed("framing: %q where a chunk header needs %q; is the size before it wrong?", b, want)
	}
	return err
}
