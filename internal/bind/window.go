package bind

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Bytes stay in Buf while they may yet change, but only for one window: an open
// span whose head is older than that is sealed, and a closed list can get no more
// entries. In a long list of short entries, then, Buf holds little and stays in
// the cache. At worst it holds two windows, so that moving what remains is cheap.

// flushStep is the least output that is worth a write.
const flushStep = 64 << 10

// anchor returns the first offset that adding to a closed list would change.
func (l *list) anchor() int {
	if l.Sealed {
		return l.end
	}
	return l.Head
}

// isLate reports whether an entry would start a run for a list that has been written out.
func (s *slot) isLate() bool {
	return s.met == s.parent.visit && s.parent.run != s && s.list.anchor() < 0
}

func (e *Encoder) checkWindow(s *slot) error {
	if s.isLate() {
		return e.lateEntry(s)
	}
	return nil
}

func (e *Encoder) lateEntry(s *slot) error {
	return fault.Event("the entries of <%s> are interleaved with other elements over more than the window of %d bytes (raise Window or --window)",
		s.name.Local(), e.model.Window)
}

// makeRoom checks the limits, and leaves room in Buf for an event.
func (e *Encoder) makeRoom() error {
	if err := e.Repeats.Check(&e.model.Limits, e.flushed+int64(len(e.Buf))); err != nil {
		return err
	}
	if memory := e.model.Limits.Memory; len(e.Buf) > e.model.maxHeld-e.asideBytes-e.slotBytes-e.Held {
		return fault.Limit(ncwire.LimitMemory, memory)
	}
	if len(e.Buf) >= min(e.full, e.checkAt) && !e.model.format.Whole {
		if err := e.slide(); err != nil {
			return err
		}
		e.checkAt = len(e.Buf) + max(len(e.Buf)/4, flushStep)
	}
	if len(e.Buf) >= cap(e.Buf)-spareRoom {
		// Buf is about to double, and is held twice while it does.
		if err := e.meter.Cover(int(min(3*int64(len(e.Buf)), math.MaxInt32))); err != nil {
			return err
		}
		e.grow()
	}
	return e.meter.Cover(cap(e.Buf) + cap(e.tail) + e.asideBytes + e.slotBytes + e.Held)
}

// slide moves the window up to the end of Buf, and writes out what is settled
// if that is the greater part.
func (e *Encoder) slide() error {
	for s := e.open; s != nil; s = s.parent {
		e.merge(s)
	}
	start := max(len(e.Buf)-e.model.Window, 0)
	for s := e.open; s != nil; s = s.parent {
		if err := e.seal(s, start); err != nil {
			return err
		}
	}
	cut := len(e.Buf) - 1
	for s := e.open; s != nil; s = s.parent {
		cut = min(cut, s.settled(start))
	}
	if cut < len(e.Buf)/2 {
		return nil
	}
	if err := e.flush(cut); err != nil {
		return err
	}
	e.shiftWithin(nil, -cut)
	return nil
}

// settled returns the first offset that an open node may yet change, in a window
// that begins at start.
func (s *slot) settled(start int) int {
	first := math.MaxInt
	if !s.span.Sealed {
		first = s.span.Head
	}
	switch {
	case s.run == nil:
	case s.run.list.loose:
		first = min(first, s.run.list.from)
	case !s.run.list.Sealed:
		first = min(first, s.run.list.Head)
	}
	for _, c := range s.lists {
		if anchor := c.list.anchor(); anchor >= start {
			first = min(first, anchor)
		}
	}
	return first
}

// grow makes Buf larger, by more at a time while that cannot waste much.
func (e *Encoder) grow() {
	const small = 2 << 20
	size := len(e.Buf)
	more := size
	if size < small {
		more *= 3
	}
	e.Buf = append(make([]byte, 0, size+max(min(more, min(e.full, e.checkAt, e.model.maxHeld)-size), 0)+4*spareRoom), e.Buf...)
}

// seal makes an open node give up the bytes before cut.
func (e *Encoder) seal(in *slot, cut int) error {
	s := in.run
	switch {
	case s == nil || !s.list.loose:
	case s.node.role != entryRole && s.list.anchor() < cut:
		return e.lateEntry(s)
	case s.node.role == entryRole && s.list.from < cut:
		from := s.list.from
		tail := e.cutTail(from)
		e.openList(s)
		e.shiftWithin(in, len(e.Buf)-from)
		e.Buf = append(e.Buf, tail...)
		in.generic = true
	}
	if s != nil && !s.list.loose {
		e.sealSpan(&s.list.Span, cut)
	}
	e.sealSpan(&in.span, cut)
	return nil
}

func (e *Encoder) sealSpan(s *Span, cut int) {
	if !s.Sealed && s.Head < cut {
		e.writer.Seal(s)
		s.Sealed = true
	}
}

// flush writes out the first n bytes of Buf.
func (e *Encoder) flush(n int) error {
	if e.Refusal != nil {
		return e.Refusal
	}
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
