package gogen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// A constant is an enum, a bit or an identity.
type constant struct {
	claim
	value  string
	module *schema.Module // whose file it goes into
}

// typeLeaf gives the field of a leaf or a leaf-list its type.
func (b *builder) typeLeaf(f *field, n *schema.Node) {
	f.goType = b.valueType(n)
	switch n.Type.Base {
	case schema.Decimal64:
		f.notes = append(f.notes, fmt.Sprintf("fraction-digits %d", n.Type.FractionDigits))
	case schema.Union:
		f.notes = append(f.notes, describeUnion(n.Type))
	}
	if n.Kind == schema.Leaf {
		return
	}
	f.modifier = "[]"
	if n.Type.Base == schema.Uint8 {
		f.modifier = "[]*"
		f.notes = append(f.notes, "a []uint8 would be one text")
	}
}

// valueType returns the type of a leaf. It is a pointer unless its zero value means absent.
func (b *builder) valueType(n *schema.Node) goType {
	t := n.Type
	if hasPrefixes(t) {
		for _, member := range t.Members {
			if member.Base == schema.IdentityRef {
				b.identityOf(n, member) // for its constants
			}
		}
		return goType{modifier: "*", fixed: typePrefixedText}
	}
	switch t.Base {
	case schema.Boolean:
		return goType{modifier: "*", fixed: "bool"}
	case schema.Decimal64:
		return goType{modifier: "*", fixed: "structs.Decimal64"}
	case schema.Binary:
		return goType{fixed: "structs.Binary"}
	case schema.Empty:
		return goType{fixed: "structs.Empty"}
	case schema.InstanceIdentifier:
		return goType{fixed: "structs.InstanceIdentifier"}
	case schema.IdentityRef:
		return goType{modifier: "*", declared: b.identityOf(n, t)}
	case schema.Bits:
		return goType{declared: b.labelsOf(n, kindBits, labelNames(t))}
	case schema.Enumeration:
		return goType{modifier: "*", declared: b.labelsOf(n, kindEnum, labelNames(t))}
	case schema.Union:
		// A union is its text, since only that keeps its spelling.
		if enums := enumsOfUnion(t); len(enums) > 0 {
			return goType{modifier: "*", declared: b.labelsOf(n, kindEnum, enums)}
		}
		return goType{modifier: "*", fixed: "string"}
	default:
		// Go and YANG have the same words for integers and strings.
		return goType{modifier: "*", fixed: t.Base.String()}
	}
}

// hasPrefixes reports whether a type is text that may need namespace declarations.
func hasPrefixes(t *schema.Type) bool {
	return t.XPath || slices.ContainsFunc(t.Members, func(member *schema.Type) bool {
		return member.XPath || member.Base == schema.IdentityRef || member.Base == schema.InstanceIdentifier
	})
}

func describeUnion(t *schema.Type) string {
	var bases []string
	for _, member := range t.Members {
		if base := member.Base.String(); !slices.Contains(bases, base) {
			bases = append(bases, base)
		}
	}
	return "union of " + strings.Join(bases, ", ")
}

func labelNames(t *schema.Type) []string {
	names := make([]string, len(t.Labels.All))
	for i, label := range t.Labels.All {
		names[i] = label.Name
	}
	return names
}

// enumsOfUnion returns the enums of a union's members, each once.
func enumsOfUnion(t *schema.Type) []string {
	var enums []string
	seen := map[string]bool{}
	for _, member := range t.Members {
		if member.Base != schema.Enumeration {
			continue
		}
		for _, label := range member.Labels.All {
			if !seen[label.Name] {
				seen[label.Name] = true
				enums = append(enums, label.Name)
			}
		}
	}
	return enums
}

// labelsOf returns the type for a leaf's enums or bits. It is named after the
// typedef, or else after the leaf.
func (b *builder) labelsOf(n *schema.Node, kind kind, labels []string) *declaration {
	t := n.Type
	name := n.Name.Local()
	module := n.Module
	if t.Typedef != "" {
		name = t.Typedef
		module = b.schema.Module(t.Module.Name)
	}
	key := fmt.Sprintf("%s %d %t %s %q", t.Base, module.Index, t.Typedef != "", name, labels)
	return b.share(key, func() *declaration {
		d := &declaration{kind: kind, module: module, node: n, leafType: t}
		d.name = b.exported(name)
		d.qualifiers = b.ancestry(n)
		if t.Typedef != "" {
			d.qualifiers = []string{b.exported(module.Name)}
		}
		for _, label := range labels {
			d.constants = append(d.constants, &constant{claim: claim{name: mixedCaps(label)}, value: label, module: module})
		}
		nameConstants(d.constants)
		return d
	})
}

// identityOf returns the type for the identities that an identityref allows. It is named after the bases.
func (b *builder) identityOf(n *schema.Node, t *schema.Type) *declaration {
	return b.share("identityref "+describeBases(t), func() *declaration {
		d := &declaration{kind: kindIdentity, module: n.Module, node: n, leafType: t}
		d.name = b.exported(n.Name.Local())
		if len(t.Bases) > 0 {
			d.module = b.schema.Module(t.Bases[0].Module.Name)
			d.name = ""
		}
		for _, base := range t.Bases {
			d.name = join(d.name, b.exported(base.Name.Local()))
		}
		d.qualifiers = []string{b.exported(d.module.Name)}
		for _, id := range b.schema.Identities() {
			if id.DerivedFrom(t.Bases) {
				wish := claim{name: mixedCaps(id.Name.Local()), qualifiers: []string{b.exported(id.Module.Name)}}
				value := "{" + id.Name.Space() + "}" + id.Name.Local()
				d.constants = append(d.constants, &constant{claim: wish, value: value, module: id.Module})
			}
		}
		nameConstants(d.constants)
		return d
	})
}

func describeBases(t *schema.Type) string {
	var names []string
	for _, base := range t.Bases {
		names = append(names, string(base.AppendQualified(nil)))
	}
	return strings.Join(names, " and ")
}

// nameConstants tells the constants of one type apart. The type's name goes before theirs later.
func nameConstants(constants []*constant) {
	claims := make([]*claim, len(constants))
	for i, c := range constants {
		claims[i] = &c.claim
	}
	newScope().settle(claims)
}
