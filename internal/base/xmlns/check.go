package xmlns

// This file holds what XML 1.0 and Namespaces in XML 1.0 demand of names and
// declarations. Its errors are bare causes, for the caller to classify.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
)

// IsChar reports whether XML allows a character at all (production 2).
func IsChar(r rune) bool {
	if r < ' ' {
		return r == '\t' || r == '\n' || r == '\r'
	}
	return utf8.ValidRune(r) && r != 0xFFFE && r != 0xFFFF
}

// IsNameStart reports whether a name without a colon may start with r (production 4).
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z') || r == '_'
	}
	return (0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7) ||
		(0x370 <= r && r <= 0x1FFF && r != 0x37E) ||
		r == 0x200C || r == 0x200D ||
		(0x2070 <= r && r <= 0x218F) ||
		(0x2C00 <= r && r <= 0x2FEF) ||
		(0x3001 <= r && r <= 0xD7FF) ||
		(0xF900 <= r && r <= 0xFDCF) ||
		(0xFDF0 <= r && r <= 0xFFFD) ||
		(0x10000 <= r && r <= 0xEFFFF)
}

// IsNameChar reports whether r may follow the start of a name without a colon (production 4a).
func IsNameChar(r rune) bool {
	if r < utf8.RuneSelf {
		return asciiNameChars[byte(r)]
	}
	return IsNameStart(r) || r == 0xB7 || (0x300 <= r && r <= 0x36F) || r == 0x203F || r == 0x2040
}

var asciiNameChars = func() (table [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = IsNameStart(c) || ('0' <= c && c <= '9') || c == '-' || c == '.'
	}
	return table
}()

// IsName reports whether s is an NCName: a name without a colon.
func IsName(s string) bool {
	for i := range len(s) {
		if !asciiNameChars[s[i]] {
			return isUnicodeName(s)
		}
	}
	return s != "" && IsNameStart(rune(s[0]))
}

func isUnicodeName(s string) bool {
	for i, r := range s {
		if !IsNameChar(r) || (i == 0 && !IsNameStart(r)) {
			return false
		}
	}
	return utf8.ValidString(s)
}

// firstForbidden names the first character in s that XML does not allow, or the
// first byte that is not UTF-8. It returns "" if there is neither.
func firstForbidden(s string) string {
	const eachByte = 0x0101010101010101
	// Subtracting a space sets the top bit of a control character, and bytes
	// beyond ASCII have it already. So this skips plain ASCII, eight at a time.
	rest := ncwire.StringValue(s).Bytes()
	for len(rest) >= 8 {
		word := binary.LittleEndian.Uint64(rest)
		if (word|(word-' '*eachByte))&(0x80*eachByte) != 0 {
			break
		}
		rest = rest[8:]
	}
	for len(rest) > 0 {
		r, size := utf8.DecodeRune(rest)
		switch {
		case r == utf8.RuneError && size == 1:
			return fmt.Sprintf("the byte 0x%02X is not UTF-8", rest[0])
		case !IsChar(r):
			return fmt.Sprintf("%U", r)
		}
		rest = rest[size:]
	}
	return ""
}

// CheckNamespace says why no name can be in a namespace, if none can.
func CheckNamespace(uri string) error {
	if uri == XMLNS {
		return fmt.Errorf("the namespace %q is reserved for declarations", uri)
	}
	if forbidden := firstForbidden(uri); forbidden != "" {
		return fmt.Errorf("the namespace %.100q holds a character that XML does not allow (%s)", uri, forbidden)
	}
	return nil
}

// CheckLocal says why an element or an attribute cannot have a local name, if it cannot.
func CheckLocal(local string) error {
	if !IsName(local) {
		return fmt.Errorf("%.100q is not a valid XML name", local)
	}
	return nil
}

// ErrDeclarationAsAttribute is the fault of an attribute that is called xmlns.
var ErrDeclarationAsAttribute = errors.New("xmlns is not an attribute: declarations go in Namespaces")

// CheckTarget says why a processing instruction cannot have a target, if it cannot.
func CheckTarget(target string) error {
	if !IsName(target) || strings.EqualFold(target, "xml") {
		return fmt.Errorf("%.100q is not a valid target for a processing instruction", target)
	}
	return nil
}

// CheckBinding says why no element can make a declaration, if none can.
func CheckBinding(ns ncwire.Namespace) error {
	misusesXML := (ns.Prefix == "xml") != (ns.URI == XML)
	switch {
	case ns.Prefix != "" && !IsName(ns.Prefix):
		return fmt.Errorf("%.100q is not a valid prefix", ns.Prefix)
	case ns.Prefix == "xmlns" || ns.URI == XMLNS || misusesXML:
		return fmt.Errorf("the prefix %.100q cannot be bound to %.100q: one of them is reserved", ns.Prefix, ns.URI)
	case ns.Prefix != "" && ns.URI == "":
		return fmt.Errorf("the prefix %.100q cannot be bound to an empty namespace", ns.Prefix)
	}
	return CheckNamespace(ns.URI)
}

// Check says why the element at the given depth cannot add a declaration to
// those that it has made, if it cannot.
func (s *Scope) Check(depth int, ns ncwire.Namespace) error {
	if s.DeclaredAt(depth, ns.Prefix) {
		return fmt.Errorf("the prefix %.100q is declared twice on one element", ns.Prefix)
	}
	return CheckBinding(ns)
}
