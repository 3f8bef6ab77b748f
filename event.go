package ncwire

import (
	"slices"
	"strconv"
)

// Kind says what an [Event] is, and so which of its fields have a meaning.
type Kind uint8

// The kinds of event. They follow XML, in which NETCONF is defined.
const (
	// Start opens an element: Name, Prefix, Attrs and Namespaces.
	Start Kind = iota + 1
	// End closes the innermost open element. Decoders set Name; encoders
	// ignore it.
	End
	// Leaf is a whole element with no children: the fields of Start, and Value
	// for its content, which may be empty. It means the same as Start, Text,
	// End. Most NETCONF elements are leaves, so decoders use it wherever they
	// can, and code that reads events must accept both forms.
	Leaf
	// Text is character data: Value. Adjacent pieces join.
	Text
	// Comment is a comment: Value.
	Comment
	// ProcInst is a processing instruction: the target is Name's local part,
	// and the data is Value.
	ProcInst
	// Doctype is a document type declaration: DocType.
	Doctype
	// EntityRef is a reference to an entity that was not expanded: the entity
	// is Name's local part.
	EntityRef
)

var kindNames = [...]string{
	Start: "Start", End: "End", Leaf: "Leaf", Text: "Text",
	Comment: "Comment", ProcInst: "ProcInst", Doctype: "Doctype", EntityRef: "EntityRef",
}

// String returns the name of the kind's constant.
func (k Kind) String() string {
	if k == 0 || int(k) >= len(kindNames) {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return kindNames[k]
}

// An Event is one step through a message. Fields that its Kind does not use
// hold leftovers, and encoders do not look at them.
type Event struct {
	Kind Kind
	Name Name
	// Prefix is the prefix that the source gave Name. It is a hint: an encoder
	// that writes prefixes finds or declares another if this one is not bound
	// to Name's namespace.
	Prefix string
	Value  Value
	// Attrs holds the element's attributes, without namespace declarations.
	Attrs []Attr
	// Namespaces holds the declarations made on the element. Names do not need
	// them, but text such as "ianaift:ethernetCsmacd" or an XPath filter does.
	Namespaces []Namespace
	DocType    *DocType
}

// An Attr is an attribute of an element.
type Attr struct {
	Name   Name
	Prefix string // a hint, like [Event.Prefix]
	Value  Value
}

// A Namespace binds a prefix to a URI. The empty prefix is the default
// namespace, which an empty URI undeclares.
type Namespace struct {
	Prefix, URI string
}

// A DocType is a document type declaration.
type DocType struct {
	Name, PublicID, SystemID string
	// Subset is the internal subset as written, without its brackets.
	Subset string
}

// Clone returns a copy of the event that borrows nothing, with the fields that
// its Kind does not use set to zero.
func (e *Event) Clone() Event {
	c := Event{Kind: e.Kind}
	switch e.Kind {
	case Start, Leaf:
		c.Name = e.Name
		c.Prefix = e.Prefix
		if e.Kind == Leaf {
			c.Value = e.Value.Clone()
		}
		if len(e.Namespaces) > 0 {
			c.Namespaces = slices.Clone(e.Namespaces)
		}
		for _, a := range e.Attrs {
			c.Attrs = append(c.Attrs, Attr{a.Name, a.Prefix, a.Value.Clone()})
		}
	case End, EntityRef:
		c.Name = e.Name
	case Text, Comment:
		c.Value = e.Value.Clone()
	case ProcInst:
		c.Name, c.Value = e.Name, e.Value.Clone()
	case Doctype:
		if e.DocType != nil {
			c.DocType = new(*e.DocType)
		}
	}
	return c
}

// Attr returns the value of the named attribute of a Start or Leaf event.
func (e *Event) Attr(name Name) (Value, bool) {
	for i := range e.Attrs {
		if e.Attrs[i].Name == name {
			return e.Attrs[i].Value, true
		}
	}
	return Value{}, false
}
