package netconf

import (
	"slices"

	"github.com/ncwire/ncwire"
)

// setAttr returns attrs with a added or replaced, leaving the original as it was.
func setAttr(attrs []ncwire.Attr, a ncwire.Attr) []ncwire.Attr {
	a.Value = a.Value.Clone()
	attrs = slices.Clone(attrs)
	if i := slices.IndexFunc(attrs, func(b ncwire.Attr) bool { return b.Name == a.Name }); i >= 0 {
		attrs[i] = a
		return attrs
	}
	return append(attrs, a)
}

// Attrs are the attributes of an <rpc> or <rpc-reply>.
type Attrs []ncwire.Attr

// Get returns the text of an attribute, and whether it is present.
func (a Attrs) Get(name ncwire.Name) (string, bool) {
	ev := ncwire.Event{Attrs: a}
	v, ok := ev.Attr(name)
	return v.String(), ok
}
