package cbor

import (
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A member of the outermost map may be any node of the tree. The reader then
// opens its ancestors, and keeps open those that the next member shares.
type subtree struct {
	ancestors []*bind.Node // that are open
	// target leads to the member whose key has been read, if there is one.
	target    []*bind.Node
	targetSID schema.SID
	// paths remembers the roots that have been met, as finding one is slow.
	paths map[rootKey][]*bind.Node
}

type rootKey struct {
	sid  schema.SID
	name string
}

// rootMember is member for the outermost map.
func (r *reader) rootMember(it *bind.Item) (*bind.Node, schema.SID, error) {
	if r.target == nil {
		h, more, err := r.element(&r.left)
		if more {
			err = r.findTarget(h)
		}
		if err != nil {
			return nil, 0, err
		}
	}
	open := len(r.ancestors)
	switch {
	case open > 0 && (len(r.target) <= open || r.target[open-1] != r.ancestors[open-1]):
		it.Kind = bind.Close
		r.ancestors = r.ancestors[:open-1]
	case r.target == nil:
		it.Kind = bind.Close
		return nil, 0, r.end()
	case open < len(r.target)-1:
		*it = bind.Item{Kind: bind.Open, Node: r.target[open], Implied: true}
		r.ancestors = r.target[:open+1]
	default:
		n := r.target[open]
		r.target = nil
		return n, r.targetSID, nil
	}
	return nil, 0, nil
}

func (r *reader) findTarget(h head) error {
	k, err := r.key(h, 0)
	if err != nil {
		return err
	}
	r.targetSID = k.sid
	if n := k.in(r.members, nil); n != nil {
		r.target = r.members.All[n.Position : n.Position+1]
		return nil
	}
	r.target = r.paths[rootKey{k.sid, string(k.name)}]
	if r.target != nil {
		return nil
	}
	if k.sid != 0 {
		r.target = r.model.PathTo(r.model.SIDs.Item(k.sid).Node)
	} else if r.target, err = r.model.Subtree(k.name); err != nil {
		return err
	}
	if r.target == nil {
		return r.unknown(k, "node")
	}
	if r.paths == nil {
		r.paths = map[rootKey][]*bind.Node{}
	}
	r.paths[rootKey{k.sid, string(k.name)}] = r.target
	return nil
}
