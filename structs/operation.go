package structs

import (
	"encoding/xml"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/bind/gotype"
)

// An Operation is the attribute that says what <edit-config> does with an
// element (RFC 6241, section 7.2). A server may ignore that attribute in any
// namespace but NETCONF's, and merge what was to be deleted. So an Operation
// brings its own name, whatever its tag says, and refuses to be read from
// another namespace. The zero Operation is left out.
//
//	type Interface struct {
//		Operation structs.Operation `xml:"operation,attr"`
//		Name      string            `xml:"name"`
//		MTU       *MTU              `xml:"mtu"`
//	}
//
// A leaf that carries one is a struct too, with its value as character data:
//
//	type MTU struct {
//		Operation structs.Operation `xml:"operation,attr"`
//		Value     uint16            `xml:",chardata"`
//	}
//
// It binds through the attribute methods of [encoding/xml], since those of a
// [ValueMarshaler] do not see the name.
type Operation string

// The operations of RFC 6241, section 7.2.
const (
	Merge   Operation = "merge"
	Replace Operation = "replace"
	Create  Operation = "create"
	Delete  Operation = "delete"
	Remove  Operation = "remove"
)

var operationName = xml.Name{Space: xmlns.NETCONF, Local: "operation"}

// Left to itself, the engine would make up a prefix as encoding/xml does: "_".
func init() { gotype.UsePrefix[Operation]("nc") }

func (op Operation) check() error {
	switch op {
	case Merge, Replace, Create, Delete, Remove:
		return nil
	}
	return fmt.Errorf("%.100q is not an operation: want merge, replace, create, delete or remove", string(op))
}

// MarshalXMLAttr implements [xml.MarshalerAttr].
func (op Operation) MarshalXMLAttr(xml.Name) (xml.Attr, error) {
	if op == "" {
		return xml.Attr{}, nil
	}
	return xml.Attr{Name: operationName, Value: string(op)}, op.check()
}

// UnmarshalXMLAttr implements [xml.UnmarshalerAttr].
func (op *Operation) UnmarshalXMLAttr(attr xml.Attr) error {
	if attr.Name.Space != xmlns.NETCONF {
		return fmt.Errorf("the attribute %.100q is in the namespace %.100q, and an operation must be in %q",
			attr.Name.Local, attr.Name.Space, xmlns.NETCONF)
	}
	read := Operation(intern(bareText(ncwire.StringValue(attr.Value))))
	if err := read.check(); err != nil {
		return err
	}
	*op = read
	return nil
}

// MarshalXML fails for all but the zero Operation, since a field whose tag
// lacks ",attr" would be an element that no server takes for an operation.
func (op Operation) MarshalXML(_ *xml.Encoder, start xml.StartElement) error {
	if op == "" {
		return nil
	}
	return fmt.Errorf("an operation is an attribute, not the element <%s>: tag its field `xml:\"operation,attr\"`", start.Name.Local)
}
