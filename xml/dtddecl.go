package xml

// This file reads the four markup declarations, each from just after its keyword.
// Where two declare the same thing, the first counts (sections 3.3 and 4.2).

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// readEntityDecl consumes production 70.
func (d *decoder) readEntityDecl() error {
	if err := d.expectSpace(); err != nil {
		return err
	}
	table := d.dtd.general
	isParameter := d.accept("%")
	if isParameter {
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
	e := &entity{name: string(name)}
	if err := d.readEntityDef(e, isParameter); err != nil {
		return err
	}

	if table[e.name] == nil && d.dtd.takesDeclarations() {
		if err := d.hold(len(e.name) + len(e.text)); err != nil {
			return err
		}
		table[e.name] = e
	}
	return d.endDeclaration()
}

// readEntityDef consumes production 73 or 74 into e.
func (d *decoder) readEntityDef(e *entity, isParameter bool) (err error) {
	if c := d.peek(); c == '"' || c == '\'' {
		e.text, err = d.readEntityValue()
		return err
	}
	e.external = true
	if _, _, err := d.readExternalID(false); err != nil {
		return err
	}
	if isParameter {
		return nil
	}
	e.unparsed = d.skipSpace() && d.accept("NDATA")
	if e.unparsed {
		_, err = d.afterSpace(d.readNCName)
	}
	return err
}

// readEntityValue consumes a quoted value and returns the replacement text (section
// 4.5): character references are expanded at once, and entity references when it is used.
func (d *decoder) readEntityValue() ([]byte, error) {
	quote, err := d.readQuote()
	if err != nil {
		return nil, err
	}
	r := d.startRun()
	for !d.at(quote) {
		switch {
		case d.at("%"):
			err = fault.Malformed("a parameter entity reference inside a declaration of the internal subset")
		case d.at("&#"):
			err = d.takeCharRef(&r)
		case d.at("&"):
			_, err = d.readEntityName()
		default:
			err = d.takeChar(&r)
		}
		if err != nil {
			return nil, err
		}
		if err := d.checkRun(&r); err != nil {
			return nil, err
		}
	}
	text := bytes.Clone(d.endRun(&r))
	d.Pos += len(quote)
	return text, nil
}

// readAttlistDecl consumes production 52.
func (d *decoder) readAttlistDecl() error {
	element, err := d.afterSpace(d.readQName)
	if err != nil {
		return err
	}
	list := d.dtd.attributesOf(element)
	if list == nil {
		if err := d.hold(len(element)); err != nil {
			return err
		}
		list = &attributeList{tokenized: map[string]bool{}}
		d.dtd.attributes[string(element)] = list
	}
	for {
		spaced := d.skipSpace()
		if !spaced || d.peek() == '>' {
			return d.expect(">")
		}
		if err := d.readAttDef(list); err != nil {
			return err
		}
	}
}

// readAttDef consumes production 53 into a list.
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
	value, hasDefault, err := d.readDefaultDecl()
	if err != nil {
		return err
	}

	_, isDeclared := list.tokenized[string(name)]
	if isDeclared || !d.dtd.takesDeclarations() {
		return nil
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

// readDefaultDecl consumes white space and production 60.
func (d *decoder) readDefaultDecl() (value []byte, hasDefault bool, err error) {
	if err := d.expectSpace(); err != nil {
		return nil, false, err
	}
	switch {
	case d.accept("#REQUIRED"), d.accept("#IMPLIED"):
		return nil, false, nil
	case d.accept("#FIXED"):
		if err := d.expectSpace(); err != nil {
			return nil, false, err
		}
	}
	if !d.dtd.takesDeclarations() {
		// Its references may name entities that were not read.
		_, err = d.readLiteral()
		return nil, false, err
	}
	value, err = d.readAttrValue()
	return value, true, err
}

// tokenizedTypes is production 56, with each keyword before those that it starts with.
var tokenizedTypes = [...]string{"IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN"}

// readTokenizedType consumes any attribute type but CDATA (productions 56 and 57).
func (d *decoder) readTokenizedType() error {
	for _, keyword := range &tokenizedTypes {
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

// readElementDecl consumes production 45.
func (d *decoder) readElementDecl() error {
	if _, err := d.afterSpace(d.readQName); err != nil {
		return err
	}
	if err := d.expectSpace(); err != nil {
		return err
	}
	if err := d.readContentSpec(); err != nil {
		return err
	}
	return d.endDeclaration()
}

// readContentSpec consumes production 46.
func (d *decoder) readContentSpec() error {
	if d.accept("EMPTY") || d.accept("ANY") {
		return nil
	}
	if err := d.expect("("); err != nil {
		return err
	}
	d.skipSpace()
	if d.accept("#PCDATA") {
		return d.readMixed()
	}
	return d.readGroup(1)
}

// readMixed consumes production 51, from after its "#PCDATA".
func (d *decoder) readMixed() error {
	d.skipSpace()
	if d.accept(")") {
		d.accept("*")
		return nil
	}
	for d.accept("|") {
		d.skipSpace()
		if _, err := d.readQName(); err != nil {
			return err
		}
		d.skipSpace()
	}
	return d.expect(")*")
}

// readGroup consumes a choice or a sequence (productions 49 and 50), from after its "(".
func (d *decoder) readGroup(depth int) error {
	if depth > d.Limits.Depth {
		return fault.Limit(ncwire.LimitDepth, d.Limits.Depth)
	}
	separators := []byte("|,")
	for {
		d.skipSpace()
		if err := d.readParticle(depth); err != nil {
			return err
		}
		d.skipSpace()
		if d.accept(")") {
			d.skipOccurrence()
			return nil
		}
		i := bytes.IndexByte(separators, d.peek())
		if i < 0 {
			return d.unexpected(`")" or the group's separator`)
		}
		separators = separators[i : i+1] // the first one decides which kind of group this is
		d.Pos++
	}
}

// readParticle consumes production 48, in a group at the given depth.
func (d *decoder) readParticle(depth int) error {
	if d.accept("(") {
		return d.readGroup(depth + 1)
	}
	if _, err := d.readQName(); err != nil {
		return err
	}
	d.skipOccurrence()
	return nil
}

func (d *decoder) skipOccurrence() {
	if c := d.peek(); c == '?' || c == '*' || c == '+' {
		d.Pos++
	}
}

// readNotationDecl consumes production 82.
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
