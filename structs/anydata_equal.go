package structs

// This file compares AnyData. Each side is flattened into parts, which drops
// whatever an encoding is free to choose, and the parts are compared in order.

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// Equal reports whether a and b hold the same elements in the same order, with
// the same attributes and values. Prefixes do not count, even in identities and
// instance-identifiers, nor do comments, processing instructions, blank text,
// or whether a value is typed.
func (a AnyData) Equal(b AnyData) bool { return slices.EqualFunc(a.parts(), b.parts(), part.equal) }

type partKind uint8

const (
	startPart partKind = iota
	attrPart
	textPart
	entityPart
	endPart
)

type part struct {
	kind  partKind
	name  ncwire.Name
	value ncwire.Value
	scope declarations
	// joined holds the bytes of a value that came in several pieces.
	joined []byte
}

func (p part) equal(q part) bool {
	if p.kind != q.kind || p.name != q.name {
		return false
	}
	if p.value.Kind() != ncwire.KindQName && q.value.Kind() != ncwire.KindQName {
		return p.lacksDeclaration() == q.lacksDeclaration() &&
			sameText(p.value.String(), q.value.String(), [2]Scope{p.scope, q.scope})
	}
	var idP, idQ Identity
	if idP.UnmarshalValue(p.value, p.scope) != nil || idQ.UnmarshalValue(q.value, q.scope) != nil {
		return p.value.String() == q.value.String()
	}
	return idP == idQ
}

// lacksDeclaration tells "p:x" as mere text from the same text where p is declared.
func (p part) lacksDeclaration() bool { return checkDeclared(p.value.String(), p.scope) != nil }

func (a AnyData) parts() []part {
	var parts []part
	scopes := []declarations{nil} // one for each open element, after that of the top
	for i := range a.events {
		ev := &a.events[i]
		scope := scopes[len(scopes)-1]
		if events.IsTag(ev) {
			if len(ev.Namespaces) > 0 {
				scope = slices.Concat(scope, ev.Namespaces)
			}
			scopes = append(scopes, scope)
			parts = appendTag(parts, ev, scope)
		}
		switch ev.Kind {
		case ncwire.Leaf, ncwire.Text:
			parts = appendText(parts, ev.Value, scope)
		case ncwire.EntityRef:
			parts = append(parts, part{kind: entityPart, name: ev.Name})
		}
		if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.End {
			parts = append(parts, part{kind: endPart})
			scopes = scopes[:len(scopes)-1]
		}
	}
	return slices.DeleteFunc(parts, func(p part) bool {
		return p.kind == textPart && events.IsBlankText(p.value.Append(nil))
	})
}

func appendTag(parts []part, ev *ncwire.Event, scope declarations) []part {
	parts = append(parts, part{kind: startPart, name: ev.Name})
	first := len(parts)
	for _, a := range ev.Attrs {
		parts = append(parts, part{kind: attrPart, name: a.Name, value: a.Value, scope: scope})
	}
	slices.SortFunc(parts[first:], func(p, q part) int { return cmp.Compare(p.name.String(), q.name.String()) })
	return parts
}

// appendText adds a value, which joins any text just before it.
func appendText(parts []part, v ncwire.Value, scope declarations) []part {
	last := &parts[len(parts)-1]
	if last.kind != textPart {
		return append(parts, part{kind: textPart, value: v, scope: scope})
	}
	if last.joined == nil {
		last.joined = last.value.Append(nil)
	}
	last.joined = v.Append(last.joined)
	last.value = ncwire.TextValue(last.joined)
	return parts
}
