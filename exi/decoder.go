package exi

// This file holds the decoder's states and its fast path, which reads what nearly
// all of a message consists of: elements with no attributes or declarations, their
// text, and their ends. The slow path has the rest:
//
//   - decoder_code.go: event codes that are not simply an index, and learning;
//   - decoder_name.go: URIs, local names and prefixes;
//   - decoder_tag.go: attributes, declarations and self-contained elements;
//   - decoder_value.go: values, comments and the like;
//   - decoder_header.go and decoder_block.go: the header, and compression.
//
// Next differs from other fast paths in that it does not back out. What it has read
// of an element stands, and the slow path goes on from the production that it stopped at.

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/qualify"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A decoderHandle is the decoder that a caller holds, as package lease describes.
type decoderHandle struct{ lease.Decoder[*decoder] }

// A decoder is always one event code ahead: that is how it knows where a start
// tag ends, and whether an element is a leaf. Its state is the terminal of ahead:
//
//	state        Next                                    and goes to
//	atHeader     reads the header                        the first code, or atReplay
//	any of EXI's reads that event, and the next code     that code, or atHeldText
//	atHeldText   gives text that was read with its tag   the code that followed the text
//	atReplay     gives an event of a block               atReplay
//	atStop       returns err                             atStop
//
// ED and any fault lead to atStop.
//
// Reads do not fail one by one: after a fault the reader keeps the first cause and
// gives zeros. So functions here report a fault to the reader and return something
// harmless, and the decoder asks the reader before it hands out an event.
type decoder struct {
	r     bitio.Reader
	ahead *production // the one whose code was read last, or one of bareProductions
	modelStack
	frames   []frame
	maxDepth int
	decoderMessage

	codec      *Codec
	memory     buffer.Quota
	typed      datatype.Decoder // its Buf holds the bytes of the event in hand
	scope      xmlns.Scope
	bindings   bindingChecker
	folded     xmlns.Scope // of one start tag, for foldDeclarations
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
	strings    names.Cache
	scratch    []byte
	rewriter   qualify.Rewriter
	header     headerReader
	block      blockReader
	lease.Ticket
}

// decoderMessage is the part of a decoder that starts afresh with each message.
type decoderMessage struct {
	// budget is how many more bytes may be decoded before the expansion limit
	// needs another look; granted is the sum of the budgets so far.
	budget, granted int64

	keepsPrefixes    bool
	restoresPrefixes bool // values may need their declarations restored
	hasXMLNS         bool // there has been an attribute in the xmlns namespace
	err              error

	heldText  ncwire.Value // read with a start tag, and due after it
	afterText *production  // the one that followed heldText
	docType   ncwire.DocType
	// unlisted holds a production that no state keeps, until the next code is read:
	// untyped text, or a name that a wildcard of a schema-informed state matched.
	unlisted production

	longCode   struct{ from, to int64 } // the bits of the last code that had more parts or a name
	lastOffset int64                    // the last result of BitOffset
}

// bareProductions holds one for each terminal, for where nothing else about it matters.
var bareProductions = func() (productions [atStop + 1]production) {
	for t := range productions {
		productions[t].terminal = terminal(t)
	}
	return productions
}()

// endedDecoder is the state of every handle that has given its own back.
var endedDecoder = &decoder{ahead: &bareProductions[atStop], decoderMessage: decoderMessage{err: io.EOF}}

func (d *decoder) Reset(r io.Reader) {
	idle := r == nil
	d.block.reset(&d.r, idle)
	d.closeBody(idle)
	d.trimBuffers(idle)

	limits := &d.codec.limits
	d.decoderMessage = decoderMessage{}
	d.budget = d.codec.freeOutput
	d.granted = d.codec.freeOutput
	d.maxDepth = limits.Depth
	d.typed.ValueSize = limits.ValueSize
	d.memory.Reset(limits.Memory)
	d.scope.Reset()
	d.r.Reset(r)
	d.ahead = &bareProductions[atHeader]
}

// Redirect implements [lease.DecoderState].
func (d *decoder) Redirect(r io.Reader) { d.r.Redirect(r) }

// trimBuffers lets go of what the last message pointed to, and of outsized buffers.
func (d *decoder) trimBuffers(idle bool) {
	decoded := int(min(d.granted-d.budget, math.MaxInt32))
	if !buffer.Keeps(d.typed.Size()+cap(d.scratch), decoded, idle) {
		d.typed = datatype.Decoder{}
		d.scratch = nil
	}
	d.frames = cleared(d.frames)
	d.attrs = cleared(d.attrs)
	d.namespaces = cleared(d.namespaces)
	d.strings.Trim()
	d.rewriter.Trim()
}

// cleared empties a slice, and drops the pointers in all of its array.
func cleared[T any](s []T) []T {
	clear(s[:cap(s)])
	return s[:0]
}

// MemoryMeter implements [buffer.Metered].
func (d *decoder) MemoryMeter() *buffer.Meter { return &d.memory.Meter }

// startBody reads the first event code of a body, in the model that is open.
func (d *decoder) startBody() {
	d.frames = append(d.frames[:0], frame{state: d.start})
	d.keepsPrefixes = d.preserves(PreservePrefixes)
	d.restoresPrefixes = !d.keepsPrefixes && d.schema.YANG() != nil
	d.longCode.to = -1
	d.r.Fill()
	d.ahead = d.readCode(d.start)
}

func (d *decoder) top() *frame { return &d.frames[len(d.frames)-1] }

// Next is the way to the fast path from within.
func (d *decoder) Next(ev *ncwire.Event) error {
	var h decoderHandle
	h.State = d
	return h.Next(ev)
}

// Next is one long function because a call for each step would cost as much as the step.
func (h *decoderHandle) Next(ev *ncwire.Event) error {
	d := h.State
	p := d.ahead
	if p.terminal > termEE {
		return d.nextSlow(ev) // it is neither SE nor EE
	}
	// A code that was read past a fault is only zeros. It stands for no element,
	// not even in the error's path.
	if !d.r.OK() {
		return d.stop(nil)
	}
	if p.terminal == termEE {
		depth := len(d.frames) - 1
		f := &d.frames[depth]
		ev.Kind = ncwire.End
		ev.Name = f.qname.name
		if f.selfContained || d.scope.Declares(depth) {
			d.closeElement() // more than its frame ends with it
		} else {
			d.frames = d.frames[:depth]
		}
		d.ahead = d.readCode(d.top().state)
		return nil
	}

	// SE. The element is taken for a leaf, and gets a frame only if it is not one.
	parent := d.top()
	parent.state = p.next
	q := p.qname
	st := p.child
	ev.Kind = ncwire.Leaf
	ev.Name = p.name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	if q.space.hasPrefix {
		ev.Prefix = d.readPrefix(q.space)
	}
	if len(d.frames) > d.maxDepth {
		d.r.Fail(fault.Limit(ncwire.LimitDepth, d.maxDepth))
	}
	d.budget -= int64(q.decodedSize)
	d.typed.Buf = d.typed.Buf[:0]

	// CH, which most often has the code 0.
	if st.zero == termCH && d.r.Zero(st.width) {
		p = &st.ch
	} else {
		p = d.readCode(st)
		if p.terminal != termCH {
			// The element is empty, or has attributes, declarations or children.
			return d.elementWithoutText(ev, q, st, p)
		}
	}
	st = p.next
	switch p.form {
	case stringForm:
		text := d.values.Read(&d.r, &q.values, nil, &d.typed)
		ev.Value = ncwire.TextValue(text)
		d.budget -= int64(len(text))
	case wordForm:
		var fits bool
		ev.Value, fits = p.typ.ReadShort(&d.r)
		if fits {
			d.budget -= int64(len(ev.Value.Bytes()))
			break
		}
		// The value is longer than a word, and nothing of it has been read.
		fallthrough
	default:
		ev.Value = d.readValue(q, p.typ)
	}

	// EE, likewise.
	if st.zero != termEE || !d.r.Zero(st.width) {
		p = d.readCode(st)
		if p.terminal != termEE {
			// More follows the text, so this is mixed content.
			d.frames = append(d.frames, frame{state: st, qname: q})
			return d.startWithText(ev, p)
		}
	}
	if ev.Value.Member() == markQualified {
		d.restorePrefixes(ev)
	}
	if err := d.check(q); err != nil {
		return err
	}

	// This is readCode, which is too large for the compiler to inline.
	st = parent.state
	code := d.r.NBit(st.width)
	d.ahead = st.resolved(code)
	if d.ahead == nil {
		d.ahead = d.readLongCode(st, code)
	}
	return nil
}

// elementWithoutText is the rest of Next for an element whose first production, p, is not CH.
func (d *decoder) elementWithoutText(ev *ncwire.Event, q *qname, st *state, p *production) error {
	if p.terminal == termEE {
		if err := d.check(q); err != nil {
			return err
		}
		ev.Value = ncwire.Value{}
		d.ahead = d.readCode(d.top().state)
		return nil
	}
	d.frames = append(d.frames, frame{state: st, qname: q})
	if p.terminal != termSE {
		return d.readStartTag(ev, p)
	}
	ev.Kind = ncwire.Start
	d.ahead = p
	return d.check(nil)
}

// startWithText turns what seemed a Leaf into a Start, with its text to follow.
func (d *decoder) startWithText(ev *ncwire.Event, after *production) error {
	ev.Kind = ncwire.Start
	d.heldText = unmarked(ev.Value)
	d.afterText = after
	d.ahead = &bareProductions[atHeldText]
	return d.check(nil)
}

func (d *decoder) closeElement() {
	depth := len(d.frames) - 1
	if d.frames[depth].selfContained {
		d.endSelfContained()
	}
	d.scope.Leave(depth)
	d.frames = d.frames[:depth]
}

// nextSlow is Next in every state but SE and EE.
func (d *decoder) nextSlow(ev *ncwire.Event) error {
	switch d.ahead.terminal {
	case atHeader:
		if err := d.readHeader(); err != nil {
			return err
		}
		return d.Next(ev)
	case atHeldText:
		ev.Kind = ncwire.Text
		ev.Value = d.heldText
		d.ahead = d.afterText
		return nil
	case atReplay:
		return d.replay(ev)
	case atStop:
		if d.err != nil {
			return d.err // with nothing written, as endedDecoder needs
		}
		return d.stop(nil)
	case termED:
		return d.endDocument()
	}
	return d.readContent(ev, d.ahead)
}

// readContent reads CH, CM, PI, DT or ER.
func (d *decoder) readContent(ev *ncwire.Event, p *production) error {
	d.typed.Buf = d.typed.Buf[:0]
	// Even an empty event counts, or a stream could expand to any number of them.
	d.budget--
	f := d.top()
	if p.terminal == termCH {
		f.state = p.next
		ev.Kind = ncwire.Text
		ev.Value = unmarked(d.readValue(f.qname, p.typ))
	} else {
		f.state = f.state.content
		d.readMarkup(ev, p.terminal)
	}
	if err := d.check(nil); err != nil {
		return err
	}
	d.ahead = d.readCode(f.state)
	return nil
}

// endDocument makes sure that the stream ends with its body.
func (d *decoder) endDocument() error {
	if d.header.inOptions && d.r.OK() {
		return io.EOF // of the options document, which the real body follows
	}
	if d.inBlocks() {
		d.readChannels()
	}
	d.r.Align()
	if !d.r.OK() {
		return d.stop(nil)
	}

	var probe [1]byte
	_, err := d.r.Read(probe[:])
	switch {
	case err == nil:
		d.r.Fail(fault.Malformed("more data follows the end of the document"))
	case events.AtEnd(err):
		d.err = io.EOF
	default:
		d.r.Fail(err)
	}
	if d.inBlocks() {
		return d.stop(nil) // the events of the last block have yet to be replayed
	}
	return d.finish()
}

// finish is stop for a message of which the caller has had every event. Callers
// return its result at once, since it may have given the decoder back.
func (d *decoder) finish() error {
	err := d.stop(nil)
	if events.AtEnd(err) {
		d.GiveBack()
	}
	return err
}

// check returns the error that the event in hand ran into, if any. leaf is its
// element, if that has no frame. After it, the reader has room for an event code.
func (d *decoder) check(leaf *qname) error {
	if d.budget >= 0 && d.r.Filled() {
		return nil
	}
	return d.checkSlow(leaf)
}

func (d *decoder) checkSlow(leaf *qname) error {
	d.checkExpansion()
	if !d.r.OK() {
		return d.stop(leaf)
	}
	return nil
}

// checkExpansion renews a budget that is spent, by how much input has been read.
// If that is not enough, the message has passed the expansion limit.
func (d *decoder) checkExpansion() {
	if d.budget >= 0 {
		return
	}
	allowed := d.codec.limits.MaxOutput(d.inputOffset() / 8)
	d.budget += allowed - d.granted
	d.granted = allowed
	if d.budget < 0 {
		d.r.Fail(fault.Limit(ncwire.LimitExpansion, d.codec.limits.Expansion))
	}
}

func (d *decoder) failMemory() { d.r.Fail(d.memory.Err()) }

// stop ends the message with the reader's fault, unless it has ended already.
func (d *decoder) stop(leaf *qname) error {
	if d.err == nil {
		d.err = d.errorAt(pathOf(d.frames, leaf), d.r.Err())
	}
	d.ahead = &bareProductions[atStop]
	return d.err
}

func (d *decoder) errorAt(path string, cause error) error {
	return &ncwire.Error{Format: formatName, Offset: d.inputOffset() / 8, Path: path, Err: cause}
}

// inputOffset returns the bits of input read.
func (d *decoder) inputOffset() int64 {
	if b := &d.block; b.inflater != nil {
		return b.compressed.Offset() - 8*int64(b.inflater.Buffered())
	}
	return d.r.Offset()
}

// BitOffset returns the bits of input that the events so far came from. A
// compressed or pre-compression stream is read a block at a time.
func (d *decoder) BitOffset() int64 {
	offset := d.inputOffset()
	// The code that was read ahead belongs to the next event.
	hasReadAhead := d.model != nil && d.err == nil && !d.inBlocks()
	if hasReadAhead {
		if offset == d.longCode.to {
			offset = d.longCode.from
		} else {
			offset -= int64(d.top().state.width)
		}
	}
	d.lastOffset = max(d.lastOffset, offset)
	return d.lastOffset
}
