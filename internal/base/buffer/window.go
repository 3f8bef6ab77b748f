package buffer

import (
	"bytes"
	"errors"
	"io"
)

const (
	// First is the size of a new buffer. It is small, since most messages are.
	First = 1 << 10
	// Usual is what a buffer grows to for any long message. It grows past that
	// only to hold a long item.
	Usual = 32 << 10
	// Slack is the capacity that a window always has beyond its bytes, so that a
	// fast path can load a fixed span before it checks that all of it is input.
	// The longest such span is XML's: a whole short leaf.
	Slack = 192

	// maxEmptyReads is how often in a row a source may return nothing.
	maxEmptyReads = 100
)

// A Window is the part of an input that is in memory. A decoder embeds one, and
// its hot paths read Buf and move Pos themselves.
//
// Only [Window.Drop] and [Window.Need] move bytes within Buf. Across all other
// methods indexes hold, and so do slices, since growing leaves the old array alone.
type Window struct {
	Buf  []byte // Buf[Pos:] is yet to be read
	Pos  int
	Base int64 // the offset of Buf[0] in the input
	// Err is why no more input will come: io.EOF, or a failure, which never
	// matches io.EOF. It concerns the decoder only once Buf is used up.
	Err error

	source io.Reader
	peak   int // the longest that Buf has been in this message
}

// Over returns a window on an input that is all in data. It has no [Slack].
func Over(data []byte) Window { return Window{Buf: data, Err: io.EOF} }

// Reset starts on another input, or on none. It keeps Buf if [Keeps] allows.
func (w *Window) Reset(source io.Reader) {
	buf := w.Buf[:0]
	if !Keeps(cap(buf), w.peak, source == nil) {
		buf = nil
	}
	*w = Window{Buf: buf, source: source}
}

// Redirect replaces the source that Reset has just been given.
func (w *Window) Redirect(source io.Reader) { w.source = source }

// Source returns the reader of what has not yet come into Buf.
func (w *Window) Source() io.Reader { return w.source }

// Offset returns how many bytes of the input lie before Pos.
func (w *Window) Offset() int64 { return w.Base + int64(w.Pos) }

// Size returns how many bytes Buf can hold.
func (w *Window) Size() int { return max(cap(w.Buf)-Slack, 0) }

// Full reports whether Buf must grow, or drop bytes, before more can be read.
func (w *Window) Full() bool { return len(w.Buf) >= w.Size() }

// Resize moves Buf to an array that holds size bytes, which is at least its length.
func (w *Window) Resize(size int) {
	// Unlike append, make leaves fresh pages untouched until they are filled.
	w.Buf = append(make([]byte, 0, size+Slack), w.Buf...)
}

// Fill reads once from the source into a window that is not full, and reports
// whether any bytes came. If none did, Err says why.
func (w *Window) Fill() bool {
	for range maxEmptyReads {
		if w.Err != nil {
			return false
		}
		var n int
		n, w.Err = w.source.Read(w.Buf[len(w.Buf):w.Size()])
		if w.Err != nil && !w.Ended() && errors.Is(w.Err, io.EOF) {
			w.Err = &brokenOffError{w.Err}
		}
		if n > 0 {
			w.Buf = w.Buf[:len(w.Buf)+n]
			w.peak = max(w.peak, len(w.Buf))
			return true
		}
	}
	if w.Err == nil {
		w.Err = io.ErrNoProgress
	}
	return false
}

// More adds input to Buf and reports whether there was any. A full window
// doubles first, to no more than limit bytes: if More fails and Err is nil,
// that limit is the cause.
func (w *Window) More(limit int) bool {
	if w.Err != nil {
		return false
	}
	if w.Full() {
		room := min(max(len(w.Buf), First), limit-len(w.Buf))
		if room <= 0 {
			return false
		}
		w.Resize(len(w.Buf) + room)
	}
	return w.Fill()
}

// Drop forgets the first n bytes of Buf, which have been read, and moves the
// rest to the front. A small window that the source has filled grows on the
// way, so that a long message is read in few calls; limit bounds that.
func (w *Window) Drop(n, limit int) {
	rest := w.Buf[n:]
	larger := min(4*w.Size(), Usual, limit)
	growing := w.Full() && w.Err == nil && larger > w.Size()
	w.Buf = w.Buf[:0]
	if growing {
		w.Resize(larger)
	}
	w.Buf = append(w.Buf, rest...)
	w.Base += int64(n)
	w.Pos -= n
}

// Need reports whether n unread bytes can be had, and drops what has been read
// to make room for them. Buf grows only as bytes arrive, so a declared length
// costs nothing by itself. A failure is as that of [Window.More].
func (w *Window) Need(n, limit int) bool {
	for len(w.Buf)-w.Pos < n {
		if w.Pos > 0 && w.Err == nil {
			w.Drop(w.Pos, limit)
		}
		if !w.More(limit) {
			return false
		}
	}
	return true
}

// Ended reports whether the source has given all that it has, without a failure.
func (w *Window) Ended() bool {
	return w.Err == io.EOF //nolint:errorlint // a failure may wrap io.EOF
}

// CutShort returns the error for a message that needs more than the source gave.
func (w *Window) CutShort() error {
	if w.Ended() {
		return io.ErrUnexpectedEOF
	}
	return w.Err
}

// Recode passes all input from Pos on through a filter, such as the decoder of
// a character set. Offsets from there on count the filter's output.
func (w *Window) Recode(filter func(io.Reader) io.Reader) {
	rest := w.source
	if w.Err != nil {
		rest = endedReader{w.Err}
	}
	unread := bytes.Clone(w.Buf[w.Pos:])
	w.source = filter(io.MultiReader(bytes.NewReader(unread), rest))
	w.Buf = w.Buf[:w.Pos]
	w.Err = nil
}

type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }
