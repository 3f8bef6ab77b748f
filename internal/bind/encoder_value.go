package bind

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// strictBase64 refuses stray bits in the last character, as the parser does.
var strictBase64 = base64.StdEncoding.Strict()

// valueScratch holds the value and the attributes of the element being written.
type valueScratch struct {
	parser     schema.Parser
	readBack   schema.Parser // of text as a decoder sees it, with no scope
	names      names.Cache
	identities identityCache
	attrSet    attrSet
	meta       []Annotation
	carried    xmlns.Scope // the declarations that must travel with the element
	loose      []byte      // the attributes that are no annotations, as in a tag
	tag        []byte      // the declarations and those attributes
	arena      []byte      // the values in meta
	rendered   []byte      // a value's text

	inheritance inheritance
}

func (e *Encoder) resetValues(keep int) {
	if cap(e.loose)+cap(e.tag)+cap(e.arena)+cap(e.rendered) > keep {
		e.valueScratch = valueScratch{}
	}
	e.parser.Trim()
	e.readBack.Trim()
	e.names.Trim()
	e.parser.Schema = e.model.Schema
	e.parser.Scope = &e.scope
	e.typed = schema.Typed{}
}

// typeQuickly sets e.typed for the common values that depend on no declaration.
func (e *Encoder) typeQuickly(s *slot, v ncwire.Value) (fits bool) {
	n, t, text := s.node, &e.typed, v.Bytes()
	isText := v.Kind() == ncwire.KindText
	switch {
	case len(text) > e.valueSize:
		return false
	case s.base.IsUnsigned() && isText:
		number, ok := schema.ParseUint(text)
		*t = schema.Typed{Value: ncwire.UintValue(number), Type: n.Type}
		return ok && number <= s.base.Max()
	case s.base == schema.Enumeration && isText:
		label := s.enum
		if label == nil || label.Name != string(text) {
			label = n.Type.Labels.ByName(text)
		}
		*t, s.enum = schema.Typed{Value: v.WithMember(0), Type: n.Type, Enum: label}, label
		return label != nil
	case s.base == schema.Boolean:
		truth := v.Bool() || isText && string(text) == "true"
		*t = schema.Typed{Value: ncwire.BoolValue(truth), Type: n.Type}
		return truth || v.Kind() == ncwire.KindBool || isText && string(text) == "false"
	case s.base == schema.Binary && isText:
		var err error
		e.rendered, err = strictBase64.AppendDecode(e.rendered[:0], text)
		*t = schema.Typed{Value: ncwire.BinaryValue(e.rendered), Type: n.Type}
		return err == nil
	case s.base == schema.Empty:
		*t = schema.Typed{Value: ncwire.Value{}, Type: n.Type}
		return v.IsEmpty()
	case s.base == schema.IdentityRef:
		return e.knownIdentity(n.Type, v, ncwire.Namespace{})
	case n.scoped || n.Type == nil || isText && !e.isPlain(text):
		return false
	}
	*t, fits = e.parser.Parse(n.Type, nil, v)
	return fits
}

// An identityCache holds identities that have been met, by a hash of their name.
type identityCache [64]*schema.Identity

func (c *identityCache) slot(local string) **schema.Identity {
	if local == "" {
		return &c[0]
	}
	return &c[(7*len(local)+int(local[0])+3*int(local[len(local)-1]))%len(c)]
}

// knownIdentity sets e.typed to an identity that has been met before. own is a
// declaration that is not in scope yet. Text without a prefix depends on the
// element, and is left to the parser.
func (e *Encoder) knownIdentity(t *schema.Type, v ncwire.Value, own ncwire.Namespace) bool {
	space, local := v.QName().Space(), v.QName().Local()
	if text := stringOf(v.Bytes()); v.Kind() == ncwire.KindText && len(text) <= e.valueSize {
		if colon := strings.IndexByte(text, ':'); colon > 0 {
			space = own.URI
			local = text[colon+1:]
			if own.Prefix != text[:colon] {
				space, _ = e.scope.URI(text[:colon])
			}
		}
	}
	id := *e.identities.slot(local)
	if id == nil || id.Name.Local() != local || id.Name.Space() != space || !id.DerivedFrom(t.Bases) {
		return false
	}
	e.typed = schema.Typed{Value: ncwire.QNameValue(id.Name), Type: t, Identity: id}
	return true
}

// isPlain reports whether text is valid, and uses no prefix.
func (e *Encoder) isPlain(text []byte) bool {
	return len(text) <= e.valueSize && IsUTF8(text) && (e.prefixedAt == 0 || bytes.IndexByte(text, ':') < 0 || !e.usesPrefix(text))
}

func (e *Encoder) usesPrefix(text []byte) bool {
	for start, end := range prefixesIn(text) {
		if _, bound := e.scope.URI(stringOf(text[start:end])); bound {
			return true
		}
	}
	return false
}

// typeValue sets e.typed to a value of a leaf or annotation, if it is one.
func (e *Encoder) typeValue(n *Node, v ncwire.Value) (fits bool, err error) {
	if n.Base == schema.String && !n.scoped && v.Kind() == ncwire.KindText && e.isPlain(v.Bytes()) {
		e.typed = schema.Typed{Value: v.WithMember(0), Type: n.Type}
		return true, nil
	}
	if n.Base == schema.IdentityRef && e.knownIdentity(n.Type, v, ncwire.Namespace{}) {
		return true, nil
	}
	if err := e.checkValue(v); err != nil {
		return false, err
	}
	e.typed, fits = e.parser.Parse(n.Type, n.Module, v)
	if !fits {
		e.typed = schema.Typed{Value: v.WithMember(0), Type: n.Type}
		return e.model.isBareName(n, v), nil
	}
	text, member := e.typed.Value.Bytes(), e.typed.Value.Member()
	switch t := e.typed.Type; {
	case t.Base == schema.InstanceIdentifier:
		steps, _ := e.parser.Path(text)
		e.rendered, fits = e.parser.AppendPath(e.rendered[:0], steps, nil)
		e.typed.Value = ncwire.TextValue(e.rendered).WithMember(member)
	case t.Base == schema.IdentityRef:
		*e.identities.slot(e.typed.Identity.Name.Local()) = e.typed.Identity
	case t.XPath:
		e.rendered = e.appendXPath(e.rendered[:0], text)
		e.typed.Value = ncwire.TextValue(e.rendered).WithMember(member)
	case t.Base == schema.String:
		e.carryFor(e.typed.Value)
	}
	return fits && (member < 2 || !e.model.format.Untagged || !e.isMistakable(n)), nil
}

// isMistakable reports whether an earlier member of a union would take the text
// of e.typed, and so make a name of mere text, or the reverse.
func (e *Encoder) isMistakable(n *Node) bool {
	v, base := e.typed.Value, e.typed.Type.Base
	if base == schema.IdentityRef {
		e.rendered = e.typed.Identity.AppendQualified(e.rendered[:0])
		v = ncwire.TextValue(e.rendered)
	}
	if v.Kind() != ncwire.KindText {
		return false
	}
	namesModules := func(b schema.Base) bool { return b == schema.IdentityRef || b == schema.InstanceIdentifier }
	e.readBack.Schema = e.model.Schema
	for i, m := range n.Type.Members[:e.typed.Value.Member()-1] {
		if namesModules(m.Base) == namesModules(base) {
			continue
		}
		if _, fits := e.readBack.Member(n.Type, i+1, n.Module, v); fits {
			return true
		}
	}
	return false
}

// isBareName reports whether a value is a name that passes for a path, as one
// does in RFC 9254 section 5.2. It reads the same in every format.
func (m *Model) isBareName(n *Node, v ncwire.Value) bool {
	return n.Base == schema.InstanceIdentifier && !m.strict && v.Kind() == ncwire.KindText && isName(v.Bytes())
}

func (e *Encoder) checkValue(v ncwire.Value) error {
	switch text := v.Bytes(); {
	case len(text) > e.valueSize:
		return fault.Limit(ncwire.LimitValueSize, e.valueSize)
	case v.Kind() == ncwire.KindText && !IsUTF8(text):
		return fault.Event("text that is not UTF-8")
	}
	return nil
}

// textOf returns the text of any value. A name gets a prefix, which can be
// declared only if the element is still to be written.
func (e *Encoder) textOf(v ncwire.Value, mayDeclare bool) ([]byte, error) {
	if err := e.checkValue(v); err != nil || v.Kind() == ncwire.KindText {
		return v.Bytes(), err
	}
	name := v.QName()
	switch {
	case name.Space() == "":
		e.rendered = v.Append(e.rendered[:0])
	case mayDeclare:
		e.rendered = appendQualified(e.rendered[:0], e.prefixFor(name.Space(), ""), name)
	default:
		return nil, fault.Event("the name %v stands in mixed content", name)
	}
	return e.rendered, e.checkValue(ncwire.TextValue(e.rendered))
}

func (e *Encoder) checkName(name ncwire.Name) error {
	if size := e.model.Limits.NameSize; max(len(name.Local()), len(name.Space())) > size {
		return fault.Limit(ncwire.LimitNameSize, size)
	}
	err := xmlns.CheckLocal(name.Local())
	if err == nil && name.Space() != e.open.name.Space() {
		err = xmlns.CheckNamespace(name.Space())
	}
	if err != nil {
		return fault.Event("%w", err)
	}
	return nil
}

// declare brings the declarations of an element that is about to be written into scope.
func (e *Encoder) declare(ev *ncwire.Event) error {
	if most := e.model.Limits.Attributes; max(len(ev.Attrs), len(ev.Namespaces)) > most {
		return fault.Limit(ncwire.LimitAttributes, most)
	}
	hasDefault := false
	for _, ns := range ev.Namespaces {
		e.bindPrefix(ns)
		hasDefault = hasDefault || ns.Prefix == ""
	}
	// Events need not declare the default namespace, but an identity may be in it.
	if !hasDefault && ev.Prefix == "" && (ev.Kind == ncwire.Leaf || len(ev.Attrs) > 0) {
		e.bindPrefix(ncwire.Namespace{URI: ev.Name.Space()})
	}
	return nil
}

func (e *Encoder) bindPrefix(ns ncwire.Namespace) {
	depth := e.open.depth + 1
	e.scope.Declare(depth, ns)
	if ns.Prefix != "" && e.prefixedAt == 0 {
		e.prefixedAt = depth
	}
}

func (e *Encoder) undeclare(depth int) {
	e.scope.Leave(depth)
	if e.prefixedAt >= depth {
		e.prefixedAt = 0
	}
}

// prefixFor returns a prefix for a namespace, and carries its declaration.
func (e *Encoder) prefixFor(space, hint string) string {
	prefix := hint
	if uri, bound := e.scope.URI(hint); hint == "" || uri != space {
		var found bool
		prefix, found = e.scope.Prefix(space)
		if !found {
			prefix = hint
			if bound || hint == "xmlns" || !xmlns.IsName(hint) {
				prefix = e.scope.Unused()
			}
			// No text can depend on a prefix that the events did not declare.
			e.scope.Declare(e.open.depth+1, ncwire.Namespace{Prefix: prefix, URI: space})
		}
	}
	e.carry(prefix)
	return prefix
}

// carry makes the declaration of a prefix, if it has one, travel with the element.
func (e *Encoder) carry(prefix string) {
	// The default namespace is carried apart from the prefixes.
	if prefix == "" || e.carried.DeclaredAt(1, prefix) {
		return
	}
	uri, _ := e.scope.URI(prefix)
	if isImplied := prefix == "xml" && uri == xmlns.XML; uri != "" && !isImplied {
		e.carried.Declare(1, ncwire.Namespace{Prefix: prefix, URI: uri})
	}
}

// carryFor carries the declarations of all that looks like a prefix in text.
func (e *Encoder) carryFor(v ncwire.Value) {
	if e.prefixedAt == 0 || v.Kind() != ncwire.KindText {
		return
	}
	text := v.Bytes()
	for start, end := range prefixesIn(text) {
		if _, bound := e.scope.URI(stringOf(text[start:end])); bound {
			e.carry(e.names.String(text[start:end]))
		}
	}
}

// annotate sorts the attributes of a node into annotations and loose ones. For
// a generic element, n is nil and all are loose.
func (e *Encoder) annotate(n *Node, ev *ncwire.Event) error {
	e.meta = e.meta[:0]
	e.loose = e.loose[:0]
	e.arena = e.arena[:0]
	e.carried.Reset()
	if name, found := e.attrSet.repeated(ev.Attrs); found {
		return fault.Event("the attribute %v comes twice", name)
	}
	for i := range ev.Attrs {
		a := &ev.Attrs[i]
		if annotation := e.annotation(a.Name); n != nil && annotation != nil {
			fits, err := e.typeValue(annotation, a.Value)
			if err != nil {
				return err
			}
			if fits {
				e.arena, e.typed.Value = KeepValue(e.arena, e.typed.Value)
				e.meta = append(e.meta, Annotation{annotation, e.typed})
				continue
			}
		}
		if e.model.strict && n != nil && n.Envelope == 0 {
			e.held.Name = ev.Name
			e.pending = true // for the error's path
			return fault.Schema("the schema has no annotation that fits the attribute %v"+strictHint, a.Name)
		}
		if err := e.looseAttribute(a); err != nil {
			return err
		}
	}
	return nil
}

func (e *Encoder) annotation(name ncwire.Name) *Node {
	annotations := e.model.Annotations
	if messageID := annotations.All[0]; name == messageID.Name && !messageID.Unusable {
		return messageID
	}
	return annotations.byName[name]
}

func (e *Encoder) looseAttribute(a *ncwire.Attr) error {
	if err := e.checkName(a.Name); err != nil {
		return err
	}
	prefix := ""
	if a.Name.Space() != "" {
		prefix = e.prefixFor(a.Name.Space(), a.Prefix)
	} else if a.Name.Local() == "xmlns" {
		return fault.Event("%w", xmlns.ErrDeclarationAsAttribute)
	}
	// One element can have thousands of attributes with the same long prefix.
	e.Repeats.Add(expansion.Excess(len(prefix) + len(a.Name.Local())))
	if err := e.Repeats.Check(&e.model.Limits, e.flushed+int64(len(e.Buf)+len(e.loose))); err != nil {
		return err
	}
	text, err := e.textOf(a.Value, true)
	e.carryFor(a.Value)
	e.loose = appendQuoted(appendQualified(append(e.loose, ' '), prefix, a.Name), text)
	return err
}

func (e *Encoder) dropAnnotation(n *Node) {
	e.meta = slices.DeleteFunc(e.meta, func(a Annotation) bool { return a.Node == n })
}

// attributeText returns the carried declarations and the loose attributes.
func (e *Encoder) attributeText() ([]byte, error) {
	if e.carried.Len() == 0 && len(e.loose) == 0 {
		return nil, nil
	}
	e.tag = e.tag[:0]
	for i := range e.carried.Len() {
		ns := e.carried.At(i)
		if err := xmlns.CheckBinding(ns); err != nil {
			return nil, fault.Event("%w", err)
		}
		e.tag = append(e.tag, " xmlns"...)
		if ns.Prefix != "" {
			e.tag = append(append(e.tag, ':'), ns.Prefix...)
		}
		e.tag = appendQuoted(e.tag, bytesOf(ns.URI))
	}
	e.Repeats.Add(expansion.Excess(len(e.tag)))
	e.tag = append(e.tag, e.loose...)
	return e.tag[1:], e.checkValue(ncwire.TextValue(e.tag[1:]))
}

// annotations returns those of the element, ncwire:attributes included.
func (e *Encoder) annotations() ([]Annotation, error) {
	text, err := e.attributeText()
	if n := e.model.attributes; len(text) > 0 {
		e.meta = append(e.meta, Annotation{n, schema.Typed{Value: ncwire.TextValue(text), Type: n.Type}})
	}
	return e.meta, err
}
