package cbor

import (
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A key is a SID (RFC 9254 section 3.2), or else a name (section 3.3). Its sid is
// also the reference SID of its value, which is 0 after a name.
type key struct {
	sid  schema.SID
	name []byte
}

// key reads the key that starts with h, in a map with that reference SID.
func (in *input) key(h head, reference schema.SID) (k key, err error) {
	if h.major() == majorText {
		k.name, err = in.content(h)
		return k, err
	}
	if h.isTag(tagAbsoluteSID) {
		h, err = in.head()
		if err != nil {
			return k, err
		}
		reference = 0
	}

	// SIDs have 63 bits, so a sum that is out of range either way is negative.
	delta, isInt := h.int()
	k.sid = reference + uint64(delta)
	if !isInt || int64(k.sid) <= 0 {
		return k, fault.Malformed("a key is %v, which gives neither a name nor a SID", h)
	}
	return k, nil
}

// in returns the member that has the key, or nil.
func (k key) in(members *bind.Members, previous *bind.Node) *bind.Node {
	switch {
	case k.sid == 0:
		return members.ByMemberName(k.name, previous)
	case members.Owner == nil: // annotations are numbered by their whole SIDs
		return members.ByNumber(int64(k.sid))
	}
	return members.ByNumber(int64(k.sid - members.Owner.SID))
}

// unknown returns the error for a key that is not that of a what.
func (r *reader) unknown(k key, what string) error {
	const mend = "both ends need the same versions of the modules and .sid files"
	if k.sid == 0 {
		return fault.Schema("the schema has no %s %.200q here: both ends need the same modules", what, k.name)
	}
	if item := r.model.SIDs.Item(k.sid); item != (schema.Item{}) {
		return fault.Schema("SID %d is %v, which is no %s here: %s", k.sid, item, what, mend)
	}
	return fault.Schema("unknown SID %d: %s", k.sid, mend)
}
