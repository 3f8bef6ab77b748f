package screen

// The fast path. It passes a plain event as the slow path would, and leaves any
// other to that. It may doubt an event that an encoding carries, which costs
// only a trial, but must not call plain one that any encoding refuses.

import (
	"bytes"
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// fewDetails is how many attributes and declarations are compared in pairs.
const fewDetails = 32

func (s *Screen) isPlain(ev *ncwire.Event) bool {
	switch ev.Kind {
	case ncwire.End:
		return true
	case ncwire.Text:
		// A name may need a declaration, for which it is too late after other text.
		return ev.Value.Kind() != ncwire.KindQName && s.isPlainValue(ev.Value, false)
	case ncwire.Start, ncwire.Leaf:
	default:
		return false // encodings differ on comments, instructions and entities
	}
	if len(s.open) >= s.Limits.Depth || !s.isPlainName(ev.Name) {
		return false
	}
	hasDetails := len(ev.Prefix)+len(ev.Attrs)+len(ev.Namespaces) > 0
	if hasDetails && !s.hasPlainDetails(ev) {
		return false
	}
	return ev.Kind == ncwire.Start || s.isPlainValue(ev.Value, len(ev.Namespaces) > 0)
}

// isPlainName looks at a name, and remembers it if it is plain.
func (s *Screen) isPlainName(name ncwire.Name) bool {
	local := name.Local()
	n := len(local)
	if n == 0 {
		return false
	}
	// Any mix will do: names that share a slot only cost a second look.
	slot := &s.plainNames[uint8(n)*29+local[0]*7+local[n/2]*3+local[n-1]]
	if *slot == name {
		return true
	}
	space := name.Space()
	if max(n, len(space)) > s.Limits.NameSize || !xmlns.IsName(local) || xmlns.CheckNamespace(space) != nil {
		return false
	}
	*slot = name
	return true
}

func (s *Screen) hasPlainDetails(ev *ncwire.Event) bool {
	// An encoder may have to add a declaration for the element, and two for each attribute.
	mostWritten := 3*len(ev.Attrs) + len(ev.Namespaces) + 2
	if mostWritten > min(fewDetails, s.Limits.Attributes) || !s.isPlainPrefix(ev.Prefix) {
		return false
	}
	for i, ns := range ev.Namespaces {
		repeated := slices.ContainsFunc(ev.Namespaces[:i], func(other ncwire.Namespace) bool { return other.Prefix == ns.Prefix })
		capturesElement := ns.Prefix == "" && ev.Name.Space() == ""
		tooLong := max(len(ns.Prefix), len(ns.URI)) > s.Limits.NameSize
		if repeated || capturesElement || tooLong || xmlns.CheckBinding(ns) != nil {
			return false
		}
	}
	for i := range ev.Attrs {
		a := &ev.Attrs[i]
		repeated := slices.ContainsFunc(ev.Attrs[:i], func(other ncwire.Attr) bool { return other.Name == a.Name })
		isSpecial := a.Name.Local() == "xmlns" || a.Name.Space() == xmlns.XSI
		if repeated || isSpecial {
			return false
		}
		if !s.isPlainName(a.Name) || !s.isPlainPrefix(a.Prefix) || !s.isPlainValue(a.Value, true) {
			return false
		}
	}
	return true
}

func (s *Screen) isPlainPrefix(prefix string) bool {
	return prefix == "" || (len(prefix) <= s.Limits.NameSize && xmlns.IsName(prefix))
}

// isPlainValue looks at a value. declares is set if its own tag may declare a prefix.
func (s *Screen) isPlainValue(v ncwire.Value, declares bool) bool {
	switch v.Kind() {
	case ncwire.KindText:
		text := v.Bytes()
		if len(text) > s.Limits.ValueSize || !isPlainText(text) {
			return false
		}
		prefixInScope := declares || s.prefixedAt > 0
		if !prefixInScope || s.prefixes == supported {
			return true
		}
		mayUsePrefix := bytes.IndexByte(text, ':') >= 0
		return !mayUsePrefix || s.carriesPrefixes()
	case ncwire.KindBinary:
		return len(v.Bytes()) <= s.Limits.ValueSize/2 // room for base64 or hexadecimal
	case ncwire.KindQName:
		return v.QName().Space() != "" && s.isPlainName(v.QName()) && s.carriesPrefixes()
	}
	return true
}

// carriesPrefixes reports whether a value can use a prefix, which EXI may be set up to drop.
func (s *Screen) carriesPrefixes() bool {
	if s.prefixes == untried {
		s.prefixes = supported
		if s.Codec.MediaType() == "application/exi" {
			if err := s.try(prefixedValue); err != nil {
				s.prefixes = unsupported
			}
		}
	}
	return s.prefixes == supported
}

var prefixedValue = ncwire.Event{
	Kind: ncwire.Leaf, Name: ncwire.NewName("urn:a", "a"), Value: ncwire.StringValue("p:b"),
	Namespaces: []ncwire.Namespace{{Prefix: "p", URI: "urn:p"}},
}

// isPlainText reports whether text is UTF-8 for characters that XML allows.
func isPlainText(text []byte) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	i := 0
	for ; i+8 <= len(text); i += 8 {
		// Eight bytes of printable ASCII at a time. A byte above ASCII has its high bit
		// set, and one below the space borrows in the subtraction, which sets it.
		word := binary.LittleEndian.Uint64(text[i:])
		if (word|(word-ones*' '))&highBits != 0 {
			break
		}
	}
	for i < len(text) {
		c := text[i]
		switch {
		case ' ' <= c && c < utf8.RuneSelf, c == '\n', c == '\t', c == '\r':
			i++
		case c < ' ':
			return false
		default:
			r, size := utf8.DecodeRune(text[i:])
			invalid := size == 1
			if invalid || r == 0xFFFE || r == 0xFFFF {
				return false
			}
			i += size
		}
	}
	return true
}
