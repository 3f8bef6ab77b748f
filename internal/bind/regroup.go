package bind

// Entries that follow one another are a run. A list's first run is written in
// place. A later one is written at the end of Buf too, with no key or head, and
// is then set aside until the parent closes, when one pass puts every such run
// behind its list. The generic list belongs last, so all of its runs are set
// aside, until it is clear that nothing else will follow.

// A list is the state of a repeated node within one instance of its parent.
// Offsets are into Buf, and negative for what has been written out.
type list struct {
	Span
	end, after int    // of the closed list: where its entries end, and its bytes
	aside      []byte // entries that are not in Buf
	loose      bool   // the open run is to be set aside
	from       int    // where that run starts
}

func (e *Encoder) startRun(s *slot) {
	in, l := e.open, &s.list
	first := s.met != in.visit
	if first {
		l.Span = Span{Node: s.node, Depth: in.span.Depth + 1, List: true}
		l.aside = l.aside[:0]
	}
	s.met, in.run = in.visit, s
	if s.node.role == entryRole {
		in.generic = in.generic || len(l.aside) > e.model.Window
		l.loose = !in.generic
	} else {
		l.loose = !first
	}
	l.from = len(e.Buf)
	if !l.loose {
		e.openList(s)
	}
}

// openList writes the start of a list, and what was set aside for it.
func (e *Encoder) openList(s *slot) {
	l, in := &s.list, &s.parent.span
	e.writer.Open(in, &l.Span, nil)
	in.Count++
	l.loose = false
	if len(l.aside) > 0 {
		e.takeBack(s)
	}
}

func (e *Encoder) takeBack(s *slot) {
	e.Buf = append(e.Buf, s.list.aside...)
	e.countAside(s, -len(s.list.aside))
	s.list.aside = s.list.aside[:0]
}

func (e *Encoder) countAside(s *slot, n int) {
	e.asideBytes += n
	if s.node.role != entryRole {
		e.full -= n
	}
	e.quickBelow = 0
}

func (e *Encoder) endRun(in *slot) {
	s := in.run
	l := &s.list
	in.run = nil
	if !l.loose {
		e.closeList(l)
		in.lists = append(in.lists, s)
		return
	}
	had := cap(l.aside)
	l.aside = append(l.aside, e.Buf[l.from:]...)
	e.spareBytes += cap(l.aside) - had
	e.countAside(s, len(e.Buf)-l.from)
	e.Buf = e.Buf[:l.from]
	in.unsorted = true
}

func (e *Encoder) closeList(l *list) {
	size := len(e.Buf) - l.Body
	e.writer.Close(&l.Span)
	l.end = l.Body + size
	l.after = len(e.Buf)
}

// endLists completes the lists of a node that is closing.
func (e *Encoder) endLists(in *slot) {
	if in.run != nil {
		e.endRun(in)
	}
	if !in.unsorted {
		return
	}
	e.merge(in)
	if g := in.members.Generic; g != nil {
		if s := in.children[g.Position]; s != nil && s.met == in.visit && len(s.list.aside) > 0 {
			e.openList(s)
			e.closeList(&s.list)
		}
	}
}

// merge puts the entries that were set aside behind the closed lists of an open node.
func (e *Encoder) merge(in *slot) {
	lists := in.lists
	for len(lists) > 0 && len(lists[0].list.aside) == 0 {
		lists = lists[1:]
	}
	if len(lists) == 0 {
		return
	}
	from := lists[0].list.end
	tail, copied := e.cutTail(from), from
	for _, s := range lists {
		l := &s.list
		moved := len(e.Buf) - copied
		e.Buf = append(e.Buf, tail[copied-from:l.end-from]...)
		copied = l.after
		l.shift(moved)
		e.takeBack(s)
		e.closeList(l)
	}
	e.shiftWithin(in, len(e.Buf)-copied)
	in.shiftRun(len(e.Buf) - copied)
	e.Buf = append(e.Buf, tail[copied-from:]...)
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
		s.shiftOwn(by)
		s.shiftRun(by)
	}
}

func (s *slot) shiftOwn(by int) {
	s.span.shift(by)
	for _, c := range s.lists {
		c.list.shift(by)
		c.list.end = max(c.list.end+by, -1)
		c.list.after = c.list.after + by
	}
}

func (s *slot) shiftRun(by int) {
	switch {
	case s.run == nil:
	case s.run.list.loose:
		s.run.list.from += by
	default:
		s.run.list.shift(by)
	}
}

func (s *Span) shift(by int) {
	s.Head = max(s.Head+by, -1)
	s.Body = max(s.Body+by, -1)
}
