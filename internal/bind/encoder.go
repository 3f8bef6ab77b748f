package bind

// How an event crosses the encoder:
//
//  1. Write (encoder_fast.go) is the fast path. It writes the End of an ordinary
//     element, and a Start or a Leaf whose name it has guessed and that needs no
//     decision. It hands any other event, untouched, to writeSlow.
//  2. writeSlow (encoder_slow.go) checks the limits and makes room in Buf
//     (window.go). It holds back text, and a Start whose form depends on what
//     follows (encoder_held.go). Otherwise it finds the element's slot, which
//     teaches the fast path its guesses (slot.go), and writes the element typed
//     (encoder_value.go, encoder_tag.go) or else generic (encoder_generic.go).
//  3. Both paths open and close nodes with place, enter and leave (slot.go), which
//     keep the entries of each list together (regroup.go) and call the Writer.
//  4. Bytes leave Buf only on the slow path, once they are settled, and in Close.
//
// A guess says which element follows a given sibling, or comes first in a given
// parent. A new encoder has none, so each such pair takes the slow path once: in
// a list, the first entry with all its children, and the Start of the second. An
// End needs no guess. The guesses outlive Reset, unless trim finds them too large.
//
// Some events take the slow path however often they come:
//
//   - a leaf given as Start, Text and End, which are held and written as one Leaf;
//   - Text, even blank, and the event after it, which finds the text held;
//   - an element that has attributes;
//   - a generic element, and the sibling after it, for which there is no guess;
//   - the entry that resumes a list after other elements, though not its children.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// An Encoder is the state of an [ncwire.Encoder] on a [Writer]. It must not be copied.
type Encoder struct {
	// What the fast path uses comes first, to share cache lines.
	Output
	// fastLimit is the fast path's one gate: it runs only while Buf is shorter.
	// See openFastPath and shutFastPath.
	fastLimit int
	open      *slot  // the innermost open node
	guess     *guess // of the next element; never nil
	writer    Writer
	visits    uint64       // how many nodes have been opened, in all messages
	typed     schema.Typed // the value about to be written; scratch between events
	valueSize int          // Limits.ValueSize
	encoding
	scope xmlns.Scope // the declarations of the open elements

	model   *Model
	entry   entryNodes
	root    *slot
	noGuess guess // stays empty, so that the next element takes the slow path

	slotBytes     int    // what the slots take
	asideCapacity int    // what their lists have allocated for entries that are set aside
	tail          []byte // the end of Buf, while something is put before it

	held heldEvents
	valueScratch
	tagBuilder
	meter buffer.Meter

	// Filter takes the output in place of the caller's writer, unless it is nil.
	Filter Filter
}

// An encoding is the state of one message.
type encoding struct {
	// prefixedAt is the depth of the outermost declaration of a prefix. While it
	// is 0, no text can depend on one.
	prefixedAt int

	w       io.Writer
	err     error       // why no event is taken: a failure, or Model.closed
	refused ncwire.Name // the unopened element that a strict model refuses, for the error's path
	flushed int64       // how many bytes have gone to w
	peak    int         // the longest that Buf has been at a flush

	// The window slides when Buf reaches either of these lengths: the most that
	// it should hold, and the next at which to look for settled bytes.
	fullAt, checkAt int
	asideBytes      int // in entries that are set aside
}

// Reset implements [ncwire.Encoder]. It opens the message.
func (e *Encoder) Reset(w io.Writer) {
	idle := w == nil
	e.writer.Reset(idle)
	e.trim(idle)

	window := e.model.Window
	e.encoding = encoding{fullAt: window, checkAt: window}
	e.Redirect(w)
	if !e.model.format.Whole {
		e.fullAt += window
		e.checkAt += flushStep
	}
	e.Output = Output{Buf: e.Buf[:0]}
	e.held.state = holdsNothing
	e.typed = schema.Typed{} // it may borrow from the last message's events
	e.scope.Reset()
	e.parser.Schema = e.model.Schema
	e.parser.Scope = &e.scope

	e.root.span = Span{Node: e.model.Root}
	e.writer.Open(nil, &e.root.span, nil)
	e.beginVisit(e.root)
	e.openFastPath()
}

// Redirect implements [lease.EncoderState].
func (e *Encoder) Redirect(w io.Writer) {
	e.w = w
	if e.Filter != nil {
		e.Filter.Redirect(w)
		e.w = e.Filter
	}
}

// trim lets go of what is too large to keep. idle says that no message follows.
func (e *Encoder) trim(idle bool) {
	// Whatever passes through a scratch buffer ends up in Buf, so the use of Buf
	// stands for that of them all.
	used := max(e.peak, len(e.Buf)) + spareRoom
	if !buffer.Keeps(cap(e.Buf), used, idle) {
		e.Buf = nil
	}
	if !buffer.Keeps(cap(e.tail), used, idle) {
		e.tail = nil
	}
	if !buffer.Keeps(cap(e.held.arena)+cap(e.held.textBytes), used, idle) {
		e.held = heldEvents{}
	}
	if !buffer.Keeps(cap(e.loose)+cap(e.tag)+cap(e.arena)+cap(e.rendered), used, idle) {
		e.valueScratch = valueScratch{}
		e.tagBuilder = tagBuilder{}
	}
	e.parser.Trim()
	e.readBack.Trim()
	e.names.Trim()

	// Slots count against Limits.Memory, so those of earlier messages must leave
	// most of it to the next.
	size := e.slotBytes + e.asideCapacity
	keepsSlots := size <= e.model.Limits.Memory/8 && buffer.Keeps(size, e.slotBytes+used, idle)
	if e.root == nil || !keepsSlots {
		e.root = &slot{node: e.model.Root, members: e.model.Root.Members()}
		e.slotBytes = 0
		e.asideCapacity = 0
	}
}

// MeasureAgainst implements [expansion.Sink].
func (e *Encoder) MeasureAgainst(src events.Locator) {
	e.Repeats.Source = src
	e.Repeats.Holds = e.model.format.Whole
}

// MemoryMeter implements [buffer.Metered].
func (e *Encoder) MemoryMeter() *buffer.Meter { return &e.meter }

// Close implements [ncwire.Encoder].
func (e *Encoder) Close() error {
	switch {
	case e.err == e.model.closed: //nolint:errorlint // a state, never wrapped
		return nil
	case e.err != nil:
		return e.err
	case e.held.hasStart() || e.open != e.root:
		return e.fail(fault.Event("an element is still open"))
	}
	if err := e.makeRoom(); err != nil {
		return e.fail(err)
	}
	e.leave()
	if err := e.flush(len(e.Buf)); err != nil {
		return e.fail(err)
	}
	e.err = e.model.closed
	e.shutFastPath()
	return nil
}

// fail gives a cause its place, and makes it the answer to every call until Reset.
func (e *Encoder) fail(cause error) error {
	e.shutFastPath()
	e.err = &ncwire.Error{Format: e.model.format.Name, Offset: e.offset(), Path: e.path(), Err: cause}
	return e.err
}

// offset returns the length of the output so far, less what is set aside.
func (e *Encoder) offset() int64 { return e.flushed + int64(len(e.Buf)) }

// path returns the path of the element that is being written.
func (e *Encoder) path() string {
	var locals []string
	switch {
	case e.refused != ncwire.Name{}:
		locals = append(locals, e.refused.Local())
	case e.held.hasStart():
		locals = append(locals, e.held.start.Name.Local())
	}
	for s := e.open; s != nil && s != e.root; s = s.parent {
		if s.isElement() {
			locals = append(locals, s.name.Local())
		}
	}
	return fault.PathOutwards(locals)
}
