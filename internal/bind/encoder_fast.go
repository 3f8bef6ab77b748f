package bind

// The encoder's fast path. It never fails: whatever may be wrong with an event is
// a reason to leave it to the slow path, which starts on it from the beginning.
// By then the fast path has changed only guesses, caches and scratch space.
//
// It gives the bytes that the slow path would, with three checks fewer:
//
//   - Limits.Depth. Only the slow path makes a guess, after checking the depth,
//     and a slot's depth never changes.
//   - Limits.Memory and Limits.Expansion. They wait for the next event on the
//     slow path, which comes at the latest when Buf reaches fastLimit.
//   - The window. Only an entry that resumes its list can be too late, and the
//     fast path takes none.

import (
	"bytes"
	"encoding/base64"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// openFastPath lets the fast path run until Buf must grow, the window must slide
// or the memory is spent. Reset calls it, and so does the slow path after each
// event. While events are held the path stays shut, since they must be written first.
func (e *Encoder) openFastPath() {
	if e.held.state != holdsNothing {
		e.shutFastPath()
		return
	}
	e.fastLimit = min(cap(e.Buf)-spareRoom, e.fullAt, e.checkAt, e.memoryForBuf())
}

// shutFastPath sends events down the slow path until openFastPath is called. After
// a failure or Close, only Reset does that. A change in how much is set aside just
// outdates the limit: writeSlow works out a new one when it ends, so that costs a
// slow event only if the change came about on the fast path.
func (e *Encoder) shutFastPath() { e.fastLimit = 0 }

// Write implements [ncwire.Encoder]. It is one function because calls would
// cost as much as the work.
func (h *encoderHandle) Write(ev *ncwire.Event) error {
	e := h.State
	if len(e.Buf) >= e.fastLimit {
		return e.writeSlow(ev) // the path is shut, or Buf needs attention
	}
	if ev.Kind == ncwire.End && e.open.ordinary {
		if depth := e.open.depth; e.scope.Declares(depth) {
			e.undeclare(depth)
		}
		e.leave()
		return nil
	}

	// This is guess.match, spelled out to spare a second test of its result.
	s := e.guess.likely
	if s == nil || s.name != ev.Name {
		s = e.guess.other
		if s == nil || s.name != ev.Name {
			return e.writeSlow(ev) // the name must be looked up, if the event has one
		}
		e.guess.swap()
	}
	in := e.open
	if len(ev.Attrs) > 0 {
		return e.writeSlow(ev) // they must become annotations
	}
	if in.hasHad(s) && !in.continuesRun(s) {
		return e.writeSlow(ev) // it must go generic, or resumes a list that is closed
	}

	if ev.Kind == ncwire.Start && s.base == Interior {
		if len(ev.Namespaces) > 0 {
			if len(ev.Namespaces) > 1 || hasPrefix(ev.Namespaces[0]) {
				return e.writeSlow(ev) // text that follows may need a prefix carried
			}
			e.scope.Declare(s.depth, ev.Namespaces[0])
		}
		e.enter(s, nil)
		return nil
	}
	if ev.Kind != ncwire.Leaf {
		// The Start of a leaf must be held. Any other event is no tag, and matched
		// only by a Name that means nothing in it.
		return e.writeSlow(ev)
	}

	// Counters, strings and booleans are most of all values, so they are typed without a call.
	v := ev.Value
	kind := v.Kind()
	var fits bool
	switch {
	case len(ev.Namespaces) > 0:
		// An identity often comes with the declaration of its own prefix.
		fits = s.base == schema.IdentityRef && len(ev.Namespaces) == 1 && e.typeKnownIdentity(s.node.Type, v, ev.Namespaces[0])
	case kind == ncwire.KindUint && s.base.IsUnsigned():
		e.setTyped(ncwire.UintValue(v.Uint()), s.node.Type)
		fits = v.Uint() <= s.base.Max()
	case kind == ncwire.KindText && s.base == schema.String:
		fits = e.isPlain(v.Bytes())
		e.setTyped(v.WithMember(0), s.node.Type)
	case kind == ncwire.KindText && s.base == schema.Boolean:
		isTrue := string(v.Bytes()) == "true"
		e.setTyped(ncwire.BoolValue(isTrue), s.node.Type)
		fits = (isTrue || string(v.Bytes()) == "false") && e.valueSize >= len("false")
	default:
		fits = e.typeFast(s, v)
	}
	if !fits {
		return e.writeSlow(ev) // which may yet type the value, with the declarations in scope
	}

	// This is writeLeaf, with no call to place unless a list is concerned.
	span := &in.span
	if in.run != nil || s.node.Repeated {
		span = e.place(s)
	}
	s.cameIn = in.visit
	e.guess = &s.next
	e.writer.Leaf(span, s.node, &e.typed, nil)
	span.Count++
	return nil
}

// setTyped fills e.typed field by field. A composite literal may be built aside and
// copied by wide loads, which must wait for the narrow stores that built it.
func (e *Encoder) setTyped(v ncwire.Value, t *schema.Type) {
	e.typed.Value = v
	e.typed.Type = t
	e.typed.Enum = nil
	e.typed.Identity = nil
}

// strictBase64 refuses stray bits in the last character, as the parser does.
var strictBase64 = base64.StdEncoding.Strict()

// typeFast sets e.typed for a value that needs no declaration carried. A result
// of false says only that typeValue must decide.
func (e *Encoder) typeFast(s *slot, v ncwire.Value) (fits bool) {
	n := s.node
	text := v.Bytes()
	isText := v.Kind() == ncwire.KindText
	switch {
	case len(text) > e.valueSize:
		return false // an error, for the slow path to report
	case s.base.IsUnsigned() && isText:
		number, ok := schema.ParseUint(text)
		e.setTyped(ncwire.UintValue(number), n.Type)
		return ok && number <= s.base.Max()
	case s.base == schema.Enumeration && isText:
		label := s.lastEnum
		if label == nil || label.Name != string(text) {
			label = n.Type.Labels.ByName(text)
			s.lastEnum = label
		}
		e.setTyped(ncwire.TextValue(text), n.Type)
		e.typed.Enum = label
		return label != nil
	case s.base == schema.Boolean:
		e.setTyped(ncwire.BoolValue(v.Bool()), n.Type)
		return v.Kind() == ncwire.KindBool // Write has taken text
	case s.base == schema.Binary && isText:
		var err error
		e.rendered, err = strictBase64.AppendDecode(e.rendered[:0], text)
		e.setTyped(ncwire.BinaryValue(e.rendered), n.Type)
		return err == nil
	case s.base == schema.Empty:
		e.typed = schema.Typed{Type: n.Type}
		return v.IsEmpty()
	case s.base == schema.IdentityRef:
		return e.typeKnownIdentity(n.Type, v, ncwire.Namespace{})
	case n.Type == nil:
		return false // a Leaf event for a node that has members: it is empty, or holds text
	case n.scoped:
		return false // its prefixes must be resolved
	case isText && !e.isPlain(text):
		return false
	}
	e.typed, fits = e.parser.Parse(n.Type, nil, v)
	return fits
}

// isPlain reports whether text can be written as it stands: it is within the
// limit, is UTF-8, and uses no prefix whose declaration would have to be carried.
func (e *Encoder) isPlain(text []byte) bool {
	if len(text) > e.valueSize || !IsUTF8(text) {
		return false
	}
	return e.prefixedAt == 0 || bytes.IndexByte(text, ':') < 0 || !e.usesPrefix(text)
}

func (e *Encoder) usesPrefix(text []byte) bool {
	for start, end := range prefixesIn(text) {
		if _, bound := e.scope.URI(stringOf(text[start:end])); bound {
			return true
		}
	}
	return false
}

// An identityCache holds identities that the slow path has resolved. One may
// push out another, so every hit is checked.
type identityCache [64]*schema.Identity

// at returns the place for an identity. The hash reads only the length and the
// ends of its name, which tell apart the few that one message uses.
func (c *identityCache) at(local string) **schema.Identity {
	if local == "" {
		return &c[0]
	}
	return &c[(7*len(local)+int(local[0])+3*int(local[len(local)-1]))%len(c)]
}

// typeKnownIdentity sets e.typed to an identity that is in the cache. own is the
// leaf's declaration, if it has one that is not in scope yet. Text without a
// prefix depends on the default namespace (RFC 7950, section 9.10.3), and misses.
func (e *Encoder) typeKnownIdentity(t *schema.Type, v ncwire.Value, own ncwire.Namespace) bool {
	space := v.QName().Space()
	local := v.QName().Local()
	if text := stringOf(v.Bytes()); v.Kind() == ncwire.KindText && len(text) <= e.valueSize {
		if colon := strings.IndexByte(text, ':'); colon > 0 {
			local = text[colon+1:]
			space = own.URI
			if prefix := text[:colon]; prefix != own.Prefix {
				space, _ = e.scope.URI(prefix)
			}
		}
	}
	id := *e.identities.at(local)
	isCached := id != nil && id.Name.Local() == local && id.Name.Space() == space
	if !isCached || !id.DerivedFrom(t.Bases) {
		return false
	}
	e.typed = schema.Typed{Value: id.Value, Type: t, Identity: id}
	return true
}
