package bind

// When the encoder's bytes leave Buf.
//
// Bytes stay in Buf while they may yet change, but only for one window: an open
// span whose head is older than that is sealed, and a closed list can get no more
// entries. Bytes that nothing can change are settled, and may be written out. In
// a long list of short entries, then, Buf holds little and stays in the cache. At
// worst it holds two windows, so that moving what remains is cheap.
//
// A Whole format settles nothing until Close.

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	// flushStep is the least output that is worth a write.
	flushStep = 64 << 10
	// spareRoom is how much capacity Buf has left when it is enlarged. Left to append,
	// a large buffer would grow in many small steps.
	spareRoom = 256
)

// anchor returns the first offset that adding to a closed list would change.
func (l *list) anchor() int {
	if l.Sealed {
		return l.entriesEnd
	}
	return l.Head
}

// isLate reports whether an entry would resume a list that has been written out.
func (s *slot) isLate() bool {
	resumes := s.parent.hasHad(s) && s.parent.run != s
	return resumes && s.list.anchor() < 0
}

func (e *Encoder) lateEntry(s *slot) error {
	return fault.Event("the entries of <%s> are interleaved with other elements "+
		"over more than the window of %d bytes (raise Window or --window)", s.name.Local(), e.model.Window)
}

// memoryForBuf returns how much of the encoder's memory the binder leaves for Buf.
func (e *Encoder) memoryForBuf() int { return e.model.maxHeld - e.asideBytes - e.slotBytes }

// makeRoom checks the limits, and leaves room in Buf for an event.
func (e *Encoder) makeRoom() error {
	if err := e.Repeats.Check(&e.model.Limits, e.offset()); err != nil {
		return err
	}
	if len(e.Buf) > e.memoryForBuf()-e.Held {
		return fault.Limit(ncwire.LimitMemory, e.model.Limits.Memory)
	}
	if len(e.Buf) >= min(e.fullAt, e.checkAt) && !e.model.format.Whole {
		if err := e.slide(); err != nil {
			return err
		}
		// Steps in proportion to Buf keep the cost of sliding linear.
		e.checkAt = len(e.Buf) + max(len(e.Buf)/4, flushStep)
	}
	if len(e.Buf) >= cap(e.Buf)-spareRoom {
		// Buf is about to double, and the old array is held too while it does.
		whileGrowing := min(3*int64(len(e.Buf)), math.MaxInt32)
		if err := e.meter.Cover(int(whileGrowing)); err != nil {
			return err
		}
		e.grow()
	}
	return e.meter.Cover(cap(e.Buf) + cap(e.tail) + e.asideBytes + e.slotBytes + e.Held)
}

// grow makes Buf larger, by more at a time while that cannot waste much.
func (e *Encoder) grow() {
	const small = 2 << 20
	size := len(e.Buf)
	more := size
	if size < small {
		more *= 3
	}
	// Room is of no use past the point where the window slides or the memory ends.
	useful := min(e.fullAt, e.checkAt, e.model.maxHeld)
	more = max(min(more, useful-size), 0)
	e.Buf = append(make([]byte, 0, size+more+4*spareRoom), e.Buf...)
}

// slide moves the window up to the end of Buf, and writes out what is settled.
func (e *Encoder) slide() error {
	// Entries that are set aside must join their lists while those are still here.
	for s := e.open; s != nil; s = s.parent {
		e.merge(s)
	}
	start := max(len(e.Buf)-e.model.Window, 0)
	for s := e.open; s != nil; s = s.parent {
		if err := e.seal(s, start); err != nil {
			return err
		}
	}

	settled := len(e.Buf) - 1 // only Close leaves Buf empty
	for s := e.open; s != nil; s = s.parent {
		settled = min(settled, s.firstUnsettled(start))
	}
	if settled < len(e.Buf)/2 {
		return nil // moving the rest would cost more than the write gains
	}
	if err := e.flush(settled); err != nil {
		return err
	}
	e.shiftWithin(nil, -settled)
	return nil
}

// firstUnsettled returns the first offset that an open node may yet change, in a
// window that begins at start.
func (s *slot) firstUnsettled(start int) int {
	first := math.MaxInt
	if !s.span.Sealed {
		first = s.span.Head
	}
	if s.run != nil {
		switch l := &s.run.list; {
		case l.detached:
			first = min(first, l.runStart)
		case !l.Sealed:
			first = min(first, l.Head)
		}
	}
	for _, child := range s.lists {
		if anchor := child.list.anchor(); anchor >= start {
			first = min(first, anchor)
		}
	}
	return first
}

// seal makes an open node give up the bytes before the start of the window.
func (e *Encoder) seal(in *slot, start int) error {
	if run := in.run; run != nil {
		l := &run.list
		isGeneric := run.node.role == entryRole
		switch {
		case l.detached && !isGeneric && l.anchor() < start:
			return e.lateEntry(run)
		case l.detached && isGeneric && l.runStart < start:
			e.attachGenericRun(in)
		}
		if !l.detached {
			e.sealSpan(&l.Span, start)
		}
	}
	e.sealSpan(&in.span, start)
	return nil
}

// attachGenericRun opens a node's generic list before its detached run, which is
// too long to be set aside. No typed member can follow it then.
func (e *Encoder) attachGenericRun(in *slot) {
	runStart := in.run.list.runStart
	entries := e.cutTail(runStart)
	e.openList(in.run)
	e.shiftWithin(in, len(e.Buf)-runStart)
	e.Buf = append(e.Buf, entries...)
	in.advanceTo(genericContent)
}

func (e *Encoder) sealSpan(s *Span, start int) {
	if !s.Sealed && s.Head < start {
		e.writer.Seal(s)
		s.Sealed = true
	}
}

// flush writes out the first n bytes of Buf.
func (e *Encoder) flush(n int) error {
	if e.Refusal != nil {
		return e.Refusal
	}
	e.peak = max(e.peak, len(e.Buf))
	written, err := e.w.Write(e.Buf[:n])
	if err == nil && written < n {
		err = io.ErrShortWrite
	}
	if err != nil {
		e.Buf = e.Buf[:max(min(written, n), 0)] // so that the error's offset is right
		return err
	}
	e.flushed += int64(n)
	e.Buf = append(e.Buf[:0], e.Buf[n:]...)
	return nil
}
