package xml

import (
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// An entity is a general or parameter entity of the DTD.
type entity struct {
	name     string
	text     []byte
	external bool
	unparsed bool
	open     bool
	checked  bool // the encoder has found that text is well-formed content
}

// A frame is an open entity, with what to go back to at its end.
type frame struct {
	window
	entity  *entity
	element *tag
}

// expansionCost is what a reference, a default, or markup from
// an entity counts for besides its text, so that endless empty ones reach the limit too.
const expansionCost = 32

// expand accounts for n bytes that the input did not hold.
func (d *decoder) expand(n int) error {
	d.expanded += int64(n)
	return expansion.Check(&d.Limits, d.expanded, d.offset())
}

// impliedSize returns what a start tag from an entity adds besides its text. An
// encoder may indent it, and spell out each namespace that it does not inherit.
func (t *tag) impliedSize() int {
	size := 2 * t.depth
	if space := t.name.Space(); space != t.parent.name.Space() {
		size += len(space)
	}
	for i := range t.attrs {
		size += expansionCost + len(t.attrs[i].Name.Space())
	}
	return size
}

// enterEntity goes on reading from an entity's text.
func (d *decoder) enterEntity(e *entity) error {
	switch {
	case e.open:
		return fault.Malformed("the entity %q refers to itself", e.name)
	case len(d.frames) >= d.Limits.Depth:
		return fault.Limit(ncwire.LimitDepth, d.Limits.Depth)
	}
	d.frames = append(d.frames, frame{d.window, e, d.current})
	d.window = window{buf: e.text}
	e.open = true
	return d.expand(len(e.text) + expansionCost)
}

// leaveEntity carries a run on past the end of the current window.
func (d *decoder) leaveEntity(r *run) error {
	if len(d.frames) == 0 || d.frames[len(d.frames)-1].element != d.current {
		return fault.Malformed("<%s> is not closed", d.current.qualifiedName())
	}
	d.cut(r)
	d.popFrame()
	r.from = d.pos
	return nil
}

func (d *decoder) popFrame() {
	f := d.frames[len(d.frames)-1]
	d.window = f.window
	f.entity.open = false
	d.frames = d.frames[:len(d.frames)-1]
}

// predefined returns the character that one of XML's own entities stands for, or 0.
func predefined(name []byte) byte {
	switch string(name) {
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "amp":
		return '&'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	return 0
}

// takeReference adds what a reference stands for to a run. If that is outside
// the document and mayStop is set, it consumes nothing and returns false.
func (d *decoder) takeReference(r *run, mayStop bool) (expanded bool, err error) {
	if d.at("&#") {
		return true, d.takeCharRef(r)
	}
	start := d.pos
	d.cut(r)
	name, err := d.readEntityName()
	if err != nil {
		return false, err
	}
	if c := predefined(name); c != 0 {
		d.scratch = append(d.scratch, c)
		r.from = d.pos
		return true, nil
	}
	e, err := d.dtd.lookup(name, fault.Malformed)
	if err == nil && e != nil && !e.external {
		err = d.enterEntity(e)
		r.from = d.pos
		return true, err
	}
	d.pos = start
	r.from = start
	if err == nil && !mayStop {
		err = fault.Malformed("the text of entity %q is outside the document, and is never fetched", name)
	}
	return false, err
}

// readEntityName consumes a reference, from its "&" or "%" to its ";".
func (d *decoder) readEntityName() ([]byte, error) {
	start := d.pos
	d.pos++
	if r, _ := d.peekRune(); isNameStart(r) {
		if name, err := d.readNCName(); err != nil || d.accept(";") {
			return name, err
		}
	}
	d.pos = start
	return nil, fault.Malformed(`%q does not start a reference (an "&" in text must be written "&amp;")`, d.buf[start])
}

func (d *decoder) takeCharRef(r *run) error {
	d.cut(r)
	start, base := d.pos, rune(10)
	d.pos += len("&#")
	if d.accept("x") {
		base = 16
	}
	var char rune
	for digit := digitValue(d.peek()); digit < base; digit = digitValue(d.peek()) {
		char = min(char*base+digit, utf8.MaxRune+1)
		d.pos++
	}
	if err := d.expect(";"); err != nil {
		return err
	}
	if !isChar(char) {
		reference := d.buf[start:d.pos]
		d.pos = start
		return fault.Malformed("XML does not allow the character %s", reference)
	}
	d.scratch, r.from = utf8.AppendRune(d.scratch, char), d.pos
	return nil
}

// digitValue returns 16 for anything but a hexadecimal digit.
func digitValue(c byte) rune {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return rune(c - '0')
	case 'a' <= lower && lower <= 'f':
		return rune(lower-'a') + 10
	}
	return 16
}

// parseEntityRef reports the reference at which readText stopped.
func (d *decoder) parseEntityRef(ev *ncwire.Event) error {
	name, err := d.readEntityName()
	ev.Kind, ev.Name = ncwire.EntityRef, d.names.Name("", name)
	d.current.keep |= keepMixed
	return err
}
