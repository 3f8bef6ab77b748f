package xmldiff

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

var xsiType = ncwire.NewName(xmlns.XSI, "type")

// A place is what the schemas say of an element. The zero place says nothing,
// of it or of its children.
type place struct {
	*schemas
	nodes        []*schema.Node // of the modules, that it may be
	envelopeNode *schema.Node
	xsdType      *xsd.Type
}

// schemas holds those of one comparison. Each may be nil.
type schemas struct {
	modules  *schema.Schema
	envelope *bind.Envelope
	set      *xsd.Set
	// declared remembers the types of children, since finding one is a search.
	declared map[childKey]*xsd.Type
}

type childKey struct {
	parent *xsd.Type
	name   ncwire.Name
}

// top returns the place of a whole message.
func (t Types) top() (p place, err error) {
	p.schemas = &schemas{modules: (*schema.Schema)(t.YANG), set: t.XSD, declared: map[childKey]*xsd.Type{}}
	if t.YANG != nil || t.XSD == nil {
		p.envelope, err = bind.LoadEnvelope()
	}
	return p, err
}

func (p place) child(n *node) place {
	child := place{schemas: p.schemas}
	if p.schemas == nil {
		return child
	}
	if p.modules != nil {
		child.nodes = p.modules.AppendCandidates(nil, p.nodes, n.name)
	}
	if p.envelope != nil {
		child.envelopeNode = p.envelope.Element(p.envelopeNode, n.name)
	}
	if p.set != nil {
		child.xsdType = p.typeOfElement(n)
	}
	return child
}

// content returns the types of the element's text.
func (p place) content() (t valueTypes) {
	if p.schemas == nil {
		return t
	}
	t.modules = p.modules
	for _, n := range p.yangNodes() {
		if n.Type != nil {
			t.yang = append(t.yang, n.Type)
		}
	}
	t.xsd = p.xsdType
	if t.xsd != nil && t.xsd.Simple == nil {
		t.xsd = t.xsd.Text
	}
	return t
}

func (p place) yangNodes() []*schema.Node {
	if p.envelopeNode == nil {
		return p.nodes
	}
	return append(slices.Clip(p.nodes), p.envelopeNode)
}

// hasNoText reports whether the element's type is for child elements, or for nothing.
func (p place) hasNoText() bool {
	if t := p.xsdType; t != nil && t.Simple == nil && t.Text == nil && !t.Mixed {
		return true
	}
	return slices.ContainsFunc(p.yangNodes(), func(n *schema.Node) bool { return n.Type == nil })
}

// attribute returns the types of one of the element's attributes.
func (p place) attribute(name ncwire.Name) (t valueTypes) {
	if p.schemas == nil {
		return t
	}
	t.modules = p.modules
	if p.modules != nil {
		if a := p.modules.Annotation(name); a != nil {
			t.yang = append(t.yang, a.Type)
		}
	}
	if p.envelope != nil {
		if own := p.envelope.AttributeType(name); own != nil {
			t.yang = append(t.yang, own)
		}
	}
	if p.set != nil {
		t.xsd = p.typeOfAttribute(name)
	}
	return t
}

// typeOfElement returns the XML Schema type of a child, or nil.
func (p place) typeOfElement(n *node) *xsd.Type {
	for _, a := range n.attrs {
		if a.name != xsiType {
			continue
		}
		if t := p.namedType(a.value.trimmed().asName()); t != nil {
			return t
		}
	}
	key := childKey{p.xsdType, n.name}
	t, known := p.declared[key]
	if known {
		return t
	}
	if p.xsdType != nil {
		t = typeIn(p.xsdType.Particle, n.name, map[*xsd.Group]bool{})
	}
	if t == nil {
		t = typeAmong(p.set.Elements, n.name)
	}
	p.declared[key] = t
	return t
}

func (s *schemas) namedType(name ncwire.Name) *xsd.Type {
	for _, t := range s.set.Types {
		if t.Name == name {
			return t
		}
	}
	return nil
}

// typeIn searches a content model, in which all elements of one name have one type.
func typeIn(p *xsd.Particle, name ncwire.Name, searched map[*xsd.Group]bool) *xsd.Type {
	switch {
	case p == nil:
	case p.Element != nil && p.Element.Name == name:
		return p.Element.Type
	case p.Group != nil && !searched[p.Group]:
		searched[p.Group] = true
		for _, inner := range p.Group.Particles {
			if t := typeIn(inner, name, searched); t != nil {
				return t
			}
		}
	}
	return nil
}

func typeAmong(elements []*xsd.Element, name ncwire.Name) *xsd.Type {
	for _, e := range elements {
		if e.Name == name {
			return e.Type
		}
	}
	return nil
}

// instanceTypes holds the built-in types of the attributes that any element may have.
var instanceTypes = map[ncwire.Name]string{xsiType: "QName", ncwire.NewName(xmlns.XSI, "nil"): "boolean"}

func (p place) typeOfAttribute(name ncwire.Name) *xsd.Type {
	if builtin, ok := instanceTypes[name]; ok {
		return p.namedType(ncwire.NewName(xmlns.XSD, builtin))
	}
	if p.xsdType != nil {
		for _, a := range p.xsdType.Attributes {
			if a.Name == name {
				return a.Type
			}
		}
	}
	for _, a := range p.set.Attributes {
		if a.Name == name {
			return a.Type
		}
	}
	return nil
}
