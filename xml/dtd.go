package xml

// This file reads the document type declaration (section 2.8) as a non-validating
// processor must (section 5.1). All of the internal subset is checked for form,
// but only entities and attribute lists are kept. Nothing external is read.

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A dtd is what a non-validating processor must know of a document type. The
// nil *dtd declares nothing.
type dtd struct {
	general, parameter map[string]*entity
	attributes         map[string]*attributeList // by qualified element name
	extent             extent
}

// An extent says how much of a DTD the decoder can know. It only ever rises, and
// in a standalone document it stays at extentWhole.
type extent uint8

const (
	extentWhole extent = iota
	// extentPartial follows an external subset or any parameter entity reference.
	// An undeclared entity is then no fault of form (section 4.1).
	extentPartial
	// extentCutOff follows a reference to a parameter entity that is not read. That
	// may override later declarations, so they do not count (section 5.1).
	extentCutOff
)

func (d *decoder) raiseExtent(to extent) {
	if !d.standalone {
		d.dtd.extent = max(d.dtd.extent, to)
	}
}

func (t *dtd) takesDeclarations() bool { return t.extent != extentCutOff }

// lookup returns the general entity that a reference names, or nil if its
// declaration may be outside the document.
func (t *dtd) lookup(name []byte, newFault faultMaker) (*entity, error) {
	var e *entity
	isWhole := true
	if t != nil {
		e = t.general[string(name)]
		isWhole = t.extent == extentWhole
	}
	switch {
	case e == nil && isWhole:
		return nil, newFault("the entity %q is not declared", name)
	case e != nil && e.unparsed:
		return nil, newFault("the entity %q is not text", name)
	}
	return e, nil
}

// An attributeList holds the attributes declared for one element type. The nil
// *attributeList holds none.
type attributeList struct {
	tokenized map[string]bool // has every declared attribute
	defaults  []lexedAttr
}

func (t *dtd) attributesOf(element []byte) *attributeList {
	if t == nil {
		return nil
	}
	return t.attributes[string(element)]
}

func (l *attributeList) isTokenized(name []byte) bool { return l != nil && l.tokenized[string(name)] }

// withDefaults returns attrs followed by the defaults that it lacks.
func (l *attributeList) withDefaults(attrs []lexedAttr) []lexedAttr {
	if l == nil || len(l.defaults) == 0 {
		return attrs
	}
	written := make(map[string]bool, len(attrs))
	for _, a := range attrs {
		written[string(a.name)] = true
	}
	attrs = slices.Clip(attrs)
	for _, a := range l.defaults {
		if !written[string(a.name)] {
			attrs = append(attrs, a)
		}
	}
	return attrs
}

// lineEnds applies section 2.11.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// beginDTD starts an empty DTD.
func (d *decoder) beginDTD() {
	d.forget()      // what a tag means depends on the DTD
	d.scratch = nil // its capacity is charged from here on, and an earlier message may have grown it
	d.quota.Reset(d.Limits.Memory)
	d.dtd = &dtd{
		general:    map[string]*entity{},
		parameter:  map[string]*entity{},
		attributes: map[string]*attributeList{},
	}
}

// parseDoctype reads production 28.
func (d *decoder) parseDoctype(ev *ncwire.Event) error {
	if d.dtd != nil || d.hasChild() {
		return fault.Malformed("a DOCTYPE may come only once, before the first element")
	}
	d.beginDTD()
	d.Pos += len("<!DOCTYPE")
	name, err := d.afterSpace(d.readQName)
	if err != nil {
		return err
	}
	doctype := &ncwire.DocType{Name: string(name)}

	spaced := d.skipSpace()
	if spaced && d.peek() != '[' && d.peek() != '>' {
		doctype.PublicID, doctype.SystemID, err = d.readExternalID(false)
		if err != nil {
			return err
		}
		d.raiseExtent(extentPartial)
		d.skipSpace()
	}

	if d.accept("[") {
		start := d.Pos
		if err := d.readSubset(); err != nil {
			return err
		}
		doctype.Subset = lineEnds.Replace(string(d.Buf[start:d.Pos]))
		d.Pos += len("]")
	}
	ev.Kind = ncwire.Doctype
	ev.DocType = doctype
	return d.endDeclaration()
}

// afterSpace consumes white space, which must be there, and then calls read.
func (d *decoder) afterSpace(read func() ([]byte, error)) ([]byte, error) {
	if err := d.expectSpace(); err != nil {
		return nil, err
	}
	return read()
}

func (d *decoder) endDeclaration() error {
	d.skipSpace()
	return d.expect(">")
}

// readExternalID consumes SYSTEM or PUBLIC and the identifiers (production 75).
// Only a notation may have a public identifier alone.
func (d *decoder) readExternalID(inNotation bool) (publicID, systemID string, err error) {
	if d.accept("SYSTEM") {
		literal, err := d.afterSpace(d.readLiteral)
		return "", string(literal), err
	}
	if !d.accept("PUBLIC") {
		return "", "", d.unexpected("SYSTEM or PUBLIC")
	}
	literal, err := d.afterSpace(d.readLiteral)
	if err != nil {
		return "", "", err
	}
	if bytes.ContainsFunc(literal, func(r rune) bool { return !isPubidChar(r) }) {
		return "", "", fault.Malformed("%q is not a valid public identifier", literal)
	}
	publicID = strings.Join(strings.Fields(string(literal)), " ") // section 4.2.2

	spaced := d.skipSpace()
	if inNotation && d.peek() == '>' {
		return publicID, "", nil
	}
	if !spaced {
		return "", "", d.unexpected("a system identifier")
	}
	literal, err = d.readLiteral()
	return publicID, string(literal), err
}

// isPubidChar is production 13.
func isPubidChar(r rune) bool {
	if r >= utf8.RuneSelf {
		return false
	}
	return isNameChar(r) || strings.ContainsRune(" \r\n'()+,/=?;!*#@$%", r)
}

// readSubset consumes the internal subset, up to the bracket that ends it.
func (d *decoder) readSubset() error {
	start := d.Pos
	for {
		d.skipSpace()
		d.clearScratch()
		if d.document().Pos-start > d.Limits.ValueSize {
			return fault.Limit(ncwire.LimitValueSize, d.Limits.ValueSize)
		}
		switch {
		case d.inEntity() && d.Pos == len(d.Buf):
			d.popEntity()
		case !d.inEntity() && d.at("]"):
			return nil
		default:
			if err := d.readMarkupDecl(); err != nil {
				return err
			}
		}
	}
}

// readMarkupDecl consumes production 29, or a parameter entity reference.
func (d *decoder) readMarkupDecl() error {
	var unused ncwire.Event // the Doctype event has the whole subset as text
	switch {
	case d.at("%"):
		return d.includeParameter()
	case d.at("<!--"):
		return d.parseComment(&unused)
	case d.at("<?"):
		return d.parseProcInst(&unused)
	case d.accept("<!ENTITY"):
		return d.readEntityDecl()
	case d.accept("<!ATTLIST"):
		return d.readAttlistDecl()
	case d.accept("<!ELEMENT"):
		return d.readElementDecl()
	case d.accept("<!NOTATION"):
		return d.readNotationDecl()
	}
	return d.unexpected("a markup declaration")
}

// includeParameter consumes a parameter entity reference, and opens the entity if it can.
func (d *decoder) includeParameter() error {
	name, err := d.readEntityName()
	if err != nil {
		return err
	}
	e := d.dtd.parameter[string(name)]
	if e == nil && d.standalone {
		return fault.Malformed("the parameter entity %q is not declared", name)
	}
	if !e.isInternal() {
		d.raiseExtent(extentCutOff)
		return nil
	}
	d.raiseExtent(extentPartial)
	return d.pushEntity(e)
}
