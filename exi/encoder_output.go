package exi

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// flushSize is how many bytes an encoder gathers before it writes them out.
const flushSize = 32 << 10

func (e *encoder) Close() error {
	if e.mode == closed || e.mode == failed {
		return e.err
	}
	if len(e.frames) > 1 {
		e.fail(nil, fault.Event("the message ends inside an element"))
		return e.err
	}
	if e.holdsBack() {
		e.release(beforeContent)
	}
	st := e.top().state
	if !st.ee.hasOnePartCode() {
		e.fail(nil, fault.Event("a document needs an element, and only a fragment may be empty (Options.Fragment, --fragment)"))
		return e.err
	}

	e.w.NBit(st.code(&st.ee), st.width) // ED
	e.w.Align()
	if e.inBlocks() {
		e.endBlock()
		e.sendStreams()
	} else {
		e.spill()
	}
	if e.mode != failed {
		e.mode = closed
	}
	return e.err
}

// makeRoom gives w the room that it has between events.
func (e *encoder) makeRoom() {
	if e.w.Len() >= e.spillAt {
		e.spill()
	}
	e.w.Reserve()
	e.roomUntil = min(e.spillAt, e.w.Reserved())
}

// spill sends the bytes gathered so far. The structure of an open block must wait
// for its end, and so is taken from the quota instead.
func (e *encoder) spill() {
	if e.inBlocks() {
		counted := e.spillAt - flushSize
		e.holdInBlock(e.w.Len() - counted)
		e.spillAt = e.w.Len() + flushSize
		return
	}
	e.send(e.w.Bytes())
	e.w.Discard()
}

func (e *encoder) send(b []byte) {
	if e.mode == failed || len(b) == 0 {
		return
	}
	n, err := e.dst.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	e.flushed += int64(n)
	if err != nil {
		e.failAt(e.flushed, nil, err)
	}
}

// offset returns the length of the output so far.
func (e *encoder) offset() int64 { return e.flushed + int64(e.w.Len()) }

// fail stops the encoder, unless it has stopped already. leaf is the element at
// fault, or nil for the innermost one that is open.
func (e *encoder) fail(leaf *qname, cause error) {
	if e.mode != failed {
		e.failAt(e.offset(), leaf, cause)
	}
}

func (e *encoder) failAt(offset int64, leaf *qname, cause error) {
	e.err = &ncwire.Error{Format: formatName, Offset: offset, Path: e.pathTo(leaf), Err: cause}
	e.mode = failed
}

// pathTo returns the path of a name that is the innermost open element, or lies just within it.
func (e *encoder) pathTo(leaf *qname) string {
	if e.top().qname == leaf {
		leaf = nil
	}
	return pathOf(e.frames, leaf)
}

// refuse fails for a fault in a name or a declaration, if there is one.
func (e *encoder) refuse(cause error) {
	if cause != nil {
		e.fail(nil, fault.Event("%w", cause))
	}
}

func (e *encoder) failMemory() { e.fail(nil, e.memory.Err()) }

func (e *encoder) failValueSize(q *qname) {
	e.fail(q, fault.Limit(ncwire.LimitValueSize, e.typed.ValueSize))
}
