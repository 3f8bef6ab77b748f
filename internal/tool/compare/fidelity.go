package compare

import "github.com/ncwire/ncwire/internal/tool/xmldiff"

// How much of a message an encoding undertakes to bring back. Inputs have no
// comments and no indentation.
const (
	// SameText keeps every element in its place and every value as written,
	// with the namespaces that its prefixes stand for.
	SameText = xmldiff.NamePrefixes
	// SameTextUnbound is SameText without those namespaces.
	SameTextUnbound = SameText | xmldiff.Declarations
	// sameValues may respell a value as its type allows.
	sameValues = SameText | xmldiff.ValuePrefixes | xmldiff.Spelling
	// sameData may also change what docs/wire-formats.md lists.
	sameData = sameValues | xmldiff.Order | xmldiff.MixedDeclarations
)
