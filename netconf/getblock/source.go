package getblock

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// A source gives a [Decoder] its fragments. For one that lacks the open
// attribute, it reads that and the next whole, and works the attribute out.
type source struct {
	pull   func() (*netconf.Reply, error, bool)
	models *yang.Schema

	ahead     *tree.Node // the fragment that has been read ahead, or nil
	aheadLast bool
}

func (s *source) next() (p part, err error) {
	if s.ahead == nil {
		reply, last, err := s.reply()
		if err != nil || last {
			return part{content: reply, last: true}, err
		}
		if text, ok := reply.Attrs.Get(attrOpen); ok {
			open, err := parseOpen(text)
			return part{content: reply, open: open}, err
		}
		s.ahead, err = tree.Read(reply.Next, ncwire.Limits{})
		if err != nil {
			return p, err
		}
	}
	current := s.ahead
	p.last = s.aheadLast
	if !p.last {
		p.open, err = s.readAhead(current)
		if err != nil {
			return p, err
		}
	}
	p.content = operation.Reader(current.Children...)
	return p, nil
}

func (s *source) reply() (reply *netconf.Reply, last bool, err error) {
	reply, err, ok := s.pull()
	if !ok {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, false, err
	}
	_, hasSet := reply.Attrs.Get(attrSetID)
	_, hasNext := reply.Attrs.Get(attrNextMessageID)
	return reply, !hasSet && !hasNext, nil
}

// readAhead reads the fragment after current, and returns what it continues.
func (s *source) readAhead(current *tree.Node) (open []int, err error) {
	reply, last, err := s.reply()
	if err != nil {
		return nil, err
	}
	s.ahead, err = tree.Read(reply.Next, ncwire.Limits{})
	if err != nil {
		return nil, err
	}
	s.aheadLast = last
	var node *schema.Node
	// Descend along the last children of a and the first of b after its keys,
	// for as long as they are the same instance.
	a, b := current, s.ahead
	keys := 0
	for len(a.Children) > 0 && len(b.Children) > keys {
		a = a.Children[len(a.Children)-1]
		b = b.Children[keys]
		if a.Name != b.Name {
			break
		}
		switch {
		case len(open) > 0:
			node = node.Child(a.Name)
		case a.Name.Local() == "data":
			node = rootOf(s.models)
		}
		if node == nil && len(a.Children) > 0 && len(b.Children) > 0 {
			return nil, fault.Schema("getblock: without its YANG, there is no telling whether a fragment continues <%s> or starts another", a.Name.Local())
		}
		if !(place{node: node}).repeatable() || !moveKeysFirst(node, a, b) {
			break
		}
		keys = len(node.Keys)
		open = append(open, keys)
		for _, n := range [...]*tree.Node{a, b} {
			if len(n.Children) == 0 {
				n.Children = []*tree.Node{{}} // empty text, so that it is not one Leaf event
			}
		}
	}
	return open, nil
}

// moveKeysFirst reports whether b has the same keys as a, and if so puts them first in it.
func moveKeysFirst(node *schema.Node, a, b *tree.Node) bool {
	var keys []*tree.Node
	for _, key := range node.Keys {
		ours, theirs := a.Child(key.Name.Local()), b.Child(key.Name.Local())
		if ours == nil || theirs == nil || ours.Canonical() != theirs.Canonical() {
			return false
		}
		keys = append(keys, theirs)
	}
	b.Children = slices.Concat(keys, slices.DeleteFunc(b.Children, func(n *tree.Node) bool { return slices.Contains(keys, n) }))
	return true
}

// rootOf returns the node whose children are the top-level data nodes, if any.
func rootOf(models *yang.Schema) *schema.Node {
	if models == nil {
		return &schema.Node{Kind: schema.Root}
	}
	return (*schema.Schema)(models).Root()
}
