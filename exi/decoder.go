package exi

import (
	"errors"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/qualify"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A decoder is always one event code ahead: that is how it knows where a start
// tag ends, and whether an element is a leaf. Reads do not fail one by one, so
// it asks the reader once for each event, before it reads the next code.
type decoder struct {
	r     bitio.Reader
	ahead *edge // the production whose code was read last, or one of standIns
	modelStack
	frames     []frame
	maxDepth   int
	prefixes   bool
	qualifying bool // values may need their declarations restored
	// budget is how many more bytes may be decoded before the expansion limit
	// needs another look; granted is the sum of the budgets so far.
	budget, granted int64

	codec      *Codec
	err        error
	memory     buffer.Quota
	typed      datatype.Decoder
	scope      xmlns.Scope
	hasXMLNS   bool // the message has an attribute in the xmlns namespace
	folded     xmlns.Scope
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
	strings    names.Cache
	scratch    []byte
	rewriter   qualify.Rewriter
	docType    ncwire.DocType

	matched    edge         // a name that a wildcard matched
	untyped    edge         // undeclared text
	text       ncwire.Value // read with a start tag, and due after it
	afterText  *edge
	header     headerReader
	block      blockReader
	rare       struct{ from, to int64 } // the bits of the last code that had a name or parts
	lastOffset int64
}

// standIns holds an edge for each kind that needs no more than its kind.
var standIns = func() (edges [stopped + 1]edge) {
	for k := range edges {
		edges[k].kind = kind(k)
	}
	return edges
}()

func (d *decoder) Reset(r io.Reader) {
	d.block.reset(&d.r)
	d.close()
	if d.typed.Size()+cap(d.scratch) > 4*buffer.Kept {
		d.typed = datatype.Decoder{}
		d.scratch = nil
	}
	clear(d.frames[:cap(d.frames)])
	clear(d.attrs[:cap(d.attrs)])
	clear(d.namespaces[:cap(d.namespaces)])
	d.frames = d.frames[:0]
	d.text = ncwire.Value{}
	d.docType = ncwire.DocType{}
	d.matched = edge{}
	d.untyped = edge{}
	d.afterText = nil
	d.typed.ValueSize = d.codec.limits.ValueSize
	d.memory.Reset(d.codec.limits.Memory)
	d.scope.Reset()
	d.strings.Trim()
	d.rewriter.Trim()
	d.r.Reset(r)
	d.ahead = &standIns[readHeader]
	d.err = nil
	d.budget = d.codec.freeOutput
	d.granted = d.codec.freeOutput
	d.lastOffset = 0
	d.maxDepth = d.codec.limits.Depth
	d.hasXMLNS = false
}

// startBody starts on the events of a body, in the model that is open.
func (d *decoder) startBody() {
	d.frames = append(d.frames[:0], frame{state: d.start})
	d.prefixes = d.preserves(PreservePrefixes)
	d.qualifying = !d.prefixes && d.schema.YANG() != nil
	d.rare.to = -1
	d.r.Fill()
	d.ahead = d.production(d.start)
}

func (d *decoder) top() *frame { return &d.frames[len(d.frames)-1] }

func (d *decoder) Next(ev *ncwire.Event) error {
	p := d.ahead
	if p.kind != element {
		if p.kind != end {
			return d.nextRare(ev)
		}
		q := d.top().q
		ev.Kind = ncwire.End
		ev.Name = q.name
		if !d.r.OK() {
			return d.stop(nil)
		}
		d.closeElement()
		d.ahead = d.production(d.top().state)
		return nil
	}

	// A code that was read past a fault names no element, not even in the error's path.
	if !d.r.OK() {
		return d.stop(nil)
	}
	parent, q, st := d.top(), p.q, p.child
	parent.state = p.next
	ev.Kind = ncwire.Leaf
	ev.Name = p.name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	if q.space.prefixed {
		ev.Prefix = d.prefix(q.space)
	}
	if len(d.frames) > d.maxDepth {
		d.r.Fail(fault.Limit(ncwire.LimitDepth, d.maxDepth))
	}
	d.budget -= int64(q.weight)
	d.typed.Buf = d.typed.Buf[:0]

	if st.zero == text && d.r.Zero(st.width) {
		p = &st.text
	} else if p = d.production(st); p.kind != text {
		return d.withoutText(ev, q, st, p)
	}
	st = p.next
	switch p.form {
	case plainForm:
		b := d.values.Read(&d.r, &q.values, nil, &d.typed)
		ev.Value = ncwire.TextValue(b)
		d.budget -= int64(len(b))
	case shortForm:
		var ok bool
		ev.Value, ok = p.typ.ReadShort(&d.r)
		if ok {
			d.budget -= int64(len(ev.Value.Bytes()))
			break
		}
		fallthrough
	default:
		ev.Value = d.value(q, p.typ)
	}
	if st.zero != end || !d.r.Zero(st.width) {
		p = d.production(st)
		if p.kind != end {
			d.frames = append(d.frames, frame{state: st, q: q})
			return d.startWithText(ev, p)
		}
	}
	if ev.Value.Member() == qualified {
		d.restore(ev)
	}
	if err := d.check(q); err != nil {
		return err
	}
	st = parent.state
	code := d.r.NBit(st.width)
	d.ahead = st.named(code)
	if d.ahead == nil {
		d.ahead = d.rareProduction(st, code)
	}
	return nil
}

// withoutText is the rest of Next for an element whose first production, p, is not text.
func (d *decoder) withoutText(ev *ncwire.Event, q *qname, st *state, p *edge) error {
	if p.kind == end {
		if err := d.check(q); err != nil {
			return err
		}
		ev.Value, d.ahead = ncwire.Value{}, d.production(d.top().state)
		return nil
	}
	d.frames = append(d.frames, frame{state: st, q: q})
	if p.kind != element {
		return d.startTag(ev, p)
	}
	ev.Kind = ncwire.Start
	d.ahead = p
	return d.check(nil)
}

// production reads an event code in a state, with the name that a wildcard
// stands for, and learns what there is to learn.
func (d *decoder) production(st *state) *edge {
	code := d.r.NBit(st.width)
	if p := st.named(code); p != nil {
		return p
	}
	return d.rareProduction(st, code)
}

// startWithText turns what seemed a Leaf into a Start, with its text to follow.
func (d *decoder) startWithText(ev *ncwire.Event, after *edge) error {
	ev.Kind = ncwire.Start
	d.text, d.afterText, d.ahead = unmarked(ev.Value), after, &standIns[heldText]
	return d.check(nil)
}

func (d *decoder) closeElement() {
	depth := len(d.frames) - 1
	if d.frames[depth].contained {
		d.endContained()
	}
	d.scope.Leave(depth)
	d.frames = d.frames[:depth]
}

// nextRare is Next for all but elements and their ends.
func (d *decoder) nextRare(ev *ncwire.Event) error {
	p := d.ahead
	switch p.kind {
	case stopped:
		return d.stop(nil)
	case readHeader:
		d.readHeader()
		if d.err != nil {
			return d.err
		}
		return d.Next(ev)
	case replay:
		return d.replay(ev)
	case heldText:
		ev.Kind = ncwire.Text
		ev.Value = d.text
		d.ahead = d.afterText
		return nil
	case endDocument:
		return d.endDocument()
	}
	d.typed.Buf = d.typed.Buf[:0]
	f := d.top()
	if p.kind == text {
		f.state = p.next
		ev.Kind, ev.Value = ncwire.Text, unmarked(d.value(f.q, p.typ))
		d.budget--
	} else {
		f.state = f.state.content
		d.markup(ev, p.kind)
	}
	if err := d.check(nil); err != nil {
		return err
	}
	d.ahead = d.production(f.state)
	return nil
}

// endDocument makes sure that the stream ends with its body.
func (d *decoder) endDocument() error {
	if d.header.reading && d.r.OK() {
		return io.EOF
	}
	if d.inBlocks() {
		d.readChannels()
	}
	d.r.Align()
	if d.r.OK() {
		var probe [1]byte
		switch _, err := d.r.Read(probe[:]); {
		case err == nil:
			d.r.Fail(fault.Malformed("more data follows the end of the document"))
		case errors.Is(err, io.EOF):
			d.err = io.EOF
		default:
			d.r.Fail(err)
		}
	}
	return d.stop(nil)
}

// check returns the error that the event in hand ran into, if any. leaf is its
// element, if that has no frame.
func (d *decoder) check(leaf *qname) error {
	if d.budget >= 0 && d.r.Filled() {
		return nil
	}
	return d.recheck(leaf)
}

func (d *decoder) recheck(leaf *qname) error {
	d.withinBudget()
	if !d.r.OK() {
		return d.stop(leaf)
	}
	return nil
}

// withinBudget enforces the expansion limit, by what has been read so far.
func (d *decoder) withinBudget() bool {
	if d.budget < 0 {
		allowed := d.codec.limits.MaxOutput(d.inputOffset() / 8)
		d.budget = d.budget + allowed - d.granted
		d.granted = allowed
		if d.budget < 0 {
			d.r.Fail(fault.Limit(ncwire.LimitExpansion, d.codec.limits.Expansion))
			return false
		}
	}
	return true
}

// stop ends the message with the reader's fault, unless it has ended already.
func (d *decoder) stop(leaf *qname) error {
	if d.err == nil {
		d.err = &ncwire.Error{Format: formatName, Offset: d.inputOffset() / 8, Path: pathOf(d.frames, leaf), Err: d.r.Err()}
	}
	d.ahead = &standIns[stopped]
	return d.err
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
	if d.model != nil && d.err == nil && !d.inBlocks() {
		// The code that was read ahead belongs to the next event.
		if offset == d.rare.to {
			offset = d.rare.from
		} else {
			offset -= int64(d.top().state.width)
		}
	}
	d.lastOffset = max(d.lastOffset, offset)
	return d.lastOffset
}
