package gpb

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/ncwire/ncwire/internal/bind/idl"
)

// Export returns, by file name, the protobuf schema of the codec's messages.
// It is the one file "ncwire.proto", whose outermost message is ncwire.Message.
func (c *Codec) Export() map[string][]byte {
	outline := c.layout.Outline("Body", "Message")
	var b bytes.Buffer
	outline.WriteHeading(&b)
	b.WriteString("syntax = \"proto3\";\n\npackage ncwire;\n\noption go_package = \"./;ncwirepb\";\n\n")
	b.WriteString("// What goes on the wire. Its body must be set, even if it is empty.\n")
	fmt.Fprintf(&b, "message Message {\n  Body body = %d;\n}\n", bodyNumber)
	// Protobuf lets a type be used before it is declared, so the outermost can come first.
	for _, t := range slices.Backward(outline.Types) {
		t.WriteComment(&b)
		if t.Values != nil {
			writeEnum(&b, t)
		} else {
			writeMessage(&b, t)
		}
	}
	outline.WriteIdentities(&b)
	return map[string][]byte{"ncwire.proto": b.Bytes()}
}

// writeEnum puts zero first, as proto3 demands.
func writeEnum(b *bytes.Buffer, t *idl.Type) {
	zero := idl.Constant{Name: t.Unset, Comment: "not a value"}
	values := slices.Clone(t.Values)
	if i := slices.IndexFunc(values, func(v idl.Constant) bool { return v.Value == 0 }); i >= 0 {
		zero = values[i]
		values = slices.Delete(values, i, i+1)
	}
	fmt.Fprintf(b, "enum %s {\n", t.Name)
	for _, v := range slices.Insert(values, 0, zero) {
		idl.WriteLine(b, v.Comment, "  %s = %d;", v.Name, v.Value)
	}
	b.WriteString("}\n")
}

func writeMessage(b *bytes.Buffer, t *idl.Type) {
	fmt.Fprintf(b, "message %s {\n", t.Name)
	if t.IsUnion {
		fmt.Fprintf(b, "  oneof %s {\n", idl.MemberName)
	}
	for _, d := range t.Fields {
		var label string
		switch {
		case t.IsUnion:
			label = "  " // a member of a oneof has no label, and is indented
		case d.Repeated:
			label = "repeated "
		case !d.Kind.IsMessage():
			label = "optional "
		}
		idl.WriteLine(b, d.Comment, "  %s%s %s = %d;", label, typeName(d), d.Name, d.Number)
	}
	if t.IsUnion {
		b.WriteString("  }\n")
	}
	b.WriteString("}\n")
}

func typeName(d idl.Declaration) string {
	switch {
	case d.Of != nil:
		return d.Of.Name
	case d.Kind == idl.Binary:
		return "bytes"
	case d.Wire == wireLen:
		return "string"
	case d.Kind == idl.Bool || d.Kind == idl.Empty:
		return "bool"
	}
	sign := "u"
	if d.Zigzag {
		sign = "s"
	}
	bits := "64"
	if d.Kind != idl.Identity && d.Type.Base.Max() <= math.MaxUint32 {
		bits = "32"
	}
	return sign + "int" + bits
}
