package codectest

import (
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/tool/xmldiff"
)

// Ignore is a set of differences that do not count.
type Ignore = xmldiff.Ignore

// The differences that can be ignored, which package xmldiff describes.
const (
	Prefixes = xmldiff.NamePrefixes | xmldiff.ValuePrefixes
	Blanks   = xmldiff.Blanks
	Comments = xmldiff.Comments
	Order    = xmldiff.Order
	// Spelling covers only NETCONF's envelope, unless [Types] gives a schema.
	Spelling          = xmldiff.Spelling
	MixedDeclarations = xmldiff.MixedDeclarations

	// YANG is what the encodings that YANG drives may change.
	YANG = Prefixes | Blanks | Comments | Order | Spelling | MixedDeclarations
)

// Types compares documents whose nodes have the types that its schemas give them.
type Types xmldiff.Types

// Same fails the test unless the events are the same document.
func (t Types) Same(tb testing.TB, want, got []ncwire.Event, ignore Ignore) {
	tb.Helper()
	if diff := t.Diff(want, got, ignore); diff != "" {
		tb.Error(diff)
	}
}

// Diff describes the first difference between two documents, or returns "".
func (t Types) Diff(want, got []ncwire.Event, ignore Ignore) string {
	rules := xmldiff.Rules{Ignore: ignore, Types: xmldiff.Types(t)}
	if err := rules.Check(want, got); err != nil {
		return err.Error()
	}
	return ""
}

// Same is [Types.Same] with no schema.
func Same(tb testing.TB, want, got []ncwire.Event, ignore Ignore) {
	tb.Helper()
	Types{}.Same(tb, want, got, ignore)
}

// Diff is [Types.Diff] with no schema.
func Diff(want, got []ncwire.Event, ignore Ignore) string { return Types{}.Diff(want, got, ignore) }
