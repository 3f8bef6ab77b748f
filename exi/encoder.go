package exi

// This file holds the encoder's states and its fast path, which writes what nearly
// all of a message consists of: elements with no attributes or declarations, their
// text, and their ends. Write decides before its first bit whether an event is one
// of those, and otherwise leaves it to writeSlow. Only writeLeafContent differs: it
// runs after SE is written, and hands just the value or the EE to the slow path.
//
//   - encoder_code.go: event codes, with the names that follow them, and learning;
//   - encoder_tag.go and encoder_attribute.go: start tags;
//   - encoder_scope.go: the choice of prefixes;
//   - encoder_text.go: text that waits for the next event, comments and the like;
//   - encoder_value.go and encoder_spelling.go: values, typed or not;
//   - encoder_block.go and encoder_output.go: compression, sending, and failure.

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
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An encoderMode is an encoder's state between events.
//
//	from             on                                     to
//	ready            attributes or text that must wait      holding
//	holding          an event that lets them be written     ready
//	any that is open Close                                  closed
//	closed           any event                              failed
//	any              a fault                                failed
//
// With self-contained elements, slowOnly takes the place of both ready and holding.
type encoderMode uint8

const (
	ready    encoderMode = iota // the only one in which the fast path runs
	holding                     // tag.attrs or held waits for the next event
	slowOnly                    // any element may be self-contained, which the fast path does not look for
	closed
	failed // err is set
)

// An encoder does not stop at a fault. It keeps the first, finishes the event in
// hand as best it can, and sends nothing more. So few functions return an error.
//
// Between events, w has room reserved for the event codes of the next one.
type encoder struct {
	w bitio.Writer
	modelStack
	frames []frame
	encoderMessage

	// scopeVersion changes whenever the declarations in scope do, and so outdates
	// every prefixCache. It never starts again, since those outlive the message.
	scopeVersion uint64

	codec     *Codec
	memory    buffer.Quota
	typed     datatype.Encoder
	scope     xmlns.Scope
	bindings  bindingChecker
	tag       startTag
	held      heldText
	block     blockWriter
	trial     bitio.Writer // takes a value that is encoded only to see if it fits
	scratch   []byte
	rewriter  qualify.Rewriter
	validator validator
}

// encoderMessage is the part of an encoder that starts afresh with each message.
type encoderMessage struct {
	mode          encoderMode
	keepsPrefixes bool
	watching      bool // values are checked for prefixes that the stream will lack
	spillAt       int  // the length of w at which to call spill
	roomUntil     int  // and at which to call makeRoom
	maxDepth      int
	prefixDepth   int // of the outermost declaration of a prefix that is not empty, or 0

	dst     io.Writer
	flushed int64 // bytes sent to dst
	err     error
}

func (e *encoder) Reset(w io.Writer) {
	idle := w == nil
	e.trimBuffers(idle)
	e.block.reset(idle)
	e.closeBody(idle)

	c := e.codec
	e.encoderMessage = encoderMessage{}
	e.dst = w
	e.spillAt = flushSize
	e.maxDepth = c.limits.Depth
	e.keepsPrefixes = c.format.preserves(PreservePrefixes)
	if c.format.selfContained {
		e.mode = slowOnly
	}
	e.typed.Canonical = c.options.Canonical
	e.typed.UTC = c.options.UTCTime
	e.typed.ValueSize = c.limits.ValueSize
	e.memory.Reset(c.limits.Memory)
	e.scope.Reset()
	e.scopeVersion++

	e.openBody(&c.format, &e.memory)
	e.frames = append(e.frames, frame{keepsBlanks: c.options.KeepWhitespace})
	e.frames[0].moveTo(e.start)

	// The header is never compressed, so with blocks it goes straight to the output.
	e.w.Reset(e.alignment != BitPacked)
	if e.inBlocks() {
		e.block.out = append(e.block.out, c.header.Bytes()...)
	} else {
		e.w.Append(&c.header)
	}
	e.makeRoom()
}

// Redirect implements [lease.EncoderState].
func (e *encoder) Redirect(w io.Writer) { e.dst = w }

// MeasureAgainst implements [expansion.Sink]. It has nothing to measure, since EXI
// spells a long name only once.
func (*encoder) MeasureAgainst(events.Locator) {}

// trimBuffers lets go of what the last message pointed to, and of outsized buffers.
func (e *encoder) trimBuffers(idle bool) {
	// Each buffer holds a value or a block at most, so the message's size before
	// compression stands for what it used of them.
	used := max(int(min(e.flushed, math.MaxInt32)), e.block.mostUsed)
	if !buffer.Keeps(e.w.Cap(), used, idle) {
		e.w = bitio.Writer{}
	}
	valueBytes := e.trial.Cap() + e.typed.Size() + cap(e.scratch) + cap(e.held.buf) + cap(e.tag.text)
	if !buffer.Keeps(valueBytes, used, idle) {
		e.trial = bitio.Writer{}
		e.typed = datatype.Encoder{}
		e.scratch = nil
		e.held.buf = nil
		e.tag.text = nil
	}
	e.frames = cleared(e.frames)
	e.tag.reset()
	e.held.value = ncwire.Value{}
	e.rewriter.Trim()
	e.validator.trim()
}

// MemoryMeter implements [buffer.Metered].
func (e *encoder) MemoryMeter() *buffer.Meter { return &e.memory.Meter }

func (e *encoder) top() *frame { return &e.frames[len(e.frames)-1] }

func (h *encoderHandle) Write(ev *ncwire.Event) error {
	e := h.State
	if e.mode != ready {
		if e == endedEncoder {
			return h.refuse(ev)
		}
		if !e.releaseBeforeChild(ev) {
			return e.writeSlow(ev)
		}
	}
	f := e.top()
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		p := *f.guess
		if p == nil || p.name != ev.Name {
			p = e.lookUpElement(f, ev.Name)
			if p == nil {
				return e.err
			}
		}
		if len(ev.Attrs)+len(ev.Namespaces) > 0 || ev.Value.Kind() == ncwire.KindQName {
			// The start tag has more than a name, or its value may need a declaration.
			return e.writeSlow(ev)
		}
		if len(e.frames) > e.maxDepth {
			return e.writeSlow(ev) // which reports it
		}
		ns := p.qname.space
		writesPrefix := e.keepsPrefixes && (ns.soleDefaultAt != e.scopeVersion || ev.Prefix != "")
		if writesPrefix && !e.cachePrefix(ns, ev.Prefix) {
			// The element needs another prefix, or a declaration.
			return e.writeSlow(ev)
		}

		if p.hasOnePartCode() {
			e.w.NBit(f.state.code(p), f.state.width)
		} else {
			e.writeLongCode(p)
		}
		if writesPrefix {
			e.w.NBit(ns.cachedID, bitio.Width(len(ns.prefixes)))
		}
		f.state = p.next
		f.guess = &p.nextSibling
		if ev.Kind == ncwire.Start {
			e.openFrame(p, f.keepsBlanks)
		} else {
			e.writeLeafContent(p.child, p.qname, ev.Value)
		}
	case ncwire.End:
		if len(e.frames) == 1 || !f.state.ee.hasOnePartCode() {
			// No element is open, or its EE has a code of two parts.
			return e.writeSlow(ev)
		}
		e.w.NBit(f.state.code(&f.state.ee), f.state.width)
		e.frames = e.frames[:len(e.frames)-1]
		if e.scope.Declares(len(e.frames)) {
			e.leaveScope(len(e.frames))
		}
	default:
		return e.writeSlow(ev)
	}
	if e.w.Len() >= e.roomUntil {
		e.makeRoom()
	}
	return e.err
}

// releaseBeforeChild writes what is held back if ev starts a child element, and
// reports whether the fast path can then take it.
func (e *encoder) releaseBeforeChild(ev *ncwire.Event) bool {
	if e.mode != holding || !events.IsTag(ev) {
		return false
	}
	e.mode = ready
	e.release(beforeContent)
	e.w.Reserve()
	return e.mode == ready
}

// openFrame enters the element of an SE.
func (e *encoder) openFrame(p *production, keepsBlanks bool) {
	// The frame is filled where it lies. One that is built elsewhere is copied by wide
	// loads, which must wait for the narrow stores that built it.
	e.frames = append(e.frames, frame{})
	f := e.top()
	f.moveTo(p.child)
	f.qname = p.qname
	f.keepsBlanks = keepsBlanks
}

// writeLeafContent writes CH and EE for an element that has no frame.
func (e *encoder) writeLeafContent(st *state, q *qname, v ncwire.Value) {
	switch ch := &st.ch; {
	case v.IsEmpty():
	case ch.form == stringForm && !e.watching && (ch.hasOnePartCode() || st.learns):
		switch {
		case st.zero == termCH:
			e.w.Bits(0, st.width)
		case ch.hasOnePartCode():
			e.w.NBit(st.code(ch), st.width)
		default:
			e.writeAndLearn(ch)
		}
		// This is writeString, less the calls that the compiler would not inline.
		text := v.Bytes()
		if v.Kind() != ncwire.KindText {
			text = e.typed.Text(v)
		}
		if len(text) > e.typed.ValueSize {
			e.failValueSize(q)
		} else if err := e.values.Write(&e.w, &q.values, text, nil); err != nil {
			e.fail(q, err)
		}
		st = ch.next
	case ch.form == wordForm && st.zero == termCH && len(v.Bytes()) <= e.typed.ValueSize:
		// CH, the value and EE go in one write, as the value between two runs of zeros. They
		// fit, since a state with typed text declares only attributes besides, which come first.
		if bits, width, ok := ch.typ.Short(v); ok && ch.next.zero == termEE {
			e.w.Bits(bits<<(ch.next.width&63), st.width+width+ch.next.width)
			return
		}
		// The value is long, is spelled in an unusual way, or is not of its type.
		fallthrough
	default:
		st = e.writeSoleText(st, q, v)
	}

	if st.zero == termEE {
		e.w.Bits(0, st.width)
	} else {
		e.writeEE(st, q)
	}
}

// writeSlow takes any event in any mode.
func (e *encoder) writeSlow(ev *ncwire.Event) error {
	if e.mode == closed {
		e.fail(nil, errFollowsClose(ev))
	}
	if e.mode == failed {
		return e.err
	}

	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		if e.holdsBack() {
			e.release(beforeContent)
		}
		e.startElement(ev)
		if ev.Kind == ncwire.Leaf && e.mode != failed {
			// The value needs no copy, since it is released at once.
			e.held.value = ev.Value
			e.closeElement()
		}
	case ncwire.End:
		e.closeElement()
	case ncwire.Text:
		e.holdText(ev.Value)
	case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype, ncwire.EntityRef:
		e.writeMarkup(ev)
	default:
		e.fail(nil, fault.Event("there is no event of %v", ev.Kind))
	}
	if e.w.Len() >= e.roomUntil {
		e.makeRoom()
	}

	if e.mode == ready || e.mode == holding {
		e.mode = ready
		if e.holdsBack() {
			e.mode = holding
		}
	}
	return e.err
}

// closeElement writes what is held back of the innermost element, and its end.
func (e *encoder) closeElement() {
	depth := len(e.frames) - 1
	if depth == 0 {
		e.fail(nil, fault.Event("End has no open element to close"))
		return
	}
	if e.holdsBack() {
		e.release(beforeEnd)
	}
	f := *e.top()
	e.frames = e.frames[:depth]
	e.writeEE(f.state, f.qname)
	if f.selfContained {
		e.endSelfContained()
	}
	if e.scope.Declares(depth) {
		e.leaveScope(depth)
	}
}
