package xml

// This file reads references (sections 4.1 and 4.4).
//
// An internal entity is expanded by setting the window aside and reading on from
// the entity's replacement text, with the same code that reads the document. At
// the end of that text the window is put back. All that entities and defaults add
// to the input goes through expand, which bounds it.

import (
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An entity is a general or parameter entity of the DTD.
type entity struct {
	name     string
	text     []byte // the replacement text
	external bool
	unparsed bool
	open     bool // it is being read, so a reference to it is recursive
	checked  bool // the encoder has found that text is well-formed content
}

// isInternal reports whether e, which may be nil, has its text in the document.
func (e *entity) isInternal() bool { return e != nil && !e.external }

// An openEntity is an entity that is being read.
type openEntity struct {
	*entity
	outer   buffer.Window // to go back to at its end
	element *tag          // that holds the reference, and must hold all of the text (section 4.3.2)
}

func (d *decoder) inEntity() bool { return len(d.entities) > 0 }

func (d *decoder) innermostEntity() *openEntity { return &d.entities[len(d.entities)-1] }

// expansionCost is what a reference, a default, or markup from an entity counts
// for besides its text, so that endless empty ones reach the limit too.
const expansionCost = 32

// expand accounts for n bytes that the input did not hold.
func (d *decoder) expand(n int) error {
	d.expanded += int64(n)
	return expansion.Check(&d.Limits, d.expanded, d.document().Offset())
}

// impliedSize returns what a start tag from an entity adds besides its text. An
// encoder may indent it, and spell out each namespace that it does not inherit.
func (t *tag) impliedSize() int {
	size := len(indentUnit) * t.depth
	if space := t.name.Space(); space != t.parent.name.Space() {
		size += len(space)
	}
	for i := range t.attrs {
		size += expansionCost + len(t.attrs[i].Name.Space())
	}
	return size
}

// pushEntity goes on reading from an entity's text.
func (d *decoder) pushEntity(e *entity) error {
	if e.open {
		return fault.Malformed("the entity %q refers to itself", e.name)
	}
	if len(d.entities) >= d.Limits.Depth {
		return fault.Limit(ncwire.LimitDepth, d.Limits.Depth)
	}
	e.open = true
	d.entities = append(d.entities, openEntity{entity: e, outer: d.Window, element: d.current})
	d.Window = buffer.Over(e.text)
	return d.expand(len(e.text) + expansionCost)
}

// popEntity goes on reading after the reference to the innermost entity.
func (d *decoder) popEntity() {
	innermost := d.innermostEntity()
	innermost.open = false
	d.Window = innermost.outer
	d.entities = d.entities[:len(d.entities)-1]
}

// leaveEntity carries a run on past the end of the window. Only an entity may end
// there, and only if it has closed every element that it opened.
func (d *decoder) leaveEntity(r *run) error {
	if !d.inEntity() || d.innermostEntity().element != d.current {
		return fault.Malformed("<%s> is not closed", d.current.qualifiedName())
	}
	d.pauseRun(r)
	d.popEntity()
	d.resumeRun(r)
	return nil
}

// predefined returns the character that an entity of section 4.6 stands for, or 0.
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
// the document and mayLeave is set, it consumes nothing and returns false.
func (d *decoder) takeReference(r *run, mayLeave bool) (taken bool, err error) {
	if d.at("&#") {
		return true, d.takeCharRef(r)
	}
	d.pauseRun(r)
	taken, err = d.expandEntityRef(mayLeave)
	d.resumeRun(r)
	return taken, err
}

// expandEntityRef consumes a reference, and either appends its character to
// scratch or opens its entity. Its results are those of takeReference.
func (d *decoder) expandEntityRef(mayLeave bool) (taken bool, err error) {
	start := d.Pos
	name, err := d.readEntityName()
	if err != nil {
		return false, err
	}
	if c := predefined(name); c != 0 {
		d.scratch = append(d.scratch, c)
		return true, nil
	}
	e, err := d.dtd.lookup(name, fault.Malformed)
	if e.isInternal() {
		return true, d.pushEntity(e)
	}

	d.Pos = start
	if err == nil && !mayLeave {
		err = fault.Malformed("the text of entity %q is outside the document, and is never fetched", name)
	}
	return false, err
}

// readEntityName consumes a reference, from its "&" or "%" to its ";".
func (d *decoder) readEntityName() ([]byte, error) {
	start := d.Pos
	d.Pos++
	if r, _ := d.peekRune(); isNameStart(r) {
		name, err := d.readNCName()
		if err != nil {
			return nil, err
		}
		if d.accept(";") {
			return name, nil
		}
	}
	d.Pos = start
	return nil, fault.Malformed(`%q does not start a reference (an "&" in text must be written "&amp;")`, d.Buf[start])
}

// takeCharRef adds the character of production 66 to a run.
func (d *decoder) takeCharRef(r *run) error {
	d.pauseRun(r)
	start := d.Pos
	d.Pos += len("&#")
	base := rune(10)
	if d.accept("x") {
		base = 16
	}

	// With no digits this stays 0, and with too many it sticks just past the last
	// character. Both are refused below.
	var char rune
	for digit := digitValue(d.peek()); digit < base; digit = digitValue(d.peek()) {
		char = min(char*base+digit, utf8.MaxRune+1)
		d.Pos++
	}
	if err := d.expect(";"); err != nil {
		return err
	}
	if !xmlns.IsChar(char) {
		reference := d.Buf[start:d.Pos]
		d.Pos = start
		return fault.Malformed("XML does not allow the character %s", reference)
	}
	d.scratch = utf8.AppendRune(d.scratch, char)
	d.resumeRun(r)
	return nil
}

// digitValue returns 16 for anything but a hexadecimal digit.
func digitValue(c byte) rune {
	switch {
	case '0' <= c && c <= '9':
		return rune(c - '0')
	case 'a' <= c && c <= 'f':
		return rune(c-'a') + 10
	case 'A' <= c && c <= 'F':
		return rune(c-'A') + 10
	}
	return 16
}

// parseEntityRef reports the reference at which readText stopped.
func (d *decoder) parseEntityRef(ev *ncwire.Event) error {
	name, err := d.readEntityName()
	if err != nil {
		return err
	}
	ev.Kind = ncwire.EntityRef
	ev.Name = d.names.Name("", name)
	d.current.blanks |= blanksMixed // it may stand for text
	return nil
}
