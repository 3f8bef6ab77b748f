package xsd_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// describe prints all that a set holds, less the built-in types, as sorted lines.
func describe(set *xsd.Set) []string {
	lines := []string{fmt.Sprintf("namespaces %q", set.Namespaces)}
	for scope, elements := range map[string][]*xsd.Element{"element": set.Elements, "local element": set.LocalElements} {
		for _, e := range elements {
			line := fmt.Sprint(scope, " ", name(e.Name), " ", typeRef(e.Type), when(e.Nillable, " nillable"), when(e.Abstract, " abstract"))
			for _, s := range e.Substitutes {
				line += " <" + name(s.Name)
			}
			lines = append(lines, line)
		}
	}
	for scope, attributes := range map[string][]*xsd.Attribute{"attribute": set.Attributes, "local attribute": set.LocalAttributes} {
		for _, a := range attributes {
			lines = append(lines, fmt.Sprint(scope, " ", name(a.Name), " ", typeRef(a.Type)))
		}
	}
	for _, t := range set.Types {
		if t.Name.Space() != xmlns.XSD {
			lines = append(lines, "type "+name(t.Name)+" "+typeBody(t))
		}
	}
	slices.Sort(lines)
	return lines
}

func when(cond bool, s string) string {
	if cond {
		return s
	}
	return ""
}

func name(n ncwire.Name) string {
	if n.Space() == xmlns.XSD {
		return n.Local()
	}
	return n.String()
}

func typeRef(t *xsd.Type) string {
	if t.Name == (ncwire.Name{}) {
		return "[" + typeBody(t) + "]"
	}
	return name(t.Name)
}

func typeBody(t *xsd.Type) string {
	text := "of " + typeRef(t.Base) + when(t.HasNamedSubtype, " subtyped") + when(t.Mixed, " mixed")
	if s := t.Simple; s != nil {
		if s.Variety == xsd.List {
			text += " list " + typeRef(s.Item)
		}
		return text + when(s.Variety == xsd.Union, " union") + []string{"", " replace", " collapse"}[s.WhiteSpace] +
			when(s.Min != nil, fmt.Sprint(" >=", s.Min)) + when(s.Max != nil, fmt.Sprint(" <=", s.Max)) +
			when(s.Enumeration != nil, fmt.Sprintf(" enum%q", s.Enumeration)) + when(s.Patterns != nil, fmt.Sprintf(" pattern%q", s.Patterns))
	}
	for _, a := range t.Attributes {
		text += " @" + name(a.Name) + "=" + typeRef(a.Type) + when(a.Required, "!")
	}
	if t.AnyAttribute != nil {
		text += " @" + wildcard(t.AnyAttribute)
	}
	if t.Text != nil {
		text += " text " + typeRef(t.Text)
	}
	if t.Particle != nil {
		text += " " + particle(t.Particle)
	}
	return text
}

func wildcard(w *xsd.Wildcard) string {
	return "*" + when(!w.Open, fmt.Sprintf("%q", w.Namespaces))
}

func particle(p *xsd.Particle) string {
	bounds := when(p.Min != 1 || p.Max != 1, fmt.Sprintf("{%d,%d}", p.Min, p.Max))
	switch {
	case p.Element != nil:
		return name(p.Element.Name) + bounds
	case p.Wildcard != nil:
		return wildcard(p.Wildcard) + bounds
	}
	var members []string
	for _, member := range p.Group.Particles {
		members = append(members, particle(member))
	}
	return []string{"seq", "choice", "all"}[p.Group.Compositor] + "(" + strings.Join(members, " ") + ")" + bounds
}
