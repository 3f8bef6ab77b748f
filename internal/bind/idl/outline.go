package idl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// An Outline is a layout as the declarations of an IDL file. Every name is an
// identifier that stays distinct whatever becomes of its case and underscores.
type Outline struct {
	// Types holds each type after those that it uses, and so the root last.
	// Only Data and Xml are used before they are declared.
	Types []*Type

	layout *Layout
}

// A Type is an enumeration if it has Values, and otherwise a message.
type Type struct {
	Name, Comment string
	Fields        []Declaration
	Values        []Constant
	// Unset is a free name, for a format whose enumerations need a zero.
	Unset   string
	IsUnion bool
}

// A Declaration is a field with its name.
type Declaration struct {
	*Field
	Name, Comment string
	Of            *Type // the type of a message or an enumeration
}

// A Constant is a named number.
type Constant struct {
	Name, Comment string
	Value         int64
}

// MemberName is a name that no field of a union has.
const MemberName = "member"

// Outline names every message of the layout. root is the name of the outermost,
// and reserved holds those that no type may have.
func (l *Layout) Outline(root string, reserved ...string) *Outline {
	o := &outliner{
		Layout:    l,
		out:       Outline{layout: l},
		names:     scope{},
		builtIn:   map[*Message]string{},
		byMessage: map[*Message]*Type{},
		byContent: map[string]*Type{},
	}
	for _, name := range reserved {
		o.names.claim("", name)
	}

	// A name goes to whoever claims it first, so the built-in types come before any module's.
	top := o.named(root, "A NETCONF message, any other document, or bare YANG data.")
	o.data = o.named("Data", "What anydata and anyxml hold: the top-level nodes of every module.")
	o.generic = o.named("Xml", "The generic form: an element or text that no module describes.")
	metadata := o.named("Metadata", "The attributes of an element.")
	leafEntry := o.named("LeafMetadata", "The attributes of a leaf, or of the entry of a leaf-list at an index from 0.")
	o.byMessage[l.Annotations] = metadata
	o.byMessage[l.LeafEntry] = leafEntry
	o.nameEnvelope(l.Root)

	o.declare(metadata, l.Annotations)
	o.declare(leafEntry, l.LeafEntry)
	o.fill(top, l.Root)
	// The envelope has anydata at its top level, so that message has been met.
	o.declare(o.data, o.dataMessage)
	o.declare(o.generic, l.Message(&l.Root.Members[l.Root.table.Generic.Position]))
	o.out.Types = append(o.out.Types, top)

	return &o.out
}

// An outliner builds types from the leaves up. The graph's cycles all run
// through anydata or the generic list, whose types are named beforehand.
type outliner struct {
	*Layout
	out           Outline
	names         scope
	data, generic *Type
	dataMessage   *Message
	builtIn       map[*Message]string // the names of the envelope's types
	byMessage     map[*Message]*Type
	byContent     map[string]*Type
}

func (o *outliner) named(name, comment string) *Type {
	return &Type{Name: o.names.claim("", name), Comment: comment}
}

// nameEnvelope names the envelope's types first, so that no module changes them.
func (o *outliner) nameEnvelope(holder *Message) {
	for _, f := range holder.fields {
		if f.Kind != Struct || f.Node.Envelope == 0 || f.Node.IsGeneric() {
			continue
		}
		m := o.Message(f)
		if o.builtIn[m] != "" || holdsData(f, m) {
			continue
		}
		names := typeNames(f)
		if f.Node.Schema.Parent.Kind == schema.Input {
			names = names[1:] // every operation has its own source and target
		}
		o.builtIn[m] = o.names.claim("", names...)
		o.nameEnvelope(m)
	}
}

// holdsData reports whether a field is anydata or anyxml. That of the generic
// form is a type of its own, since it has no metadata but may hold operations.
func holdsData(f *Field, m *Message) bool {
	if f.Kind != Struct || m.Metadata == nil {
		return false
	}
	return f.Node.IsAnyXML() || f.Node.Schema.Kind == schema.AnyData
}

func (o *outliner) declare(t *Type, m *Message) {
	o.fill(t, m)
	o.out.Types = append(o.out.Types, t)
}

// share returns the earlier type with the same content, or else names t.
func (o *outliner) share(t *Type, candidates []string) (shared *Type, isNew bool) {
	// The types of the fields have been shared already, so their addresses identify them.
	content := fmt.Appendf(nil, "%t %v", t.IsUnion, t.Values)
	for _, d := range t.Fields {
		content = fmt.Appendf(content, "\n%d %d %t %s %p %s", d.Number, d.Kind, d.Repeated, d.Name, d.Of, d.Comment)
	}
	if earlier := o.byContent[string(content)]; earlier != nil {
		return earlier, false
	}
	t.Name = o.names.claim("", candidates...)
	o.byContent[string(content)] = t
	o.out.Types = append(o.out.Types, t)
	return t, true
}

// fill gives a type the fields of a message.
func (o *outliner) fill(t *Type, m *Message) {
	names := scope{}
	if t.IsUnion {
		names.claim("", MemberName)
	}

	// The fields that every node has keep their names, whatever the node holds.
	t.Fields = make([]Declaration, len(m.fields))
	for i, f := range m.fields {
		if isCommon(f) {
			t.Fields[i] = nameField(names, m, f)
		}
	}
	for i, f := range m.fields {
		if !isCommon(f) {
			t.Fields[i] = nameField(names, m, f)
		}
	}

	for i, f := range m.fields {
		d := &t.Fields[i]
		d.Of = o.typeOf(f)
		d.Comment = remark(d.Comment, describe(f))
	}
}

// isCommon reports whether a field is metadata, leaf_metadata or xml.
func isCommon(f *Field) bool {
	if f.Node != nil {
		return f.Node.IsGeneric()
	}
	return f.Kind == Metadata || f.Kind == LeafMetadata
}

// nameField declares a field of m, with its YANG name in a comment where that is not obvious.
func nameField(names scope, m *Message, f *Field) Declaration {
	name := sourceName(m, f)
	d := Declaration{Field: f, Name: names.claim("_", fieldName(name))}
	if f.Node != nil && strings.ReplaceAll(d.Name, "_", "-") != name {
		d.Comment = `"` + name + `"`
	}
	return d
}

// sourceName returns what a field is called before it is made an identifier.
func sourceName(m *Message, f *Field) string {
	switch {
	case f.Kind == Wrapper:
		modules := modulesOf(f.Inner())
		if m.Outer != nil && slices.Equal(modules, modulesOf(m)) {
			return "inner"
		}
		const mostNamed = 3
		return strings.Join(modules[:min(len(modules), mostNamed)], "-or-")
	case f.Node == nil && f.name == "": // a member of a union
		return cmp.Or(f.Type.Typedef, f.Type.Base.String()+"-value")
	case f.Node == nil:
		return f.name
	case f.Node.Schema == nil:
		return f.Node.Name.Local()
	}
	return f.Node.Schema.Name.Local()
}

// modulesOf returns the names of the modules whose nodes a wrapper leads to.
func modulesOf(m *Message) (names []string) {
	for _, f := range m.fields {
		if f.Kind == Wrapper {
			names = append(names, modulesOf(f.Inner())...)
		} else {
			names = append(names, f.Node.Module.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// describe says what the IDL's type does not.
func describe(f *Field) string {
	var role, typ string
	if f.Node != nil && f.Node.Schema != nil && f.Node.Schema.IsKey {
		role = "key"
	}
	switch f.Kind {
	case Decimal:
		typ = fmt.Sprintf("decimal64 times 10^%d", f.Type.FractionDigits)
	case Identity:
		typ = "the SID of an identity"
	case Unsigned, Signed, Empty, Bits, Path:
		typ = f.Type.Base.String()
	}
	return remark(role, typ)
}

// typeOf returns the type of a message or an enumeration, and nil for other fields.
func (o *outliner) typeOf(f *Field) *Type {
	switch {
	case f.Kind == Enum:
		return o.enumeration(f)
	case !f.Kind.IsMessage():
		return nil
	case f.Kind == Struct && f.Node.IsGeneric():
		return o.generic
	}
	m := o.Message(f)
	if holdsData(f, m) {
		o.dataMessage = m
		return o.data
	}
	if o.byMessage[m] == nil {
		o.byMessage[m] = o.newMessageType(f, m)
	}
	return o.byMessage[m]
}

func (o *outliner) newMessageType(f *Field, m *Message) *Type {
	t := &Type{Name: o.builtIn[m], IsUnion: f.Kind == Union}
	if f.Kind == Struct {
		t.Comment = remark(f.Node.Schema.Path())
	}
	if t.Name != "" { // the envelope's types are never shared
		o.declare(t, m)
		return t
	}
	o.fill(t, m)
	shared, _ := o.share(t, typeNames(f))
	return shared
}

func (o *outliner) enumeration(f *Field) *Type {
	t := new(Type)
	for _, label := range f.Type.Labels.All {
		t.Values = append(t.Values, Constant{Name: label.Name, Value: label.Value})
	}
	t, isNew := o.share(t, typeNames(f))
	if !isNew {
		return t
	}
	// Thrift's Go generator declares functions with these names.
	o.names.claim("", t.Name+"Ptr")
	o.names.claim("", t.Name+"FromString")

	// In protobuf, the values of all enumerations share one scope with the types.
	prefix := constantName(t.Name)
	t.Unset = o.names.claim("_", prefix+"_UNSPECIFIED")
	for i, v := range t.Values {
		name := o.names.claim("_", prefix+"_"+cmp.Or(constantName(v.Name), "VALUE"))
		t.Values[i].Name = name
		obvious := strings.ToLower(strings.ReplaceAll(name[len(prefix)+1:], "_", "-"))
		if obvious != v.Name {
			t.Values[i].Comment = remark(`"` + v.Name + `"`)
		}
	}
	return t
}
