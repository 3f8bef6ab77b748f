package bind

// This file converts values of yang:xpath1.0. Outside XML their prefixes are the
// names of modules (RFC 8639), and a name with no prefix is in the module of the
// name before it, as in an instance-identifier (RFC 7951, section 6.11). In XML
// such a name is in no namespace.
//
// The two are told apart on the wire by ncwire:attributes: an expression that
// uses a prefix declared there follows XML's rule.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xpath"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// An inheritance follows which module a name with no prefix would be in. No RFC
// says that for a whole expression, so the rules are those of libyang.
type inheritance struct {
	current *schema.Module   // or nil
	outer   []*schema.Module // what was current at each open bracket
}

func (h *inheritance) reset() {
	h.current = nil
	h.outer = h.outer[:0]
}

// step takes each token of an expression in turn, with the module that its prefix
// stands for. It returns the module that the token inherits, if it does.
func (h *inheritance) step(t xpath.Token, own *schema.Module) *schema.Module {
	switch t.Kind {
	case xpath.NameTest:
		if t.Prefix == nil {
			return h.current
		}
		h.current = own
	case xpath.Open:
		h.outer = append(h.outer, h.current)
	case xpath.Operator:
		// Each operand starts afresh. Those of a comparison do not.
		h.current = h.enclosing()
	case xpath.Close:
		h.current = h.enclosing()
		h.outer = h.outer[:len(h.outer)-1]
	}
	return nil
}

func (h *inheritance) enclosing() *schema.Module {
	if len(h.outer) == 0 {
		return nil
	}
	return h.outer[len(h.outer)-1]
}

// isQuoted reports whether a token is a literal, or the start of one.
func isQuoted(text []byte, t xpath.Token) bool {
	return isQuote(text[t.Start])
}

// appendXPath gives an expression the names of modules for its prefixes. It
// leaves none out, since a reader need not know how names inherit.
func (e *Encoder) appendXPath(out, text []byte) []byte {
	isExpression := xpath.IsExpression(text)
	e.inheritance.reset()
	copied := 0 // how much of text is in the result
	s := xpath.Scan(text)
	for t, ok := s.Next(); ok; t, ok = s.Next() {
		if isQuoted(text, t) {
			e.carryForLiteral(text[t.Start:t.End])
		}
		m := e.moduleOrCarry(t.Prefix)
		if m != nil {
			out = append(out, text[copied:t.PrefixAt]...)
			out = append(out, m.Name...)
			copied = t.PrefixAt + len(t.Prefix)
		}
		if !isExpression {
			continue
		}
		if inherited := e.inheritance.step(t, m); inherited != nil {
			e.carryModule(inherited) // which keeps this name in no namespace
		}
	}
	return append(out, text[copied:]...)
}

// moduleOrCarry returns the module whose name can replace a prefix. If there is
// none, it carries the prefix's declaration.
func (e *Encoder) moduleOrCarry(text []byte) *schema.Module {
	if text == nil {
		return nil
	}
	prefix := e.names.String(text)
	uri, _ := e.scope.URI(prefix)
	if m := e.model.Schema.ModuleByNamespace(uri); m != nil && m.Name != "xmlns" {
		// The module's name must not be the prefix of some other namespace.
		other, isBound := e.scope.URI(m.Name)
		if !isBound || other == uri {
			return m
		}
	}
	e.carry(prefix)
	return nil
}

// carryModule carries a declaration of a module's name, which is bound to nothing else.
func (e *Encoder) carryModule(m *schema.Module) {
	if _, bound := e.scope.URI(m.Name); !bound {
		e.scope.Declare(e.open.depth+1, ncwire.Namespace{Prefix: m.Name, URI: m.Namespace})
	}
	e.carry(m.Name)
}

// carryForLiteral carries the declarations that a literal may depend on. It may
// also be a mere string, so its text cannot change.
func (e *Encoder) carryForLiteral(literal []byte) {
	for start, end := range prefixesIn(literal) {
		prefix := e.names.String(literal[start:end])
		uri, _ := e.scope.URI(prefix)
		// A decoder declares the name of a module unasked.
		if m := e.model.Schema.Module(prefix); m == nil || m.Namespace != uri {
			e.carry(prefix)
		}
	}
}

// xpathValue returns an expression as XML has it, declaring the prefixes that it needs.
func (d *Decoder) xpathValue(v ncwire.Value) (ncwire.Value, error) {
	text := v.Bytes()
	inherits := xpath.IsExpression(text) && !d.usesCarriedPrefix(text)
	d.inheritance.reset()
	d.needsTrim = true
	start := len(d.arena)
	copied := 0 // how much of text is in the result
	s := xpath.Scan(text)
	for t, ok := s.Next(); ok; t, ok = s.Next() {
		if isQuoted(text, t) {
			d.declareForLiteral(text[t.Start:t.End])
		}
		// The module's prefix takes the place of text[from:to].
		m := d.moduleNamed(t.Prefix)
		from := t.PrefixAt
		to := from + len(t.Prefix) + len(":")
		if inherits {
			if inherited := d.inheritance.step(t, m); inherited != nil {
				m = inherited
				from = t.Start
				to = t.Start
			}
		}
		if m == nil {
			continue
		}
		d.arena = append(d.arena, text[copied:from]...)
		d.arena = append(d.arena, d.xpathPrefix(m)...)
		d.arena = append(d.arena, ':')
		copied = to

		// Every name may gain a long prefix, so the size is checked as it grows.
		size := len(d.arena) - start + len(text) - copied
		if most := d.model.Limits.ValueSize; size > most {
			return v, fault.Limit(ncwire.LimitValueSize, most)
		}
	}
	d.arena = append(d.arena, text[copied:]...)
	result := d.arena[start:]
	added := max(len(result)-len(text), 0)
	return ncwire.TextValue(result).WithMember(v.Member()), d.charge(added)
}

func (d *Decoder) isCarried(prefix []byte) bool {
	return d.scope.DeclaredAt(carriedDepth, stringOf(prefix))
}

// usesCarriedPrefix reports whether an expression follows XML's rule.
func (d *Decoder) usesCarriedPrefix(text []byte) bool {
	if d.scope.Len() == 0 {
		return false
	}
	s := xpath.Scan(text)
	for t, ok := s.Next(); ok; t, ok = s.Next() {
		if t.Prefix != nil && d.isCarried(t.Prefix) {
			return true
		}
		if t.Kind != xpath.Literal {
			continue
		}
		literal := text[t.Start:t.End]
		for start, end := range prefixesIn(literal) {
			if d.isCarried(literal[start:end]) {
				return true
			}
		}
	}
	return false
}

// moduleNamed returns the module that a prefix names, unless XML has bound the prefix.
func (d *Decoder) moduleNamed(prefix []byte) *schema.Module {
	if prefix == nil || d.isCarried(prefix) || string(prefix) == "xml" {
		return nil
	}
	return d.model.Schema.Module(stringOf(prefix))
}

// xpathPrefix returns a prefix for a module: its name, unless another value of
// the element has taken that.
func (d *Decoder) xpathPrefix(m *schema.Module) string {
	d.declareName(m)
	if uri, _ := d.scope.URI(m.Name); uri == m.Namespace {
		return m.Name
	}
	return d.prefixOf(m)
}

func (d *Decoder) declareName(m *schema.Module) {
	if d.isFree(m.Name) {
		d.declare(chosenDepth, ncwire.Namespace{Prefix: m.Name, URI: m.Namespace})
	}
}

// declareForLiteral declares the modules that a literal names, as that of an identity does.
func (d *Decoder) declareForLiteral(literal []byte) {
	for start, end := range prefixesIn(literal) {
		if m := d.moduleNamed(literal[start:end]); m != nil {
			d.declareName(m)
		}
	}
}
