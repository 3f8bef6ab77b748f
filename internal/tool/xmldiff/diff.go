// Package xmldiff decides whether a message has come back from a round trip. It
// serves the tests and ncwire bench.
//
// It forgives what its [Rules] name and nothing else. Two spellings are one value
// only if a schema gives the node a type that says so. It takes nodes and types
// from the compiled schemas, but reads values itself, so that a fault in a codec's
// parser cannot hide here too.
package xmldiff

import (
	"cmp"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/yang"
)

// Ignore is a set of differences that do not count. These never do: the order of
// attributes and declarations, how text is cut into events, Leaf against Start
// and End, and a typed value against its text.
type Ignore uint8

// The differences that can be ignored.
const (
	// NamePrefixes ignores the prefixes of names, and declarations that no value uses.
	NamePrefixes Ignore = 1 << iota
	// ValuePrefixes lets a prefix in a value become another for the same namespace,
	// unless the value's type makes it mere text.
	ValuePrefixes
	// Declarations lets a prefix in a value lose its declaration.
	Declarations
	// MixedDeclarations is Declarations for text beside child elements, which comes
	// after its start tag has been written. It does not cover the text before the
	// first child of an element that declares a prefix.
	MixedDeclarations
	// Blanks ignores blank text in an element that has child elements.
	Blanks
	// Comments ignores comments, processing instructions and the DOCTYPE.
	Comments
	// Order ignores the order of siblings of different names, up to an element's first text.
	Order
	// Spelling ignores how a valid value of a known type is written, and blank
	// text in an element whose type has no text.
	Spelling
)

// Types holds the schemas that give nodes their types. Those of NETCONF's
// envelope are known too, unless XSD alone is set.
type Types struct {
	YANG *yang.Schema
	XSD  *xsd.Set
}

// Rules says what a round trip may change.
type Rules struct {
	Ignore Ignore
	Types  Types
}

func (r Rules) ignores(i Ignore) bool { return r.Ignore&i != 0 }

// A Difference is the first place where a message did not come back.
type Difference struct{ Path, What string }

func (d *Difference) Error() string {
	return fmt.Sprintf("the round trip differs at %s: %s", cmp.Or(d.Path, "/"), d.What)
}

// Check returns nil if got is want, and else a [*Difference], or why it cannot tell.
func (r Rules) Check(want, got []ncwire.Event) error {
	var top place
	if r.ignores(Spelling) {
		var err error
		top, err = r.Types.top()
		if err != nil {
			return err
		}
	}
	if d := r.diff(r.tree(want), r.tree(got), top); d != nil {
		return d
	}
	return nil
}

// diff compares two elements of the same name.
func (r Rules) diff(want, got *node, at place) *Difference {
	if d := r.diffLists(want.attrs, got.attrs, at); d != nil {
		return d
	}
	isEmptied := want.value.isBlank() && got.value.raw == "" && at.hasNoText()
	if !isEmptied && !r.sameValue(want.value, got.value, at.content()) {
		return changed(want, got)
	}
	return r.diffLists(want.children, got.children, at)
}

func (r Rules) diffLists(want, got []*node, parent place) *Difference {
	for i := range max(len(want), len(got)) {
		if i == len(want) {
			return &Difference{got[i].step(), "it was not in the message"}
		}
		d := &Difference{What: "it is missing"}
		if i < len(got) {
			d = r.diffNodes(want[i], got[i], parent)
		}
		if d != nil {
			d.Path = want[i].step() + d.Path
			return d
		}
	}
	return nil
}

func (r Rules) diffNodes(want, got *node, parent place) *Difference {
	if want.identity != got.identity {
		return &Difference{What: fmt.Sprintf("%q came back as %q", want.identity, got.identity)}
	}
	var t valueTypes
	switch want.kind {
	case elementNode:
		return r.diff(want, got, parent.child(want))
	case attributeNode:
		t = parent.attribute(want.name)
	}
	if !r.sameValue(want.value, got.value, t) {
		return changed(want, got)
	}
	return nil
}

func changed(want, got *node) *Difference {
	before, after := want.value.raw, got.value.raw
	if len(want.value.prefixes)+len(got.value.prefixes) > 0 {
		before, after = want.value.expanded(), got.value.expanded()
	}
	if before == after {
		before = want.value.raw
		after = got.value.raw
	}
	return &Difference{What: fmt.Sprintf("%.200q came back as %.200q", before, after)}
}
