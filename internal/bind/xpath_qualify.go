package bind

import (
	"github.com/ncwire/ncwire/internal/base/xpath"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// QualifyXPath takes an expression whose prefixes are the names of modules, and
// spells out those that its names inherit, as XML needs. It may return text itself.
func QualifyXPath(s *schema.Schema, text []byte) []byte {
	if !xpath.IsExpression(text) {
		return text
	}
	var names inheritance
	var out []byte
	copied := 0 // how much of text is in out
	scanner := xpath.Scan(text)
	for t, ok := scanner.Next(); ok; t, ok = scanner.Next() {
		if inherited := names.step(t, s.Module(string(t.Prefix))); inherited != nil {
			out = append(out, text[copied:t.Start]...)
			out = append(out, inherited.Name...)
			out = append(out, ':')
			copied = t.Start
		}
	}
	return append(out, text[copied:]...)
}
