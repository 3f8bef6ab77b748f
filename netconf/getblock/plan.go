package getblock

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
)

// A plan says what goes into a fragment, and what is left for the next.
type plan struct {
	cut
	content []span
	keys    [][]span // of each open element
	held    [][]span // the fields of each open element that content leaves out
	// streamed is set if content stops inside an element that is to be sent whole.
	streamed bool
}

// plan returns the plan for a cut. If whole is an element, the cut is inside
// it and the rest of it is yet to be produced. holdAll holds back even the
// fields of a record that has no more to come.
func (w *window) plan(c cut, whole *place, holdAll bool) *plan {
	p := &plan{cut: c, streamed: whole != nil, keys: make([][]span, len(c.open)), held: make([][]span, len(c.open))}
	// The content is the tape up to the cut, with these changes.
	type change struct {
		skip span
		add  *events.Tape
	}
	var changes []change
	// Leave out the fields of the records that stay open.
	for i, element := range c.open {
		before, hold := c.at, holdAll
		if i+1 < len(c.open) {
			before = c.open[i+1].at
			hold = hold || !w.keepsOrder
		} else if whole != nil {
			before = whole.at
		}
		p.keys[i] = w.keys(element, before)
		if element.inRecord && (hold || !w.fieldsOver(element, c.at)) {
			p.held[i] = w.fields(element, before)
		}
		for _, field := range p.held[i] {
			changes = append(changes, change{skip: field})
		}
	}
	for i, r := range w.resumed {
		staysOpen := i < len(c.open) && c.open[i].at == r.at
		if r.held == nil || staysOpen {
			continue
		}
		// The element ends in this fragment. Its held fields go ahead of later
		// ones, so that a leaf-list keeps its order.
		at := r.afterKeys
		if i+1 < len(w.resumed) {
			at = int(w.At(w.resumed[i+1].at).Next)
		}
		changes = append(changes, change{span{from: at, to: at}, r.held})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.skip.from, b.skip.from) })
	from := 0
	for _, change := range changes {
		p.content = append(p.content, span{w.Tape, from, change.skip.from})
		from = change.skip.to
		if change.add != nil {
			p.content = append(p.content, span{change.add, 0, change.add.Len()})
		}
	}
	p.content = append(p.content, span{w.Tape, from, c.at})
	return p
}

// openText returns the value of the open attribute.
func (p *plan) openText() string {
	counts := make([]string, len(p.keys))
	for i, keys := range p.keys {
		counts[i] = strconv.Itoa(len(keys))
	}
	return strings.Join(counts, " ")
}

func (p *plan) writeContent(w netconf.Writer, ev *ncwire.Event) error {
	for _, s := range p.content {
		if err := s.writeTo(w, ev); err != nil {
			return err
		}
	}
	return nil
}

func writeEnds(w netconf.Writer, n int, ev *ncwire.Event) error {
	*ev = ncwire.Event{Kind: ncwire.End}
	for range n {
		if err := w.Write(ev); err != nil {
			return err
		}
	}
	return nil
}

// advance moves the window past a fragment and onto a spare tape, and returns the old one.
func (w *window) advance(p *plan, spare *events.Tape, ev *ncwire.Event) *events.Tape {
	spare.Reset(false)
	open := make([]resumed, len(p.open))
	for i, element := range p.open {
		r := &open[i]
		r.at = spare.Len()
		span{w.Tape, element.at, element.at + 1}.addTo(spare, ev)
		for _, key := range p.keys[i] {
			key.addTo(spare, ev)
		}
		r.afterKeys = spare.Len()
		if w.isResumed(element) {
			r.held = w.resumed[i].held
		}
		for _, field := range p.held[i] {
			if r.held == nil {
				r.held = new(events.Tape)
			}
			field.addTo(r.held, ev)
		}
	}
	span{w.Tape, p.at, w.Len()}.addTo(spare, ev)
	old := w.Tape
	w.Tape = spare
	w.resumed = open
	return old
}

// measure adds up a measure, such as the size, of the window's tapes.
func (w *window) measure(of func(*events.Tape) int) int64 {
	sum := int64(of(w.Tape))
	for _, r := range w.resumed {
		if r.held != nil {
			sum += int64(of(r.held))
		}
	}
	return sum
}
