package cbor

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

const instanceArray = "the array of an instance-identifier"

// A path may stand in the key of another, within quotes. With two kinds of
// quotation mark, that goes only so deep.
const deepestPath = 3

// instanceIdentifier reads one in either form, as the text of RFC 7951. That of
// a path within a key is built behind the outer one, and then cut off again.
func (r *reader) instanceIdentifier(h head) (v ncwire.Value, err error) {
	if h.major() == majorText {
		return r.scalar(h)
	}
	left := int64(0)
	if h.major() == majorArray {
		left = count(h)
		h, err = r.required(&left, instanceArray)
		if err != nil {
			return v, err
		}
	}
	if h.major() != majorUint || h.arg == 0 {
		return v, errNotOfType
	}
	target := r.model.SIDs.Item(h.arg).Node
	if target == nil {
		return v, r.unknown(key{sid: h.arg}, "node")
	}
	r.pathDepth++
	if r.pathDepth > deepestPath {
		return v, errQuotes
	}
	start := len(r.path)
	if err = r.appendStep(target, &left, true); err == nil {
		err = r.exhausted(left, instanceArray)
	}
	v, r.path, r.pathDepth = ncwire.TextValue(r.path[start:]), r.path[:start], r.pathDepth-1
	return v, err
}

var errQuotes = fault.Schema("a key in an instance-identifier needs both kinds of quotation mark, which no path can hold")

// appendStep appends the path to a node, taking keys from an array that has
// left items. The target may go without, to mean a whole list.
func (r *reader) appendStep(n *schema.Node, left *int64, isTarget bool) error {
	if n.Kind == schema.Root {
		return nil
	}
	if err := r.appendStep(n.Parent, left, false); err != nil {
		return err
	}
	if n.Kind != schema.Input && n.Kind != schema.Output {
		r.path = n.AppendMemberName(append(r.path, '/'))
	}
	for i, leaf := range n.Keys {
		h, more, err := r.element(left)
		switch {
		case err != nil || !more && isTarget && i == 0:
			return err
		case !more:
			return fault.Schema("an instance-identifier lacks the key %s", leaf.Path())
		}
		r.path = append(leaf.AppendMemberName(append(r.path, '[')), "='"...)
		if err := r.appendKey(leaf, h); err != nil {
			return err
		}
	}
	return nil
}

// appendKey completes a predicate that has been written up to its opening quote.
func (r *reader) appendKey(leaf *schema.Node, h head) error {
	open := len(r.path) - 1
	typed, err := r.value(leaf.Type, leaf.Module, h)
	switch {
	case err != nil:
		return err
	case typed.Identity != nil:
		r.path = typed.Identity.AppendQualified(r.path)
	default:
		r.path = typed.Value.Append(r.path)
	}
	if text := r.path[open+1:]; bytes.IndexByte(text, '\'') >= 0 {
		r.path[open] = '"'
		if bytes.IndexByte(text, '"') >= 0 {
			return errQuotes
		}
	}
	r.path = append(r.path, r.path[open], ']')
	if len(r.path) > r.valueSize {
		return r.valueTooLong()
	}
	return nil
}
