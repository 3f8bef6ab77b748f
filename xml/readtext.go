package xml

// This file reads text on the slow path: character data, attribute values, and
// what stands in comments, instructions and literals. It also decides which blank
// text is dropped.
//
// Most text stands for itself, and is lent straight from the window. Only at the
// first thing that does not, such as a reference or a CR, is it copied to scratch.
// Methods named take add to such a run of text.

import (
	"bytes"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A run is a value being read. So far it is scratch[scratchAt:] and then Buf[bufAt:Pos].
type run struct {
	scratchAt, bufAt int
	origin           int // where in the document it began, for an error
}

func (d *decoder) startRun() run {
	return run{scratchAt: len(d.scratch), bufAt: d.Pos, origin: d.document().Pos}
}

// pauseRun copies what has been read of a run to scratch. What is consumed from
// here until resumeRun is no part of it.
func (d *decoder) pauseRun(r *run) { d.scratch = append(d.scratch, d.Buf[r.bufAt:d.Pos]...) }

func (d *decoder) resumeRun(r *run) { r.bufAt = d.Pos }

// omit consumes n bytes and leaves them out of a run.
func (d *decoder) omit(r *run, n int) {
	d.pauseRun(r)
	d.Pos += n
	d.resumeRun(r)
}

// endRun returns the value of a run.
func (d *decoder) endRun(r *run) []byte {
	if len(d.scratch) == r.scratchAt {
		return d.Buf[r.bufAt:d.Pos]
	}
	d.pauseRun(r)
	return d.scratch[r.scratchAt:]
}

// checkRun applies the limits to a run. Every loop that extends one calls it at each turn.
func (d *decoder) checkRun(r *run) error {
	size := (len(d.scratch) - r.scratchAt) + (d.Pos - r.bufAt)
	if size > d.Limits.ValueSize {
		if !d.inEntity() {
			d.Pos = r.origin
		}
		return fault.Limit(ncwire.LimitValueSize, d.Limits.ValueSize)
	}
	if len(d.scratch) > d.Limits.Memory {
		return fault.Limit(ncwire.LimitMemory, d.Limits.Memory)
	}
	return d.coverExpansions()
}

// takeSpaceAs consumes a white space character, or the document's CR LF, and puts
// c in the run instead.
func (d *decoder) takeSpaceAs(r *run, c byte) {
	d.pauseRun(r)
	if !d.inEntity() && d.at("\r\n") {
		d.Pos++
	}
	d.Pos++
	d.scratch = append(d.scratch, c)
	d.resumeRun(r)
}

// takeChar adds the next character to a run, and normalises a line end (section
// 2.11). That was done for an entity when it was declared, so a CR in one is data.
func (d *decoder) takeChar(r *run) error {
	switch c := d.peek(); {
	case c == '\r' && !d.inEntity():
		d.takeSpaceAs(r, '\n')
	case c == '\n', ' ' <= c && c < utf8.RuneSelf:
		d.Pos++
	default:
		return d.skipChar()
	}
	return nil
}

// readText consumes character data, with its references and CDATA sections, up
// to other markup or a reference that cannot be expanded.
func (d *decoder) readText() ([]byte, error) {
	r := d.startRun()
	for {
		d.Pos = skipText(d.Buf, d.Pos)
		err := d.checkRun(&r)
		if err != nil {
			return nil, err
		}
		switch c := d.peek(); {
		case d.Pos == len(d.Buf):
			err = d.leaveEntity(&r)
		case c == '<' && d.at(cdataStart):
			err = d.takeCDATA(&r)
		case c == '<' && d.starved:
			return nil, d.cutShort() // a CDATA section could have continued the text
		case c == '<':
			return d.endRun(&r), nil
		case c == '&':
			var taken bool
			taken, err = d.takeReference(&r, d.EntityRefs)
			if err == nil && !taken {
				return d.endRun(&r), nil
			}
		case c == '>' && bytes.HasSuffix(d.Buf[r.bufAt:d.Pos], []byte("]]")):
			d.Pos -= len("]]")
			err = fault.Malformed(`"]]>" in text (is the message cut short before a NETCONF end mark?)`)
		default:
			err = d.takeChar(&r)
		}
		if err != nil {
			return nil, err
		}
	}
}

const (
	cdataStart = "<![CDATA["
	cdataEnd   = "]]>"
)

// takeCDATA adds the content of a CDATA section to a run (section 2.7).
func (d *decoder) takeCDATA(r *run) error {
	d.omit(r, len(cdataStart))
	if err := d.takeUntil(r, cdataEnd); err != nil {
		return err
	}
	d.omit(r, len(cdataEnd))
	return nil
}

// takeUntil adds characters to a run until end comes next.
func (d *decoder) takeUntil(r *run, end string) error {
	for {
		for d.Pos < len(d.Buf) && inClass(d.Buf[d.Pos], classText) && d.Buf[d.Pos] != end[0] {
			d.Pos++
		}
		if err := d.checkRun(r); err != nil {
			return err
		}
		if d.at(end) {
			return nil
		}
		if err := d.takeChar(r); err != nil {
			return err
		}
	}
}

// readUntil consumes characters and then end, and returns the characters.
func (d *decoder) readUntil(end string) ([]byte, error) {
	r := d.startRun()
	if err := d.takeUntil(&r, end); err != nil {
		return nil, err
	}
	text := d.endRun(&r)
	d.Pos += len(end)
	return text, nil
}

// readAttrValue consumes a quoted attribute value and normalises it (section 3.3.3).
func (d *decoder) readAttrValue() ([]byte, error) {
	quote, err := d.readQuote()
	if err != nil {
		return nil, err
	}
	r := d.startRun()
	outerEntities := len(d.entities)
	for {
		d.Pos = skipClass(d.Buf, d.Pos, classAttr)
		if err := d.checkRun(&r); err != nil {
			return nil, err
		}
		// In an entity that the value refers to, a quote is data.
		inReference := len(d.entities) > outerEntities
		switch c := d.peek(); {
		case c == quote[0] && !inReference:
			value := d.endRun(&r)
			d.Pos += len(quote)
			return value, nil
		case d.Pos == len(d.Buf) && inReference:
			err = d.leaveEntity(&r)
		case c == '<':
			err = fault.Malformed(`"<" in an attribute value must be written "&lt;"`)
		case c == '&':
			_, err = d.takeReference(&r, false)
		case c == '\t' || c == '\n' || c == '\r':
			d.takeSpaceAs(&r, ' ')
		default:
			err = d.takeChar(&r)
		}
		if err != nil {
			return nil, err
		}
	}
}

// collapseSpaces normalises the value of an attribute whose type is not CDATA.
func collapseSpaces(value []byte) []byte {
	tokens := bytes.FieldsFunc(value, func(r rune) bool { return r == ' ' })
	return bytes.Join(tokens, []byte{' '})
}

// skipsBlanksIn reports whether blank text between the children of an open element is dropped.
func (d *decoder) skipsBlanksIn(t *tag) bool { return d.SkipBlank && !t.blanks.areData() }

// admitText reports whether text that has just been read becomes an event, and
// notes when it makes the content mixed.
func (d *decoder) admitText(text []byte) bool {
	if len(text) == 0 {
		return false
	}
	if !events.IsBlankText(text) {
		d.current.blanks |= blanksMixed
		return true
	}
	if !d.skipsBlanksIn(d.current) {
		return true
	}
	if d.lookahead.holdsFor == 0 {
		d.lookahead = d.lookAhead()
	}
	return !d.lookahead.isIndentation
}

// A lookahead is the answer to whether blank text lies between elements, when
// comments and processing instructions stand in the way. It is remembered, or a
// long row of those would be scanned again after each.
type lookahead struct {
	isIndentation bool
	holdsFor      int // how many more of them
}

func (l *lookahead) pass() { l.holdsFor = max(l.holdsFor-1, 0) }

// maxLookahead bounds the comments and instructions that lookAhead buffers.
// Blank text before more than that is kept.
const maxLookahead = 1 << 20

// lookAhead finds what follows the comments and instructions that come next. It
// consumes nothing, and leaves their faults to be found when they are read.
func (d *decoder) lookAhead() lookahead {
	start := d.Pos
	wasStarved := d.starved
	defer func() {
		d.Pos = start
		d.starved = wasStarved
	}()

	var answer lookahead
	for {
		var end string
		switch {
		case d.accept("<!--"):
			end = "-->"
		case d.accept("<?"):
			end = "?>"
		case d.at("</"):
			answer.isIndentation = d.hasChild()
			return answer
		default:
			answer.isIndentation = d.at("<") && !d.at("<!")
			return answer
		}
		answer.holdsFor++
		for !d.accept(end) {
			if d.Pos-start > maxLookahead || !d.need(1) {
				return answer
			}
			d.Pos++
		}
		d.skipSpace()
	}
}
