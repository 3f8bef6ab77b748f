package bind

// Attributes and namespace declarations on the encoder's slow path.
//
// An attribute that the model knows becomes an annotation (RFC 7952). Any other
// is loose. Declarations are dropped, since the wire names modules, except those
// that a loose attribute or some text may depend on, which are carried. Carried
// declarations and loose attributes travel as the text of a start tag: in the
// annotation ncwire:attributes, or in a generic entry's leaf of that name.
//
// For each element the order is declare, sortAttributes, any calls that carry,
// and then annotations or attributeText.

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A tagBuilder holds the attributes of the element being written.
type tagBuilder struct {
	attrSet attrSet
	meta    []Annotation
	arena   []byte      // the values in meta
	carried xmlns.Scope // all at carriedDepth
	loose   []byte      // as in a tag, each with a space before it
	tag     []byte      // the carried declarations, and then loose
}

func (e *Encoder) checkName(name ncwire.Name) error {
	if size := e.model.Limits.NameSize; max(len(name.Local()), len(name.Space())) > size {
		return fault.Limit(ncwire.LimitNameSize, size)
	}
	if err := xmlns.CheckLocal(name.Local()); err != nil {
		return fault.Event("%w", err)
	}
	if name.Space() == e.open.name.Space() {
		return nil // it was checked for the parent
	}
	if err := xmlns.CheckNamespace(name.Space()); err != nil {
		return fault.Event("%w", err)
	}
	return nil
}

// declare brings the declarations of an element that is about to be written into scope.
func (e *Encoder) declare(ev *ncwire.Event) error {
	if most := e.model.Limits.Attributes; max(len(ev.Attrs), len(ev.Namespaces)) > most {
		return fault.Limit(ncwire.LimitAttributes, most)
	}
	depth := e.open.depth + 1
	hasDefault := false
	for _, ns := range ev.Namespaces {
		e.scope.Declare(depth, ns)
		switch {
		case ns.Prefix == "":
			hasDefault = true
		case e.prefixedAt == 0:
			e.prefixedAt = depth
		}
	}
	// Events need not declare the default namespace, but an identity may be in it.
	hasValues := ev.Kind == ncwire.Leaf || len(ev.Attrs) > 0
	if hasValues && !hasDefault && ev.Prefix == "" {
		e.scope.Declare(depth, ncwire.Namespace{URI: ev.Name.Space()})
	}
	return nil
}

// undeclare ends the scope of the element at a depth.
func (e *Encoder) undeclare(depth int) {
	e.scope.Leave(depth)
	if e.prefixedAt >= depth {
		e.prefixedAt = 0
	}
}

// prefixFor returns a prefix for a namespace, the hint if it can, and carries its declaration.
func (e *Encoder) prefixFor(space, hint string) string {
	hintedSpace, hintIsBound := e.scope.URI(hint)
	if hint != "" && hintedSpace == space {
		e.carry(hint)
		return hint
	}
	prefix, found := e.scope.Prefix(space)
	if !found {
		prefix = hint
		if hintIsBound || hint == "xmlns" || !xmlns.IsName(hint) {
			prefix = e.scope.Unused()
		}
		// prefixedAt stays: no text can depend on a prefix that the events did not declare.
		e.scope.Declare(e.open.depth+1, ncwire.Namespace{Prefix: prefix, URI: space})
	}
	e.carry(prefix)
	return prefix
}

// carry makes the declaration of a prefix, if it has one, travel with the element.
func (e *Encoder) carry(prefix string) {
	// Only renderGeneric carries the default namespace.
	if prefix == "" || e.carried.DeclaredAt(carriedDepth, prefix) {
		return
	}
	uri, _ := e.scope.URI(prefix)
	isImplied := prefix == "xml" && uri == xmlns.XML
	if uri != "" && !isImplied {
		e.carried.Declare(carriedDepth, ncwire.Namespace{Prefix: prefix, URI: uri})
	}
}

// carryFor carries the declarations of all that looks like a prefix in text.
func (e *Encoder) carryFor(v ncwire.Value) {
	if e.prefixedAt == 0 || v.Kind() != ncwire.KindText {
		return
	}
	text := v.Bytes()
	for start, end := range prefixesIn(text) {
		// Only a prefix that is yet to be carried is worth a string of its own.
		prefix := text[start:end]
		if e.carried.DeclaredAt(carriedDepth, stringOf(prefix)) {
			continue
		}
		if _, bound := e.scope.URI(stringOf(prefix)); bound {
			e.carry(e.names.String(prefix))
		}
	}
}

// sortAttributes starts a tag, and sorts the attributes of a node into
// annotations and loose ones. For a generic element, n is nil and all are loose.
func (e *Encoder) sortAttributes(n *Node, ev *ncwire.Event) error {
	e.meta = e.meta[:0]
	e.loose = e.loose[:0]
	e.arena = e.arena[:0]
	e.carried.Reset()
	if name, found := e.attrSet.repeated(ev.Attrs); found {
		return fault.Event("the attribute %v comes twice", name)
	}
	for i := range ev.Attrs {
		a := &ev.Attrs[i]
		if n != nil {
			added, err := e.addAnnotation(a)
			if err != nil {
				return err
			}
			if added {
				continue
			}
			if e.model.refusesLooseAttributes(n) {
				e.refused = ev.Name
				return fault.Schema("the schema has no annotation that fits the attribute %v"+strictHint, a.Name)
			}
		}
		if err := e.addLoose(a); err != nil {
			return err
		}
	}
	return nil
}

// addAnnotation adds an attribute to e.meta, if an annotation has its name and fits its value.
func (e *Encoder) addAnnotation(a *ncwire.Attr) (added bool, err error) {
	n := e.model.annotation(a.Name)
	if n == nil {
		return false, nil
	}
	fits, err := e.typeValue(n, a.Value)
	if !fits || err != nil {
		return false, err
	}
	// The value may be in scratch space, which the next one reuses.
	e.arena, e.typed.Value = events.Keep(e.arena, e.typed.Value)
	e.meta = append(e.meta, Annotation{Node: n, Value: e.typed})
	return true, nil
}

func (e *Encoder) addLoose(a *ncwire.Attr) error {
	if err := e.checkName(a.Name); err != nil {
		return err
	}
	prefix := ""
	switch {
	case a.Name.Space() != "":
		prefix = e.prefixFor(a.Name.Space(), a.Prefix)
	case a.Name.Local() == "xmlns":
		return fault.Event("%w", xmlns.ErrDeclarationAsAttribute)
	}
	// One element can have thousands of attributes with the same long prefix.
	e.Repeats.Add(expansion.Excess(len(prefix) + len(a.Name.Local())))
	if err := e.Repeats.Check(&e.model.Limits, e.offset()+int64(len(e.loose))); err != nil {
		return err
	}
	text, err := e.textOf(a.Value, tagIsOpen)
	if err != nil {
		return err
	}
	e.carryFor(a.Value)
	e.loose = append(e.loose, ' ')
	e.loose = xmlns.AppendQualified(e.loose, prefix, a.Name.Local())
	e.loose = appendQuoted(e.loose, text)
	return nil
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
			e.tag = append(e.tag, ':')
			e.tag = append(e.tag, ns.Prefix...)
		}
		e.tag = appendQuoted(e.tag, bytesOf(ns.URI))
	}
	// The events may have declared once what every element carries.
	e.Repeats.Add(expansion.Excess(len(e.tag)))
	e.tag = append(e.tag, e.loose...)
	text := e.tag[len(" "):]
	return text, e.checkValue(ncwire.TextValue(text))
}

// annotations ends the tag of a typed node, and returns its annotations,
// ncwire:attributes included.
func (e *Encoder) annotations() ([]Annotation, error) {
	text, err := e.attributeText()
	if err != nil {
		return nil, err
	}
	if len(text) > 0 {
		n := e.model.attributes
		e.meta = append(e.meta, Annotation{Node: n, Value: schema.Typed{Value: ncwire.TextValue(text), Type: n.Type}})
	}
	return e.meta, nil
}
