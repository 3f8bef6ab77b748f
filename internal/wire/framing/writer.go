package framing

import (
	"bytes"
	"io"
	"strconv"
	"sync"

	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	chunkSize = 32 << 10
	// A buffer has room for the header before a chunk and for a marker after
	// it, so that a small message is one write.
	headerRoom = len("\n#32768\n")
	bufferSize = headerRoom + chunkSize + len(endOfMessage)
)

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// A Writer writes one message after another. It starts with end-of-message
// framing, and holds no buffer between messages.
type Writer struct {
	out     io.Writer
	chunked bool
	buf     *[bufferSize]byte // content starts at headerRoom
	n       int               // bytes of content in buf
	sent    bool              // part of this message has left
	tail    []byte            // the last content sent, where a marker could begin
	err     error             // from out
}

// NewWriter returns a writer of messages to w.
func NewWriter(w io.Writer) *Writer { return &Writer{out: w} }

// UseChunks selects chunked framing. Call it between messages.
func (w *Writer) UseChunks() { w.chunked = true }

// Write adds to the current message. After an error, only Retract may follow.
func (w *Writer) Write(p []byte) (int, error) {
	if w.buf == nil {
		w.buf = buffers.Get().(*[bufferSize]byte)
	}
	// A full buffer is sent only when more follows, so End always has a chunk to send.
	done := 0
	for {
		n := copy(w.buf[headerRoom+w.n:headerRoom+chunkSize], p[done:])
		w.n += n
		done += n
		if done == len(p) {
			return done, nil
		}
		if err := w.flush(""); err != nil {
			return done, err
		}
	}
}

// End finishes the current message and sends what is left of it.
func (w *Writer) End() error {
	if w.n == 0 {
		return fault.Event("framing: an empty message")
	}
	marker := endOfMessage
	if w.chunked {
		marker = endOfChunks
	}
	if err := w.flush(marker); err != nil {
		return err
	}
	w.reset()
	return nil
}

// Retract drops the current message and reports true, unless part of it has
// been sent.
func (w *Writer) Retract() bool {
	if w.sent {
		return false
	}
	w.reset()
	return true
}

// reset readies the writer for a new message.
func (w *Writer) reset() {
	if w.buf != nil {
		buffers.Put(w.buf)
	}
	w.buf = nil
	w.n = 0
	w.sent = false
	w.tail = w.tail[:0]
}

// flush sends the buffered content, and then the marker if it is the last.
func (w *Writer) flush(marker string) error {
	if w.err != nil {
		return w.err
	}
	start := headerRoom
	contentEnd := headerRoom + w.n
	end := contentEnd + copy(w.buf[contentEnd:], marker)
	if w.chunked {
		start = w.putHeader()
	} else {
		// Content that ends in "]]>" would make a marker with the first half of the
		// real one. So the search takes in all of that but its last byte.
		searchEnd := max(contentEnd, end-1)
		if w.holdsMarker(searchEnd) {
			return fault.Event("framing: the message holds %q, which only base:1.1 can carry", endOfMessage)
		}
	}
	w.n = 0
	w.sent = true
	_, w.err = w.out.Write(w.buf[start:end])
	return w.err
}

// putHeader writes the chunk's header just before its content, and returns where it starts.
func (w *Writer) putHeader() int {
	header := make([]byte, 0, headerRoom)
	header = append(header, "\n#"...)
	header = strconv.AppendInt(header, int64(w.n), 10)
	header = append(header, '\n')
	start := headerRoom - len(header)
	copy(w.buf[start:], header)
	return start
}

// holdsMarker reports whether a reader would find a marker before buf[end].
func (w *Writer) holdsMarker(end int) bool {
	// A marker may straddle two writes. This framing has no header, so its room
	// takes the tail of the last one.
	start := headerRoom - len(w.tail)
	copy(w.buf[start:], w.tail)
	searched := w.buf[start:end]

	const longestTail = len(endOfMessage) - 1
	w.tail = append(w.tail[:0], searched[max(0, len(searched)-longestTail):]...)
	return bytes.Contains(searched, []byte(endOfMessage))
}
