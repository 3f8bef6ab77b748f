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
		Layout: l, out: Outline{layout: l}, names: scope{},
		builtIn: map[*Message]string{}, byMessage: map[*Message]*Type{}, byContent: map[string]*Type{},
	}
	for _, name := range reserved {
		o.names.claim("", name)
	}
	top := o.named(root, "A NETCONF message, any other document, or bare YANG data.")
	o.data = o.named("Data", "What anydata and anyxml hold: the top-level nodes of every module.")
	o.generic = o.named("Xml", "The generic form: an element or text that no module describes.")
	metadata := o.named("Metadata", "The attributes of an element.")
	note := o.named("LeafMetadata", "The attributes of a leaf, or of the entry of a leaf-list at an index from 0.")
	o.byMessage[l.Annotations], o.byMessage[l.Note] = metadata, note

	o.nameEnvelope(l.Root)

	o.declare(metadata, l.Annotations)
	o.declare(note, l.Note)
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
		if m := o.Message(f); o.builtIn[m] == "" && !holdsData(f, m) {
			names := typeNames(f)
			if f.Node.Schema.Parent.Kind == schema.Input {
				names = names[1:] // every operation has its own source and target
			}
			o.builtIn[m] = o.names.claim("", names...)
			o.nameEnvelope(m)
		}
	}
}

// holdsData reports whether a field is anydata or anyxml. That of the generic
// form is a type of its own, since it has no metadata but may hold operations.
func holdsData(f *Field, m *Message) bool {
	return f.Kind == Struct && m.Metadata != nil && (f.Node.IsAnyXML() || f.Node.Schema.Kind == schema.AnyData)
}

func (o *outliner) declare(t *Type, m *Message) {
	o.fill(t, m)
	o.out.Types = append(o.out.Types, t)
}

// share returns the earlier type with the same content, or else names t.
func (o *outliner) share(t *Type, candidates []string) (shared *Type, isNew bool) {
	content := fmt.Appendf(nil, "%t %v", t.IsUnion, t.Values)
	for _, d := range t.Fields {
		content = fmt.Appendf(content, "\n%d %d %t %s %p %s", d.Number, d.Kind, d.Repeated, d.Name, d.Of, d.Comment)
	}
	if earlier := o.byContent[string(content)]; earlier != nil {
		return earlier, false
	}
	t.Name = o.names.claim("", candidates...)
	o.byContent[string(content)], o.out.Types = t, append(o.out.Types, t)
	return t, true
}

// fill gives a type the fields of a message.
func (o *outliner) fill(t *Type, m *Message) {
	names := scope{}
	t.Fields = make([]Declaration, len(m.fields))
	if t.IsUnion {
		names.claim("", MemberName)
	}
	// The fields that every node has keep their names, whatever the node holds.
	for _, common := range [...]bool{true, false} {
		for i, f := range m.fields {
			if common == (f.Kind > Wrapper || f.Node != nil && f.Node.IsGeneric()) {
				name := sourceName(m, f)
				t.Fields[i] = Declaration{Field: f, Name: names.claim("_", fieldName(name))}
				if strings.ReplaceAll(t.Fields[i].Name, "_", "-") != name && f.Node != nil {
					t.Fields[i].Comment = `"` + name + `"`
				}
			}
		}
	}
	for i, f := range m.fields {
		d := &t.Fields[i]
		d.Of, d.Comment = o.typeOf(f), remark(d.Comment, describe(f))
	}
}

// sourceName returns what a field is called before it is made an identifier.
func sourceName(m *Message, f *Field) string {
	switch {
	case f.Kind == Wrapper:
		modules := modulesOf(f.Inner())
		if m.Outer != nil && slices.Equal(modules, modulesOf(m)) {
			return "inner"
		}
		return strings.Join(modules[:min(len(modules), 3)], "-or-")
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
		t := &Type{IsUnion: f.Kind == Union}
		if f.Kind == Struct {
			t.Comment = remark(f.Node.Schema.Path())
		}
		o.fill(t, m)
		t.Name = o.builtIn[m]
		if t.Name == "" {
			t, _ = o.share(t, typeNames(f))
		} else {
			o.out.Types = append(o.out.Types, t)
		}
		o.byMessage[m] = t
	}
	return o.byMessage[m]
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
	prefix := constantName(t.Name)
	t.Unset = o.names.claim("_", prefix+"_UNSPECIFIED")
	for i, v := range t.Values {
		t.Values[i].Name = o.names.claim("_", prefix+"_"+cmp.Or(constantName(v.Name), "VALUE"))
		if strings.ToLower(strings.ReplaceAll(t.Values[i].Name[len(prefix)+1:], "_", "-")) != v.Name {
			t.Values[i].Comment = remark(`"` + v.Name + `"`)
		}
	}
	return t
}
