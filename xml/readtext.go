package xml

import (
	"bytes"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A run is a value being read: scratch[kept:] and then buf[from:pos]. A value
// that needs no change is thus never copied.
type run struct {
	kept, from int
	origin     int // where in the document it began
}

func (d *decoder) startRun() run {
	return run{kept: len(d.scratch), from: d.pos, origin: d.document().pos}
}

// cut moves what has been read of a run to scratch. The caller then consumes
// something that does not stand for itself, and sets from.
func (d *decoder) cut(r *run) { d.scratch = append(d.scratch, d.buf[r.from:d.pos]...) }

func (d *decoder) endRun(r *run) []byte {
	if len(d.scratch) == r.kept {
		return d.buf[r.from:d.pos]
	}
	d.cut(r)
	return d.scratch[r.kept:]
}

func (d *decoder) checkRun(r *run) error {
	switch {
	case len(d.scratch)-r.kept+d.pos-r.from > d.Limits.ValueSize:
		if len(d.frames) == 0 {
			d.pos = r.origin
		}
		return fault.Limit(ncwire.LimitValueSize, d.Limits.ValueSize)
	case len(d.scratch) > d.Limits.Memory:
		return fault.Limit(ncwire.LimitMemory, d.Limits.Memory)
	}
	return d.coverExpansions()
}

// replaceSpace consumes a white space character, or a CR LF pair, and puts c in
// the run instead.
func (d *decoder) replaceSpace(r *run, c byte) {
	d.cut(r)
	if len(d.frames) > 0 || !d.accept("\r\n") {
		d.pos++
	}
	d.scratch = append(d.scratch, c)
	r.from = d.pos
}

// takeChar adds the next character to a run. The line ends of an entity were
// normalised when it was declared, so a CR that is left in one is data.
func (d *decoder) takeChar(r *run) error {
	switch c := d.peek(); {
	case c == '\r' && len(d.frames) == 0:
		d.replaceSpace(r, '\n')
	case c == '\n' || ' ' <= c && c < utf8.RuneSelf:
		d.pos++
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
		d.pos = skipText(d.buf, d.pos)
		err := d.checkRun(&r)
		if err != nil {
			return nil, err
		}
		switch c := d.peek(); {
		case d.pos == len(d.buf):
			err = d.leaveEntity(&r)
		case c == '<':
			if !d.at("<![CDATA[") {
				return d.endRun(&r), d.checkStarved()
			}
			d.cut(&r)
			d.pos += len("<![CDATA[")
			r.from = d.pos
			if err = d.takeUntil(&r, "]]>"); err == nil {
				d.cut(&r)
				d.pos += len("]]>")
				r.from = d.pos
			}
		case c == '&':
			var expanded bool
			expanded, err = d.takeReference(&r, d.EntityRefs)
			if err == nil && !expanded {
				return d.endRun(&r), nil
			}
		case c == '>' && bytes.HasSuffix(d.buf[r.from:d.pos], []byte("]]")):
			d.pos -= len("]]")
			err = fault.Malformed(`"]]>" in text (is the message cut short before a NETCONF end mark?)`)
		default:
			err = d.takeChar(&r)
		}
		if err != nil {
			return nil, err
		}
	}
}

// checkStarved fails if the input ended before it showed what markup comes next.
func (d *decoder) checkStarved() error {
	if d.starved {
		return d.cutShort()
	}
	return nil
}

// takeUntil adds characters to a run until end comes next.
func (d *decoder) takeUntil(r *run, end string) error {
	for {
		for d.pos < len(d.buf) && classes[d.buf[d.pos]]&classText != 0 && d.buf[d.pos] != end[0] {
			d.pos++
		}
		if err := d.checkRun(r); err != nil || d.at(end) {
			return err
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
	d.pos += len(end)
	return text, nil
}

// readAttrValue consumes a quoted attribute value and normalises it.
func (d *decoder) readAttrValue() ([]byte, error) {
	quote, err := d.readQuote()
	if err != nil {
		return nil, err
	}
	r, frames := d.startRun(), len(d.frames)
	for {
		d.pos = skipClass(d.buf, d.pos, classAttr)
		if err := d.checkRun(&r); err != nil {
			return nil, err
		}
		switch c := d.peek(); {
		case c == quote[0] && len(d.frames) == frames:
			value := d.endRun(&r)
			d.pos++
			return value, nil
		case d.pos == len(d.buf) && len(d.frames) > frames:
			err = d.leaveEntity(&r)
		case c == '<':
			err = fault.Malformed(`"<" in an attribute value must be written "&lt;"`)
		case c == '&':
			_, err = d.takeReference(&r, false)
		case c == '\t' || c == '\n' || c == '\r':
			d.replaceSpace(&r, ' ')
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
	return bytes.Join(bytes.FieldsFunc(value, func(r rune) bool { return r == ' ' }), []byte{' '})
}

// keepsText reports whether text that has just been read becomes an event.
func (d *decoder) keepsText(text []byte) bool {
	switch {
	case len(text) == 0:
		return false
	case !isBlank(text):
		d.current.keep |= keepMixed
		return true
	case !d.SkipBlank || d.current.keep != 0:
		return true
	case d.blanks.ahead == 0:
		d.blanks = d.lookAhead()
	}
	return !d.blanks.between
}

// A lookahead is the answer to whether blank text lies between elements, when
// comments and processing instructions stand in the way.
type lookahead struct {
	between bool
	ahead   int // how many of them the answer still holds for
}

func (l *lookahead) pass() { l.ahead = max(l.ahead-1, 0) }

// maxLookahead bounds the comments and instructions that lookAhead buffers.
// Blank text before more than that is kept.
const maxLookahead = 1 << 20

func (d *decoder) lookAhead() (l lookahead) {
	start, starved := d.pos, d.starved
	defer func() {
		d.pos = start
		d.starved = starved
	}()
	for {
		var end string
		switch {
		case d.accept("<!--"):
			end = "-->"
		case d.accept("<?"):
			end = "?>"
		case d.at("</"):
			l.between = d.hasChild()
			return l
		default:
			l.between = d.at("<") && !d.at("<!")
			return l
		}
		for l.ahead++; !d.accept(end); d.pos++ {
			if d.pos-start > maxLookahead || !d.need(1) {
				return l
			}
		}
		d.skipSpace()
	}
}
