package gogen

import (
	"fmt"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// doc returns the lines of a declaration's doc comment.
func (d *declaration) doc() []string {
	lines := []string{d.name + " is " + d.subject() + "."}
	namesPlace := d.leafType == nil || (d.kind != kindIdentity && d.leafType.Typedef == "")
	switch {
	case namesPlace && d.uses == 2:
		lines = append(lines, "It also serves another node with the same content.")
	case namesPlace && d.uses > 2:
		lines = append(lines, fmt.Sprintf("It also serves %d other nodes with the same content.", d.uses-1))
	}
	switch {
	case d.kind == kindOutput:
		lines = append(lines, "It is the content of a reply, and is written with no element around it.")
	case d.kind == kindIdentity:
		lines = append(lines, `It is spelled "{namespace}name", whatever the encoding and the prefix.`)
	case d.kind == kindEnum && d.leafType.Base == schema.Union:
		lines = append(lines, "It holds the text of any member, and has constants for the enums.")
	}
	return lines
}

// subject says what a declaration stands for in YANG.
func (d *declaration) subject() string {
	n := d.node
	t := d.leafType
	switch {
	case d.kind == kindIdentity:
		return "an identity derived from " + describeBases(t)
	case t != nil && t.Typedef != "":
		return fmt.Sprintf("the %s type %s:%s", t.Base, t.Module.Name, t.Typedef)
	case t != nil:
		return fmt.Sprintf("the %s type of %s", t.Base, n.Path())
	case n.Kind == schema.List:
		return "an entry of the list " + n.Path()
	case n.Kind == schema.Input || n.Kind == schema.Output:
		return fmt.Sprintf("the %s of the %s %s", n.Kind, n.Parent.Kind, n.Parent.Path())
	default:
		return fmt.Sprintf("the %s %s", n.Kind, n.Path())
	}
}
