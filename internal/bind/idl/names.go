package idl

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// words splits a name at whatever is not an ASCII letter or digit.
func words(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool {
		return !isDigit(r) && !isUpper(r) && !isLower(r)
	})
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }
func isUpper(r rune) bool { return 'A' <= r && r <= 'Z' }
func isLower(r rune) bool { return 'a' <= r && r <= 'z' }

// identifier makes sure that a name starts with a letter.
func identifier(name, letter string) string {
	if name == "" || isDigit(rune(name[0])) {
		return letter + name
	}
	return name
}

// fieldName returns "in_octets" for "in-octets".
func fieldName(name string) string { return identifier(strings.Join(words(name), "_"), "x") }

// typeName returns "InOctets" for "in-octets".
func typeName(name string) string {
	parts := words(name)
	for i, word := range parts {
		parts[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return identifier(strings.Join(parts, ""), "X")
}

// constantName returns "IN_OCTETS" for "in-octets" and for "InOctets".
func constantName(name string) string {
	var b strings.Builder
	var previous rune
	for _, r := range strings.Join(words(name), "_") {
		if isLower(previous) && isUpper(r) {
			b.WriteByte('_')
		}
		b.WriteRune(r)
		previous = r
	}
	return strings.ToUpper(b.String())
}

// Fold drops what code generators change in a name: case and underscores.
func Fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// A scope holds names that differ even when folded, with how many numbered
// variants of each have been tried.
type scope map[string]int

// claim takes the first of the candidates that is free, or else the last of
// them with a separator and a number.
func (s scope) claim(separator string, candidates ...string) string {
	for _, name := range candidates {
		if s.take(name) {
			return name
		}
	}
	last := candidates[len(candidates)-1]
	for {
		s[Fold(last)]++
		name := last + separator + strconv.Itoa(s[Fold(last)])
		if s.take(name) {
			return name
		}
	}
}

// take claims a name, and reports whether it was free.
func (s scope) take(name string) bool {
	folded := Fold(name)
	if s[folded] != 0 {
		return false
	}
	s[folded] = 1
	return true
}

// remark joins the parts of a comment, which then holds only printable ASCII.
func remark(parts ...string) string {
	parts = slices.DeleteFunc(parts, func(p string) bool { return p == "" })
	quoted := strconv.QuoteToASCII(strings.Join(parts, ", "))
	// Generators copy comments into block comments, and C joins lines at a backslash.
	return strings.NewReplacer(`\"`, `"`, `\`, `%`, "*/", "* /", "/*", "/ *").Replace(quoted[1 : len(quoted)-1])
}

// typeNames returns names for the type of a field, the best first: its own, and
// then with those of the nearest nodes above it.
func typeNames(f *Field) []string {
	const most = 3
	switch {
	case f.Kind == Wrapper:
		return []string{wrapperName(f.Inner())}
	case f.Type != nil && f.Type.Typedef != "":
		return []string{typeName(f.Type.Typedef), typeName(f.Type.Module.Name + "-" + f.Type.Typedef)}
	case f.Node == nil: // a member of a union
		return []string{"Enumeration"}
	case f.Node.Schema == nil:
		return []string{typeName(f.Node.Name.Local() + "-annotation")}
	}
	name := f.Node.Schema.Name.Local()
	if f.Node.IsOutput() {
		name += "-output"
	}
	names := []string{typeName(name)}
	for n := f.Node.Schema.Parent; n.Kind != schema.Root && len(names) < most; n = n.Parent {
		if n.Kind != schema.Input {
			name = n.Name.Local() + "-" + name
			names = append(names, typeName(name))
		}
	}
	if len(names) < most {
		names = append(names, typeName(f.Node.Module.Name+"-"+name))
	}
	return names
}

// wrapperName returns "IetfIpInInterface" or "IetfInterfacesNodes", with
// "Wrapper" added for the wrappers around that one.
func wrapperName(m *Message) string {
	// The first node that the wrapper leads to stands for all.
	f := m.fields[0]
	suffix := ""
	for f.Kind == Wrapper {
		f = f.Inner().fields[0]
		suffix = "-wrapper"
	}
	what := "nodes"
	switch n := f.Node.Schema; {
	case n == nil:
		what = "annotations"
	case f.Node.IsOutput():
		what = "outputs"
	case n.Parent.Kind != schema.Root:
		what = "in-" + m.table.Owner.Schema.Name.Local()
	case m.table.Owner.Schema.Kind == schema.Container && n.Kind == schema.RPC:
		what = "operations"
	}
	return typeName(f.Node.Module.Name + "-" + what + suffix)
}
