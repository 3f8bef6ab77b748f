package xml

import (
	"bytes"
	"cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Each declaration is read from just after its keyword. Where two declare the
// same thing, the first counts.

func (d *decoder) readEntityDecl() error {
	if err := d.expectSpace(); err != nil {
		return err
	}
	table, parameter := d.dtd.general, d.accept("%")
	if parameter {
		if err := d.expectSpace(); err != nil {
			return err
		}
		table = d.dtd.parameter
	}
	name, err := d.readNCName()
	if err != nil {
		return err
	}
	if err := d.expectSpace(); err != nil {
		return err
	}
	e := &entity{name: string(name), external: d.peek() != '"' && d.peek() != '\''}
	if !e.external {
		e.text, err = d.readEntityValue()
	} else if _, _, err = d.readExternalID(false); err == nil && !parameter && d.skipSpace() && d.accept("NDATA") {
		e.unparsed = true
		_, err = d.afterSpace(d.readNCName)
	}
	if err != nil {
		return err
	}
	if table[e.name] == nil && !d.dtd.ignoring {
		if err := d.hold(len(e.name) + len(e.text)); err != nil {
			return err
		}
		table[e.name] = e
	}
	return d.endDeclaration()
}

// readEntityValue consumes a quoted value and returns the replacement text:
// character references are expanded now, and entity references when it is used.
func (d *decoder) readEntityValue() ([]byte, error) {
	quote, err := d.readQuote()
	r := d.startRun()
	for ; err == nil; err = cmp.Or(err, d.checkRun(&r)) {
		switch {
		case d.at(quote):
			text := bytes.Clone(d.endRun(&r))
			d.pos++
			return text, nil
		case d.at("%"):
			err = fault.Malformed("a parameter entity reference inside a declaration of the internal subset")
		case d.at("&#"):
			err = d.takeCharRef(&r)
		case d.at("&"):
			_, err = d.readEntityName()
		default:
			err = d.takeChar(&r)
		}
	}
	return nil, err
}

func (d *decoder) readAttlistDecl() error {
	element, err := d.afterSpace(d.readQName)
	if err != nil {
		return err
	}
	list := d.dtd.attributesOf(element)
	if list == nil {
		list = &attributeList{tokenized: map[string]bool{}}
		d.dtd.attributes[string(element)] = list
		err = d.hold(len(element))
	}
	for err == nil {
		if !d.skipSpace() || d.peek() == '>' {
			return d.expect(">")
		}
		err = d.readAttDef(list)
	}
	return err
}

func (d *decoder) readAttDef(list *attributeList) error {
	name, err := d.readQName()
	if err != nil {
		return err
	}
	if err := d.expectSpace(); err != nil {
		return err
	}
	tokenized := !d.accept("CDATA")
	if tokenized {
		if err := d.readTokenizedType(); err != nil {
			return err
		}
	}
	value, hasDefault, err := d.readAttDefault()
	if _, declared := list.tokenized[string(name)]; err != nil || declared || d.dtd.ignoring {
		return err
	}
	list.tokenized[string(name)] = tokenized
	if tokenized {
		value = collapseSpaces(value)
	}
	if hasDefault {
		list.defaults = append(list.defaults, lexedAttr{name: bytes.Clone(name), value: bytes.Clone(value)})
	}
	return d.hold(len(name) + len(value))
}

func (d *decoder) readAttDefault() (value []byte, ok bool, err error) {
	if err := d.expectSpace(); err != nil || d.accept("#REQUIRED") || d.accept("#IMPLIED") {
		return nil, false, err
	}
	if d.accept("#FIXED") {
		if err := d.expectSpace(); err != nil {
			return nil, false, err
		}
	}
	if d.dtd.ignoring { // its references may name entities that were not read
		_, err = d.readLiteral()
		return nil, false, err
	}
	value, err = d.readAttrValue()
	return value, true, err
}

func (d *decoder) readTokenizedType() error {
	for _, keyword := range [...]string{"IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN"} {
		if d.accept(keyword) {
			return nil
		}
	}
	readChoice := d.readNameChars
	if d.accept("NOTATION") {
		if err := d.expectSpace(); err != nil {
			return err
		}
		readChoice = d.readNCName
	}
	if !d.accept("(") {
		return d.unexpected("an attribute type")
	}
	for {
		d.skipSpace()
		choice, err := readChoice()
		if err != nil {
			return err
		}
		if len(choice) == 0 {
			return d.unexpected("a name token")
		}
		d.skipSpace()
		if !d.accept("|") {
			return d.expect(")")
		}
	}
}

func (d *decoder) readElementDecl() error {
	if _, err := d.afterSpace(d.readQName); err != nil {
		return err
	}
	if err := d.expectSpace(); err != nil {
		return err
	}
	if d.accept("EMPTY") || d.accept("ANY") {
		return d.endDeclaration()
	}
	if err := d.expect("("); err != nil {
		return err
	}
	var err error
	d.skipSpace()
	if d.accept("#PCDATA") {
		err = d.readMixedModel()
	} else {
		err = d.readGroup(1)
	}
	if err != nil {
		return err
	}
	return d.endDeclaration()
}

func (d *decoder) readMixedModel() error {
	d.skipSpace()
	if d.accept(")") {
		d.accept("*")
		return nil
	}
	for ; d.accept("|"); d.skipSpace() {
		d.skipSpace()
		if _, err := d.readQName(); err != nil {
			return err
		}
	}
	return d.expect(")*")
}

// readGroup consumes a choice or a sequence, from after its "(".
func (d *decoder) readGroup(depth int) error {
	if depth > d.Limits.Depth {
		return fault.Limit(ncwire.LimitDepth, d.Limits.Depth)
	}
	for separator := byte(0); ; d.pos++ {
		var err error
		d.skipSpace()
		if d.accept("(") {
			err = d.readGroup(depth + 1)
		} else if _, err = d.readQName(); err == nil {
			d.skipOccurrence()
		}
		if err != nil {
			return err
		}
		d.skipSpace()
		if d.accept(")") {
			d.skipOccurrence()
			return nil
		}
		c := d.peek()
		if c != '|' && c != ',' || separator != 0 && c != separator {
			return d.unexpected(`")" or the group's separator`)
		}
		separator = c
	}
}

func (d *decoder) skipOccurrence() {
	if c := d.peek(); c == '?' || c == '*' || c == '+' {
		d.pos++
	}
}

func (d *decoder) readNotationDecl() error {
	if _, err := d.afterSpace(d.readNCName); err != nil {
		return err
	}
	if err := d.expectSpace(); err != nil {
		return err
	}
	if _, _, err := d.readExternalID(true); err != nil {
		return err
	}
	return d.endDeclaration()
}
