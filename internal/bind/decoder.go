package bind

// How an item becomes an event:
//
//  1. The fast path (decoder_fast.go) is Take, Enter and Leave. They make the event
//     of a simple member that comes in order, and the End of an element. It has two
//     ways in. A codec's own Next may parse a member straight from its input and
//     call them, with no Item. Failing that it consumes nothing and calls Next
//     here, which reads one Item and tries them too.
//  2. What they decline goes to nextSlow (decoder_slow.go), along with the item if
//     one has been read. It handles items until one makes an event. Some make
//     none: the leaves of a generic entry (decoder_generic.go), and nodes that have
//     no element. Annotations and values that name modules get their attributes
//     and declarations here (decoder_tag.go).
//  3. The slow path takes its items in the order that XML demands. Where that may
//     differ from the wire's, it reads ahead and replays (order.go, tape.go).
//
// Both paths keep the same stack of frames, so they can take turns at any event.
// The decoder's mode says whether the fast path gets a turn. Unlike the encoder,
// the decoder learns nothing from one message for the next.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/lease"
)

// A mode says where the decoder's next item comes from, and whether the fast
// path may take it. Restart sets streaming. The fast path makes one transition,
// to atDepthLimit in Enter. The slow path ends each event with chooseMode, or
// else with stop.
type mode uint8

const (
	// The next item is the reader's next. This is the only mode of the fast path.
	streaming mode = iota
	// The same, but Limits.Depth elements are open, so that a child is an error.
	atDepthLimit
	// Items that were read ahead wait on the tape, and come before the reader's.
	replaying
	// The last item is handled once more. It was the first child of a generic
	// element, and has so far only brought about its parent's Start.
	repeating
	// The message has ended or failed. Next returns the same error until Restart.
	stopped
)

// A Decoder implements the Next of [ncwire.Decoder] on a [Reader]. It must not be copied.
type Decoder struct {
	// What the fast path uses comes first, to share cache lines.
	top      *frame // the innermost open node
	mode     mode
	maxDepth int // Limits.Depth
	reader   Reader
	item     Item // the last that was read
	root     frame

	model   *Model
	dataBit uint64 // marks ncwire:xml/data in frame.seen
	err     error  // when stopped
	repeat  *Item  // when repeating

	tape    tape
	planned []plannedMember // the plans of all open frames, outermost first
	entry   entry
	tagScratch
	meter buffer.Meter
	lease.Ticket
}

// A frame is an open node. The frames form a chain, which is kept for reuse.
type frame struct {
	name     ncwire.Name // of the element, or for a node that has none, of the nearest
	seen     uint64      // the members that it has had, by position
	nextRank int32       // the lowest that may still come
	// isElement says that a Start has been given for it. That is never so for the
	// message, an output or ncwire:xml/data, and for a generic entry only once it
	// has a child.
	isElement bool
	order     order
	node      *Node
	outer     *frame
	inner     *frame
	depth     int      // in elements
	seenWide  []uint64 // as seen, for the members past the 64th
	plan      plan     // while order is byPlan
}

// EndedDecoder returns a decoder whose Next gives [io.EOF] and changes nothing.
func EndedDecoder() Decoder { return Decoder{mode: stopped, err: io.EOF} }

// Init prepares a new decoder. Restart must follow.
func (d *Decoder) Init(model *Model, reader Reader) {
	d.model = model
	d.reader = reader
	d.dataBit = findEntryNodes(model).data.bit
	d.maxDepth = model.Limits.Depth
	d.modulePrefix = d.prefixOf
	d.parser.Schema = model.Schema
}

// Restart is the decoder's part of Reset.
func (d *Decoder) Restart() {
	if len(d.tape.items) > 0 {
		d.tape.trim()
		d.planned = buffer.Trim(d.planned, true)
	}
	d.resetTags()
	d.entry.trim()

	// These borrow from the last input.
	d.item.Value.Value = ncwire.Value{}
	d.item.Meta = nil
	d.repeat = nil

	d.top = &d.root
	d.root.start(d.model.Root, ncwire.Name{}, false, 0)
	d.err = nil
	d.mode = streaming
}

// MemoryMeter implements [buffer.Metered].
func (d *Decoder) MemoryMeter() *buffer.Meter { return &d.meter }

// chooseMode sets the mode for the event after one that the slow path has made.
func (d *Decoder) chooseMode() {
	switch {
	case d.repeat != nil:
		d.mode = repeating
	case d.tape.hasUnread():
		d.mode = replaying
	case d.top.depth >= d.maxDepth:
		d.mode = atDepthLimit
	default:
		d.mode = streaming
	}
}

// stop ends the message, with [io.EOF] or with a cause, which gets its place.
// Callers return its result at once, since it may have given the decoder back.
func (d *Decoder) stop(cause error) error {
	d.mode = stopped
	if events.AtEnd(cause) {
		d.err = io.EOF
		d.GiveBack()
		return io.EOF
	}
	offset, line, column := d.reader.Locate()
	d.err = &ncwire.Error{Format: d.model.format.Name, Offset: offset, Line: line, Column: column, Path: d.path(), Err: cause}
	return d.err
}

func (d *Decoder) path() string {
	var locals []string
	for f := d.top; f != nil; f = f.outer {
		if f.isElement {
			locals = append(locals, f.name.Local())
		}
	}
	return fault.PathOutwards(locals)
}

func (d *Decoder) push(n *Node, name ncwire.Name, isElement bool) {
	f := d.top
	if f.inner == nil {
		f.inner = &frame{outer: f}
	}
	d.top = f.inner
	d.top.start(n, name, isElement, f.depth)
}

func (d *Decoder) pop() { d.top = d.top.outer }

// start sets field by field, since the links must stay and a plan need not be cleared.
func (f *frame) start(n *Node, name ncwire.Name, isElement bool, outerDepth int) {
	f.node = n
	f.name = name
	f.isElement = isElement
	f.depth = outerDepth
	f.seen = 0
	f.seenWide = f.seenWide[:0]
	f.nextRank = 0
	f.order = asReceived
	if isElement {
		f.depth++
	}
}
