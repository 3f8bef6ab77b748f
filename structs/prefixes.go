package structs

// This file holds what the types whose text has prefixes share.

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

const whiteSpace = " \t\r\n"

// needsDeclaration ends the error of a value that is asked for bare text.
const needsDeclaration = " needs a namespace declaration, which bare text cannot have: make it an element, or use package structs"

// bareText returns the text of any value, without white space around it.
func bareText(v ncwire.Value) []byte {
	if v.Kind() != ncwire.KindText {
		return v.Append(nil)
	}
	return bytes.Trim(v.Bytes(), whiteSpace)
}

// cutQName splits "prefix:local" or "local", if text is either.
func cutQName(text []byte) (prefix, local string, ok bool) {
	before, after, qualified := bytes.Cut(text, []byte{':'})
	if !qualified {
		local = intern(text)
		return "", local, xmlns.IsName(local)
	}
	prefix = intern(before)
	local = intern(after)
	return prefix, local, xmlns.IsName(prefix) && xmlns.IsName(local)
}

// resolve returns the namespace of a prefix, or "" if it has none.
func resolve(scope Scope, prefix string) string {
	if scope == nil {
		return ""
	}
	uri, _ := scope.URI(prefix)
	return uri
}

// declarations is the [Scope] of a few declarations, of which the last wins.
type declarations []ncwire.Namespace

func (d declarations) URI(prefix string) (uri string, ok bool) {
	for _, ns := range slices.Backward(d) {
		if ns.Prefix == prefix {
			return ns.URI, true
		}
	}
	return "", false
}

// prefixFor makes a prefix of the last word of a namespace, which by custom is
// the name of its module (RFC 8407, section 4.9).
func prefixFor(uri string) string {
	const longest = 64
	word := uri[strings.LastIndexAny(uri, ":/")+1:]
	isReserved := strings.HasPrefix(strings.ToLower(word), "xml")
	if isReserved || len(word) > longest || !isIdentifier(word) {
		return "ns"
	}
	return word
}

// declaring returns a start tag of encoding/xml with more declarations. That
// package has no way to ask for one, but writes a local name as it is given.
func declaring(start xml.StartElement, declare ...ncwire.Namespace) xml.StartElement {
	start.Attr = slices.Clip(start.Attr)
	for _, ns := range declare {
		start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Local: "xmlns:" + ns.Prefix}, Value: ns.URI})
	}
	return start
}

// declarationOf returns the declaration that an attribute of encoding/xml makes, if any.
func declarationOf(a xml.Attr) (ns ncwire.Namespace, ok bool) {
	switch {
	case a.Name.Space == "xmlns":
		return ncwire.Namespace{Prefix: a.Name.Local, URI: a.Value}, true
	case a.Name == xml.Name{Local: "xmlns"}:
		return ncwire.Namespace{URI: a.Value}, true
	}
	return ncwire.Namespace{}, false
}

// declaredOn returns the declarations that a start tag of encoding/xml makes.
func declaredOn(start xml.StartElement) declarations {
	var own declarations
	for _, a := range start.Attr {
		if ns, ok := declarationOf(a); ok {
			own = append(own, ns)
		}
	}
	return own
}

// unmarshalScoped reads a leaf from encoding/xml, with the declarations that it shows.
func unmarshalScoped(u ValueUnmarshaler, d *xml.Decoder, start xml.StartElement) error {
	var text string
	if err := d.DecodeElement(&text, &start); err != nil {
		return err
	}
	if err := u.UnmarshalValue(ncwire.StringValue(text), declaredOn(start)); err != nil {
		return hiddenScopeError(start, err)
	}
	return nil
}

func hiddenScopeError(start xml.StartElement, cause error) error {
	return fmt.Errorf("in <%s>: %w (encoding/xml hides the declarations of outer elements, and package structs does not)",
		start.Name.Local, cause)
}
