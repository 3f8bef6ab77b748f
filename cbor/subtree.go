package cbor

import (
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A subtree is the reader's state in the outermost map, whose members may be any
// nodes of the tree, as in the examples of RFC 9254 section 4. Events need a
// node's ancestors too, so the reader supplies them.
//
// Once a key has been read, each Read takes one step from ancestors towards
// target: it closes an ancestor that target does not share, or opens one that is
// missing, or at last reads the member. Those that the next member shares stay open.
type subtree struct {
	ancestors []*bind.Node // that are open
	// target leads to the member whose key has been read. It is nil between
	// members, and at the end of the map.
	target    []*bind.Node
	targetSID schema.SID
	// paths remembers the roots that have been met, as finding one is slow. The
	// schema bounds it, so it outlives the message.
	paths map[rootKey][]*bind.Node
}

// A rootKey is a key that a Go map can hold.
type rootKey struct {
	sid  schema.SID
	name string
}

func (s *subtree) reset() {
	s.ancestors = nil
	s.target = nil
}

// mustClose reports whether the innermost open ancestor is not one of the target's.
func (s *subtree) mustClose() bool {
	open := len(s.ancestors)
	if open == 0 {
		return false
	}
	return len(s.target) <= open || s.target[open-1] != s.ancestors[open-1]
}

// rootMember is member for the outermost map.
func (r *reader) rootMember(it *bind.Item) (*bind.Node, schema.SID, error) {
	s := &r.subtree
	if s.target == nil {
		if err := r.nextTarget(); err != nil {
			return nil, 0, err
		}
	}
	open := len(s.ancestors)
	switch {
	case s.mustClose():
		it.Kind = bind.Close
		s.ancestors = s.ancestors[:open-1]
		return nil, 0, nil
	case s.target == nil: // the message itself ends
		it.Kind = bind.Close
		return nil, 0, r.end()
	case open < len(s.target)-1:
		*it = bind.Item{Kind: bind.Open, Node: s.target[open], Implied: true}
		s.ancestors = s.target[:open+1]
		return nil, 0, nil
	}
	n := s.target[open]
	s.target = nil
	return n, s.targetSID, nil
}

// nextTarget reads the next key of the outermost map, if there is one.
func (r *reader) nextTarget() error {
	h, more, err := r.element(&r.pairs)
	if !more {
		return err
	}
	k, err := r.key(h, 0)
	if err != nil {
		return err
	}
	r.subtree.targetSID = k.sid
	r.subtree.target, err = r.pathTo(k)
	return err
}

// pathTo returns the nodes from a member of the root down to that of a key.
func (r *reader) pathTo(k key) (path []*bind.Node, err error) {
	if n := k.in(r.members, nil); n != nil {
		return r.members.All[n.Position : n.Position+1], nil // a slice that needs no allocation
	}
	s := &r.subtree
	if known := s.paths[rootKey{k.sid, string(k.name)}]; known != nil {
		return known, nil
	}

	if k.sid != 0 {
		path = r.model.PathTo(r.model.SIDs.Item(k.sid).Node)
	} else {
		path, err = r.model.Subtree(k.name)
	}
	if err != nil {
		return nil, err
	}
	if path == nil {
		return nil, r.unknown(k, "node")
	}
	if s.paths == nil {
		s.paths = map[rootKey][]*bind.Node{}
	}
	s.paths[rootKey{k.sid, string(k.name)}] = path
	return path, nil
}
