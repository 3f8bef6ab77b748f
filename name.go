package ncwire

import "unique"

// A Name is a namespace and a local name. Names are interned: two are equal
// under == exactly when both parts are, and comparing them costs one pointer
// comparison. A name that nothing refers to is garbage collected, so a peer
// that sends endless new names does not grow the process.
//
// The zero Name has two empty parts.
type Name struct {
	handle unique.Handle[nameParts]
}

type nameParts struct {
	space unique.Handle[string] // shared, since a long URI may come with many names
	local string
}

// NewName returns the name with the given namespace URI, which may be empty,
// and local part. It costs a table lookup, so keep names that you use often.
func NewName(space, local string) Name {
	if space == "" && local == "" {
		return Name{}
	}
	return Name{unique.Make(nameParts{unique.Make(space), local})}
}

// Space returns the namespace URI.
func (n Name) Space() string {
	if n == (Name{}) {
		return ""
	}
	return n.handle.Value().space.Value()
}

// Local returns the local part.
func (n Name) Local() string {
	if n == (Name{}) {
		return ""
	}
	return n.handle.Value().local
}

// String returns "{space}local", or just the local part without a namespace.
func (n Name) String() string {
	if n.Space() == "" {
		return n.Local()
	}
	return "{" + n.Space() + "}" + n.Local()
}
