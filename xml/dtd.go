package xml

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A dtd is what a non-validating processor must know of a document type. The
// nil *dtd declares nothing.
type dtd struct {
	general, parameter map[string]*entity
	attributes         map[string]*attributeList // by qualified element name
	// partial means that declarations may lie outside the document, so that an
	// undeclared entity is not a fault of form.
	partial bool
	// ignoring means that an unread parameter entity may override what follows.
	ignoring bool
	size     int
}

// declarationCost is the memory that a declaration takes besides its text.
const declarationCost = 160

// lookup returns the general entity that a reference names, or nil if its
// declaration may be outside the document.
func (t *dtd) lookup(name []byte, blame blame) (*entity, error) {
	var e *entity
	if t != nil {
		e = t.general[string(name)]
	}
	switch {
	case e == nil && (t == nil || !t.partial):
		return nil, blame("the entity %q is not declared", name)
	case e != nil && e.unparsed:
		return nil, blame("the entity %q is not text", name)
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

// hold accounts for the memory of a declaration with n bytes of text.
func (d *decoder) hold(n int) error {
	n += declarationCost
	if n > d.Limits.Memory-d.dtd.size {
		return fault.Limit(ncwire.LimitMemory, d.Limits.Memory)
	}
	d.dtd.size += n
	return d.coverExpansions()
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (d *decoder) parseDoctype(ev *ncwire.Event) error {
	if d.dtd != nil || d.hasChild() {
		return fault.Malformed("a DOCTYPE may come only once, before the first element")
	}
	d.forget() // what a tag means depends on the DTD
	d.dtd = &dtd{general: map[string]*entity{}, parameter: map[string]*entity{}, attributes: map[string]*attributeList{}}
	d.pos += len("<!DOCTYPE")
	name, err := d.afterSpace(d.readQName)
	if err != nil {
		return err
	}
	doctype := &ncwire.DocType{Name: string(name)}
	if d.skipSpace() && d.peek() != '[' && d.peek() != '>' {
		doctype.PublicID, doctype.SystemID, err = d.readExternalID(false)
		if err != nil {
			return err
		}
		d.dtd.partial = !d.standalone
		d.skipSpace()
	}
	if d.accept("[") {
		start := d.pos
		if err := d.readSubset(); err != nil {
			return err
		}
		doctype.Subset = lineEnds.Replace(string(d.buf[start : d.pos-len("]")]))
	}
	ev.Kind = ncwire.Doctype
	ev.DocType = doctype
	return d.endDeclaration()
}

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

// readExternalID consumes SYSTEM or PUBLIC and the identifiers. Only a notation
// may have a public identifier alone.
func (d *decoder) readExternalID(notation bool) (public, system string, err error) {
	isPublic := d.accept("PUBLIC")
	if !isPublic && !d.accept("SYSTEM") {
		return "", "", d.unexpected("SYSTEM or PUBLIC")
	}
	if err := d.expectSpace(); err != nil {
		return "", "", err
	}
	id, err := d.readLiteral()
	if err != nil || !isPublic {
		return "", string(id), err
	}
	if bytes.ContainsFunc(id, notInPublicID) {
		return "", "", fault.Malformed("%q is not a valid public identifier", id)
	}
	public = strings.Join(strings.Fields(string(id)), " ")
	spaced := d.skipSpace()
	if notation && d.peek() == '>' {
		return public, "", nil
	}
	if !spaced {
		return "", "", d.unexpected("a system identifier")
	}
	id, err = d.readLiteral()
	return public, string(id), err
}

func notInPublicID(r rune) bool {
	return r > 'z' || classes[r]&className == 0 && !strings.ContainsRune(" \r\n'()+,/=?;!*#@$%", r)
}

// readSubset consumes the internal subset and the bracket that ends it.
func (d *decoder) readSubset() (err error) {
	var ignored ncwire.Event
	for start := d.pos; err == nil; {
		d.skipSpace()
		d.scratch = d.scratch[:0]
		switch {
		case d.document().pos-start > d.Limits.ValueSize:
			return fault.Limit(ncwire.LimitValueSize, d.Limits.ValueSize)
		case len(d.frames) > 0 && d.pos == len(d.buf):
			d.popFrame()
		case len(d.frames) == 0 && d.accept("]"):
			return nil
		case d.at("%"):
			err = d.includeParameter()
		case d.at("<!--"):
			err = d.parseComment(&ignored)
		case d.at("<?"):
			err = d.parseProcInst(&ignored)
		case d.accept("<!ENTITY"):
			err = d.readEntityDecl()
		case d.accept("<!ATTLIST"):
			err = d.readAttlistDecl()
		case d.accept("<!ELEMENT"):
			err = d.readElementDecl()
		case d.accept("<!NOTATION"):
			err = d.readNotationDecl()
		default:
			err = d.unexpected("a markup declaration")
		}
	}
	return err
}

func (d *decoder) includeParameter() error {
	name, err := d.readEntityName()
	if err != nil {
		return err
	}
	d.dtd.partial = !d.standalone
	switch e := d.dtd.parameter[string(name)]; {
	case e == nil && d.standalone:
		return fault.Malformed("the parameter entity %q is not declared", name)
	case e != nil && !e.external:
		return d.enterEntity(e)
	}
	d.dtd.ignoring = !d.standalone
	return nil
}
