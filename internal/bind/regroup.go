package bind

// XML may interleave the entries of a list with other elements (RFC 7950, section
// 7.8.5), where the other formats keep them together.
//
// Entries that follow one another are a run. A list's first run is written in
// place, and the list is closed when the run ends. A later run is detached: it is
// written at the end of Buf too, with no key or head, and when it ends its bytes
// are set aside. When the parent closes, or the window slides, one pass merges
// every such run in behind its list, and closes the list again.
//
// The generic list belongs last, so even its first run is detached, until it is
// clear that no typed member will follow.

// A list is the state of a repeated node within one visit of its parent.
// Offsets are into Buf, and negative for what has been written out.
type list struct {
	Span
	// Once the list is closed, its entries end at entriesEnd, and what Close has
	// appended to them at end.
	entriesEnd, end int
	aside           []byte // entries that are not in Buf
	detached        bool   // the open run is to be set aside
	runStart        int    // where that run starts
}

// writtenOut is the offset of anything that has left Buf.
const writtenOut = -1

func (e *Encoder) startRun(s *slot) {
	in := e.open
	l := &s.list
	isFirst := !in.hasHad(s)
	if isFirst {
		l.Span = Span{Node: s.node, Depth: in.span.Depth + 1, List: true}
		l.aside = l.aside[:0]
	}
	s.cameIn = in.visit
	in.run = s

	l.detached = !isFirst
	if s.node.role == entryRole {
		if len(l.aside) > e.model.Window {
			in.advanceTo(genericContent)
		}
		l.detached = in.content == typedContent
	}
	l.runStart = len(e.Buf)
	if !l.detached {
		e.openList(s)
	}
}

// openList writes the start of a list, and what was set aside for it.
func (e *Encoder) openList(s *slot) {
	l := &s.list
	in := &s.parent.span
	e.writer.Open(in, &l.Span, nil)
	in.Count++
	l.detached = false
	if len(l.aside) > 0 {
		e.takeBack(s)
	}
}

// takeBack appends the entries that were set aside for a list.
func (e *Encoder) takeBack(s *slot) {
	e.Buf = append(e.Buf, s.list.aside...)
	e.countAside(s, -len(s.list.aside))
	s.list.aside = s.list.aside[:0]
}

// countAside records that a list has n more bytes set aside.
func (e *Encoder) countAside(s *slot, n int) {
	e.asideBytes += n
	if s.node.role != entryRole {
		// These return to Buf whenever the window slides, so they help to fill it.
		e.fullAt -= n
	}
	e.shutFastPath()
}

// endRun ends the open run of a node.
func (e *Encoder) endRun(in *slot) {
	s := in.run
	l := &s.list
	in.run = nil
	if !l.detached {
		e.closeList(l)
		in.lists = append(in.lists, s)
		return
	}
	run := e.Buf[l.runStart:]
	oldCapacity := cap(l.aside)
	l.aside = append(l.aside, run...)
	e.asideCapacity += cap(l.aside) - oldCapacity
	e.countAside(s, len(run))
	e.Buf = e.Buf[:l.runStart]
	in.hasAside = true
}

func (e *Encoder) closeList(l *list) {
	size := len(e.Buf) - l.Body
	e.writer.Close(&l.Span) // which may move the body
	l.entriesEnd = l.Body + size
	l.end = len(e.Buf)
}

// endLists completes the lists of a node that is closing.
func (e *Encoder) endLists(in *slot) {
	if in.run != nil {
		e.endRun(in)
	}
	if !in.hasAside {
		return
	}
	e.merge(in)

	// A generic list whose runs were all detached has yet to be written.
	if in.members.Generic == nil {
		return
	}
	generic := in.children[in.members.Generic.Position]
	if generic != nil && in.hasHad(generic) && len(generic.list.aside) > 0 {
		e.openList(generic)
		e.closeList(&generic.list)
	}
}

// merge puts the entries that were set aside behind the closed lists of an open node.
func (e *Encoder) merge(in *slot) {
	// Nothing moves before the first list that gets more entries.
	lists := in.lists
	for len(lists) > 0 && len(lists[0].list.aside) == 0 {
		lists = lists[1:]
	}
	if len(lists) == 0 {
		return
	}

	// Buf is cut there, and built up again from its tail. cut and next are offsets
	// as they were: where the tail began, and the first byte not yet put back.
	cut := lists[0].list.entriesEnd
	tail := e.cutTail(cut)
	next := cut
	for _, s := range lists {
		l := &s.list
		l.shift(len(e.Buf) - next)
		e.Buf = append(e.Buf, tail[next-cut:l.entriesEnd-cut]...)
		next = l.end // what Close appended is left out, since it is called again
		e.takeBack(s)
		e.closeList(l)
	}

	// All that is still open lies after the last closed list.
	moved := len(e.Buf) - next
	e.shiftWithin(in, moved)
	in.shiftRun(moved)
	e.Buf = append(e.Buf, tail[next-cut:]...)
}

// cutTail removes the end of Buf, and returns it in scratch space.
func (e *Encoder) cutTail(from int) []byte {
	e.tail = append(e.tail[:0], e.Buf[from:]...)
	e.Buf = e.Buf[:from]
	return e.tail
}

// shiftWithin records that the nodes that are open inside another have moved.
// With nil, that is all of them.
func (e *Encoder) shiftWithin(in *slot, by int) {
	for s := e.open; s != in; s = s.parent {
		s.span.shift(by)
		s.shiftClosedLists(by)
		s.shiftRun(by)
	}
}

func (s *slot) shiftClosedLists(by int) {
	for _, child := range s.lists {
		l := &child.list
		l.shift(by)
		l.entriesEnd = max(l.entriesEnd+by, writtenOut)
		l.end += by // read only while entriesEnd is in Buf
	}
}

func (s *slot) shiftRun(by int) {
	if s.run == nil {
		return
	}
	l := &s.run.list
	if l.detached {
		l.runStart += by // its span is that of the closed list, which lies elsewhere
	} else {
		l.shift(by)
	}
}

func (s *Span) shift(by int) {
	s.Head = max(s.Head+by, writtenOut)
	s.Body = max(s.Body+by, writtenOut)
}
