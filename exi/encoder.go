package exi

import (
	"io"
	"strings"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/qualify"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A frame is an open element, or the document around them.
type frame struct {
	state *state
	q     *qname
	// guess holds nil or an edge of state: the element that came next the last
	// time that the encoder was here.
	guess     **edge
	keepBlank bool // blank text counts
	contained bool // the element is self-contained
}

func (f *frame) moveTo(st *state) {
	f.state = st
	f.guess = &st.guess
}

// pathOf returns the local names of the open elements, and then of leaf.
func pathOf(frames []frame, leaf *qname) string {
	var path strings.Builder
	for _, f := range frames {
		if f.q != nil {
			path.WriteString("/" + f.q.name.Local())
		}
	}
	if leaf != nil {
		path.WriteString("/" + leaf.name.Local())
	}
	return path.String()
}

type encoder struct {
	w bitio.Writer
	modelStack
	frames []frame

	// detour keeps events off the short path: something is held back, the
	// encoder has stopped, or an option needs a look at each element.
	detour      bool
	prefixes    bool
	watching    bool // values are checked for prefixes that the stream will lack
	spillAt     int  // the length of w at which to call spill
	roomUntil   int  // and at which to call makeRoom
	maxDepth    int
	prefixDepth int // of the outermost declaration of a prefix that is not empty, or 0
	generation  uint64

	codec    *Codec
	dst      io.Writer
	flushed  int64
	err      error
	closed   bool
	memory   buffer.Quota
	typed    datatype.Encoder
	scope    xmlns.Scope
	tag      startTag
	held     heldValue
	block    blockWriter
	trial    bitio.Writer
	scratch  []byte
	rewriter qualify.Rewriter

	validator validator
}

func (e *encoder) Reset(w io.Writer) {
	c := e.codec
	e.block.reset()
	e.close()
	if e.w.Cap()+e.trial.Cap()+e.typed.Size()+cap(e.scratch)+cap(e.held.buf)+cap(e.tag.text) > 4*buffer.Kept {
		e.w = bitio.Writer{}
		e.trial = bitio.Writer{}
		e.typed = datatype.Encoder{}
		e.scratch = nil
		e.held = heldValue{}
		e.tag = startTag{}
	}
	e.typed.Canonical = c.options.Canonical
	e.typed.UTC = c.options.UTCTime
	e.typed.ValueSize = c.limits.ValueSize
	e.dst = w
	e.flushed = 0
	e.err = nil
	e.closed = false
	e.memory.Reset(c.limits.Memory)
	e.scope.Reset()
	e.tag.reset()
	e.held.reset()
	e.rewriter.Trim()
	e.validator.trim()
	e.open(&c.format, &e.memory)

	clear(e.frames[:cap(e.frames)])
	e.frames = append(e.frames[:0], frame{keepBlank: c.options.KeepWhitespace})
	e.frames[0].moveTo(e.start)
	e.prefixes, e.detour, e.watching = e.preserves(PreservePrefixes), e.selfContained, false
	e.spillAt = flushSize
	e.maxDepth = c.limits.Depth
	e.prefixDepth = 0
	e.generation++

	e.w.Reset(e.alignment != BitPacked)
	if e.inBlocks() {
		e.block.out = append(e.block.out, c.header.Bytes()...)
	} else {
		e.w.Append(&c.header)
	}
	e.makeRoom()
}

func (e *encoder) top() *frame { return &e.frames[len(e.frames)-1] }

// Write takes the events that nearly all of a message consists of: elements
// with no attributes and no new namespaces, and their ends. Between events, w
// has room reserved.
func (e *encoder) Write(ev *ncwire.Event) error {
	if e.detour && !e.resume(ev) {
		return e.writeAny(ev)
	}
	f := e.top()
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		p := *f.guess
		if p == nil || p.name != ev.Name {
			p = e.elementEdge(f, ev.Name)
			if p == nil {
				return e.err
			}
		}
		ns := p.q.space
		needsPrefix := e.prefixes && (ns.bare != e.generation || ev.Prefix != "")
		if len(ev.Attrs)+len(ev.Namespaces) > 0 || len(e.frames) > e.maxDepth || ev.Value.Kind() == ncwire.KindQName ||
			needsPrefix && !e.isInScope(ns, ev.Prefix) {
			return e.writeAny(ev)
		}
		if p.rank != 0 {
			e.w.NBit(f.state.code(p), f.state.width)
		} else {
			e.unranked(p)
		}
		if needsPrefix {
			e.w.NBit(ns.prefixID, bitio.Width(len(ns.prefixes)))
		}
		f.state = p.next
		f.guess = &p.follow
		if ev.Kind == ncwire.Start {
			e.frames = append(e.frames, frame{state: p.child, q: p.q, guess: &p.child.guess, keepBlank: f.keepBlank})
		} else {
			e.leaf(p.child, p.q, ev.Value)
		}
	case ncwire.End:
		if len(e.frames) == 1 || f.state.end.rank == 0 {
			return e.writeAny(ev)
		}
		e.w.NBit(f.state.code(&f.state.end), f.state.width)
		e.frames = e.frames[:len(e.frames)-1]
		if e.scope.Declares(len(e.frames)) {
			e.leaveScope(len(e.frames))
		}
	default:
		return e.writeAny(ev)
	}
	if e.w.Len() >= e.roomUntil {
		e.makeRoom()
	}
	return e.err
}

// resume writes what is held back before a child element, and reports whether
// that ends the detour.
func (e *encoder) resume(ev *ncwire.Event) bool {
	if ev.Kind != ncwire.Start && ev.Kind != ncwire.Leaf || e.closed || e.err != nil {
		return false
	}
	e.release(false)
	e.w.Reserve()
	e.detour = e.err != nil || e.selfContained
	return !e.detour
}

// leaf writes all the content of an element, and its end.
func (e *encoder) leaf(st *state, q *qname, v ncwire.Value) {
	switch p := &st.text; {
	case v.IsEmpty():
	case p.form == plainForm && !e.watching && (p.rank != 0 || st.learns):
		switch {
		case st.zero == text:
			e.w.Bits(0, st.width)
		case p.rank != 0:
			e.w.NBit(st.code(p), st.width)
		default:
			e.teach(p)
		}
		text := v.Bytes()
		if v.Kind() != ncwire.KindText {
			text = e.typed.Text(v)
		}
		if len(text) > e.typed.ValueSize {
			e.tooLong(q)
		} else if err := e.values.Write(&e.w, &q.values, text, nil); err != nil {
			e.fail(q, err)
		}
		st = p.next
	case p.form == shortForm && st.zero == text && len(v.Bytes()) <= e.typed.ValueSize:
		// Beside typed text, a state has only attributes, which come first. So these widths are tiny.
		if code, n, ok := p.typ.Short(v); ok && p.next.zero == end {
			e.w.Bits(code<<(p.next.width&63), st.width+n+p.next.width)
			return
		}
		fallthrough
	default:
		st = e.wholeContent(st, q, v)
	}
	if st.zero == end {
		e.w.Bits(0, st.width)
	} else {
		e.endElement(st, q)
	}
}

// teach writes the code that makes a built-in state learn CH or EE.
func (e *encoder) teach(p *edge) {
	st := p.from
	e.w.NBit(uint64(len(st.edges)), st.width)
	e.w.Bits(uint64(p.part), st.level.width)
	e.learn(st, p)
	if e.memory.Exceeded() {
		e.fail(nil, e.memory.Err())
	}
}

// elementEdge returns the edge for an element that was not the one guessed, or
// nil after failing.
func (e *encoder) elementEdge(f *frame, name ncwire.Name) *edge {
	p := e.edgeFor(f.state, element, name)
	if p != nil && !f.state.transient {
		*f.guess = p
	}
	return p
}

func (e *encoder) edgeFor(st *state, k kind, name ncwire.Name) *edge {
	if p := *e.edges.slot(st, k, name); p != nil {
		return p
	}
	if name.Local() == "" {
		e.fail(nil, fault.Event("an element or an attribute has no name"))
		return nil
	}
	if !e.checkName(name.Local()) || !e.checkName(name.Space()) {
		return nil
	}
	if name.Space() == xmlns.XMLNS {
		e.fail(nil, fault.Event("%v is in the namespace of declarations, which belong in Event.Namespaces", name))
		return nil
	}
	if !utf8.ValidString(name.Local()) {
		e.fail(nil, valuetable.ErrUTF8)
		return nil
	}
	if err := e.qname(name).checkAs(k); err != nil {
		e.fail(nil, fault.Event("%w", err))
		return nil
	}
	p, err := e.addEdge(st, k, name)
	if err != nil {
		e.fail(nil, err)
	}
	return p
}

func (e *encoder) checkName(part string) bool {
	if limit := e.codec.limits.NameSize; len(part) > limit {
		e.fail(nil, fault.Limit(ncwire.LimitNameSize, limit))
		return false
	}
	return true
}

// writeAny takes any event in any circumstances.
func (e *encoder) writeAny(ev *ncwire.Event) error {
	if e.closed {
		e.fail(nil, fault.Event("%v follows Close", ev.Kind))
	}
	if e.err != nil {
		return e.err
	}
	switch ev.Kind {
	case ncwire.Start:
		e.release(false)
		e.startElement(ev)
	case ncwire.Leaf:
		e.release(false)
		e.startElement(ev)
		if e.err == nil {
			e.held.value = ev.Value
			e.closeElement()
		}
	case ncwire.End:
		e.closeElement()
	case ncwire.Text:
		e.hold(ev.Value)
	case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype, ncwire.EntityRef:
		e.markup(ev)
	default:
		e.fail(nil, fault.Event("there is no event of %v", ev.Kind))
	}
	if e.w.Len() >= e.roomUntil {
		e.makeRoom()
	}
	e.detour = e.err != nil || e.selfContained || len(e.tag.attrs) > 0 || !e.held.value.IsEmpty()
	return e.err
}

// closeElement writes what is held back of the innermost element, and its end.
func (e *encoder) closeElement() {
	depth := len(e.frames) - 1
	if depth == 0 {
		e.fail(nil, fault.Event("End has no open element to close"))
		return
	}
	e.release(true)
	f := *e.top()
	e.frames = e.frames[:depth]
	e.endElement(f.state, f.q)
	if f.contained {
		e.w.NBit(e.start.code(&e.start.end), e.start.width)
		e.w.Align()
		e.pop()
	}
	if e.scope.Declares(depth) {
		e.leaveScope(depth)
	}
}

// endElement writes EE. Only a strict grammar can lack it, and then empty text may help.
func (e *encoder) endElement(st *state, q *qname) {
	e.w.Reserve()
	if st.end.rank == 0 && !st.level.has(end) && st.text.rank != 0 {
		st = e.characters(st, q, ncwire.Value{})
	}
	switch {
	case st.end.rank != 0:
		e.w.NBit(st.code(&st.end), st.width)
	case st.learns:
		e.teach(&st.end)
	case !e.escape(st, end):
		e.fail(q, strictError("the element to end here"))
	}
}

// escape writes the first two parts of an event code, or reports false if the
// state has no such production.
func (e *encoder) escape(st *state, k kind) bool {
	if !st.level.has(k) {
		return false
	}
	e.w.Reserve()
	e.w.NBit(uint64(len(st.edges)), st.width)
	e.w.Bits(uint64(st.level.codes[k]), st.level.width)
	return true
}

func (e *encoder) learnEdge(st *state, p *edge) {
	e.learn(st, p)
	if e.memory.Exceeded() {
		e.fail(nil, e.memory.Err())
	}
}

func strictError(what string) error {
	return fault.Schema("the schema does not allow %s, and the stream is strict", what)
}
