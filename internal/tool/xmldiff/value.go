package xmldiff

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

const whiteSpace = " \t\r\n"

func trim(s string) string { return strings.Trim(s, whiteSpace) }

func words(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(whiteSpace, r) })
}

// A value is text, with as much of the scope as it may depend on.
type value struct {
	raw      string
	name     ncwire.Name // if it came as a name, and not as text
	prefixes []prefix    // all that looks like one, in order
	space    string      // the default namespace
	late     bool        // see [MixedDeclarations]
}

// A prefix is raw[start:end], which a colon follows.
type prefix struct {
	start, end int
	uri        string // empty if it is not bound
}

func newValue(raw string, name ncwire.Name, scope *xmlns.Scope) value {
	v := value{raw: raw, name: name}
	v.space, _ = scope.URI("")
	if v.isName() || !strings.Contains(raw, ":") {
		return v
	}
	for start, end := range xmlns.Prefixes([]byte(raw), xmlns.UnicodeWords) {
		p := prefix{start: start, end: end}
		p.uri, _ = scope.URI(raw[p.start:p.end])
		v.prefixes = append(v.prefixes, p)
	}
	return v
}

func (v value) isName() bool { return v.name != ncwire.Name{} }

func (v value) isBlank() bool { return trim(v.raw) == "" }

// expanded returns the text with "{namespace}" for each bound prefix.
func (v value) expanded() string {
	var b strings.Builder
	copied := 0
	for _, p := range v.prefixes {
		if p.uri != "" {
			b.WriteString(v.raw[copied:p.start] + "{" + p.uri + "}")
			copied = p.end + len(":")
		}
	}
	return b.String() + v.raw[copied:]
}

// part returns raw[start:end] as a value.
func (v value) part(start, end int) value {
	part := value{raw: v.raw[start:end], space: v.space}
	for _, p := range v.prefixes {
		if start <= p.start && p.end < end {
			part.prefixes = append(part.prefixes, prefix{p.start - start, p.end - start, p.uri})
		}
	}
	return part
}

// trimmed returns the value without the white space around it.
func (v value) trimmed() value {
	if v.isName() {
		return v
	}
	start := len(v.raw) - len(strings.TrimLeft(v.raw, whiteSpace))
	return v.part(start, start+len(trim(v.raw)))
}

// asName reads the value as a QName. Text whose prefix is not bound is all local part.
func (v value) asName() ncwire.Name {
	switch {
	case v.isName():
		return v.name
	case !strings.Contains(v.raw, ":"):
		return ncwire.NewName(v.space, v.raw)
	case len(v.prefixes) > 0 && v.prefixes[0].start == 0 && v.prefixes[0].uri != "":
		return ncwire.NewName(v.prefixes[0].uri, v.raw[v.prefixes[0].end+len(":"):])
	}
	return ncwire.NewName("", v.raw)
}

// valueTypes holds the types that a value may have. There are several where XML
// does not say which node an element is.
type valueTypes struct {
	modules *schema.Schema
	yang    []*schema.Type
	xsd     *xsd.Type
}

func (r Rules) sameValue(want, got value, t valueTypes) bool {
	if len(t.yang) == 0 {
		return r.sameText(want, got, r.freePrefixes(anyPrefix)) || r.sameInXSD(t.xsd, want, got)
	}
	return slices.ContainsFunc(t.yang, func(yang *schema.Type) bool { return r.sameInYANG(t.modules, yang, want, got) }) ||
		r.sameInXSD(t.xsd, want, got)
}

// A freedom says which prefixes of a value may be spelled another way.
type freedom uint8

const (
	noPrefix freedom = iota
	unquotedPrefixes
	anyPrefix
)

// freePrefixes returns as much of a freedom as the rules give.
func (r Rules) freePrefixes(f freedom) freedom {
	if !r.ignores(ValuePrefixes) {
		return noPrefix
	}
	return f
}

// sameText compares values as text in which a prefix must keep its namespace.
func (r Rules) sameText(want, got value, f freedom) bool {
	if want.isName() || got.isName() {
		return want.asName() == got.asName()
	}
	if len(want.prefixes) != len(got.prefixes) {
		return false
	}
	mayLose := r.ignores(Declarations) || (want.late && r.ignores(MixedDeclarations))
	wantAt, gotAt := 0, 0
	var quote rune // that of the literal which is open
	for i, w := range want.prefixes {
		g := got.prefixes[i]
		between := want.raw[wantAt:w.start]
		if between != got.raw[gotAt:g.start] {
			return false
		}
		quote = quoteAfter(quote, between)
		isFree := f == anyPrefix || (f == unquotedPrefixes && quote == 0)
		keepsSpelling := want.raw[w.start:w.end] == got.raw[g.start:g.end]
		switch {
		case w.uri != "" && w.uri == g.uri && (keepsSpelling || isFree):
		// What only looks like a prefix, as in a MAC address, may come back in a scope that binds it.
		case w.uri == "" && keepsSpelling:
		case g.uri == "" && keepsSpelling && mayLose:
		default:
			return false
		}
		wantAt = w.end
		gotAt = g.end
	}
	return want.raw[wantAt:] == got.raw[gotAt:]
}

// quoteAfter returns the quote that is open after some more of an XPath expression, or 0.
func quoteAfter(open rune, text string) rune {
	for _, c := range text {
		if c == open {
			open = 0
		} else if open == 0 && (c == '\'' || c == '"') {
			open = c
		}
	}
	return open
}
