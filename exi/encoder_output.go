package exi

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// flushSize is how many bytes an encoder gathers before it writes them out.
const flushSize = 32 << 10

func (e *encoder) Close() error {
	if e.closed || e.err != nil {
		return e.err
	}
	if len(e.frames) > 1 {
		e.fail(nil, fault.Event("the message ends inside an element"))
		return e.err
	}
	e.release(false)
	st := e.top().state
	if st.end.rank == 0 {
		e.fail(nil, fault.Event("a document needs an element, and only a fragment may be empty (Options.Fragment, --fragment)"))
		return e.err
	}
	e.w.NBit(st.code(&st.end), st.width)
	e.w.Align()
	if e.inBlocks() {
		e.endBlock()
		e.sendBlocks()
	} else {
		e.spill()
	}
	e.closed = true
	e.detour = true
	return e.err
}

// makeRoom restores what holds between events.
func (e *encoder) makeRoom() {
	if e.w.Len() >= e.spillAt {
		e.spill()
	}
	e.w.Reserve()
	e.roomUntil = min(e.spillAt, e.w.Reserved())
}

// spill sends the bytes gathered so far, unless they are the structure of an
// open block.
func (e *encoder) spill() {
	if e.inBlocks() {
		e.holdInBlock(e.w.Len() + flushSize - e.spillAt)
		e.spillAt = e.w.Len() + flushSize
		return
	}
	e.send(e.w.Bytes())
	e.w.Discard()
}

func (e *encoder) send(b []byte) {
	if e.err != nil || len(b) == 0 {
		return
	}
	n, err := e.dst.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	e.flushed += int64(n)
	if err != nil {
		e.err = &ncwire.Error{Format: formatName, Offset: e.flushed, Path: pathOf(e.frames, nil), Err: err}
		e.detour = true
	}
}

// fail stops the encoder, unless it has stopped already. leaf is the element
// at fault if that has no frame. The event in hand may be written to its end,
// but nothing more is sent.
func (e *encoder) fail(leaf *qname, cause error) {
	if e.err != nil {
		return
	}
	if len(e.frames) > 0 && e.top().q == leaf {
		leaf = nil
	}
	e.err = &ncwire.Error{Format: formatName, Offset: e.flushed + int64(e.w.Len()), Path: pathOf(e.frames, leaf), Err: cause}
	e.detour = true
}
