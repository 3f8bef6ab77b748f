package cbor

// RFC 9254 section 6.13 writes an instance-identifier as text, or as the SID of
// its target, or as an array of that SID and the keys of the lists on the way,
// outermost first. Events have it as the text of RFC 7951 section 6.11.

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

// instanceIdentifier reads one in any form, as text.
func (r *reader) instanceIdentifier(h head) (v ncwire.Value, err error) {
	if h.major() == majorText {
		return r.scalar(h)
	}
	var left int64 // a bare SID has no keys
	if h.major() == majorArray {
		left = h.count()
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

	// A path within a key is built behind the outer one, and then cut off again.
	// Its bytes stay there until appendKey has copied them.
	if r.pathDepth == deepestPath {
		return v, errQuotes
	}
	start := len(r.path)
	r.pathDepth++
	err = r.appendStep(target, &left, true)
	r.pathDepth--
	if err != nil {
		return v, err
	}
	v = ncwire.TextValue(r.path[start:])
	r.path = r.path[:start]
	return v, r.exhausted(left, instanceArray)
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
		case err != nil:
			return err
		case !more && isTarget && i == 0:
			return nil
		case !more:
			return fault.Schema("an instance-identifier lacks the key %s", leaf.Path())
		}
		r.path = leaf.AppendMemberName(append(r.path, '['))
		r.path = append(r.path, "='"...)
		if err := r.appendKey(leaf, h); err != nil {
			return err
		}
	}
	return nil
}

// appendKey completes a predicate that has been written up to its opening quote.
func (r *reader) appendKey(leaf *schema.Node, h head) error {
	quoteAt := len(r.path) - 1
	typed, err := r.value(leaf.Type, leaf.Module, h)
	switch {
	case err != nil:
		return err
	case typed.Identity != nil:
		r.path = typed.Identity.AppendQualified(r.path)
	default:
		r.path = typed.Value.Append(r.path)
	}

	// XPath has no escapes, so text with an apostrophe takes the other mark.
	if text := r.path[quoteAt+1:]; bytes.IndexByte(text, '\'') >= 0 {
		r.path[quoteAt] = '"'
		if bytes.IndexByte(text, '"') >= 0 {
			return errQuotes
		}
	}
	r.path = append(r.path, r.path[quoteAt], ']')
	if len(r.path) > r.valueSize {
		return r.valueTooLong()
	}
	return nil
}

// instanceBySID appends an instance-identifier as a SID and keys. It reports
// false for one that has no such form: one that lacks a key or a SID, or selects
// by position or a leaf-list's value.
func (w *writer) instanceBySID(declared *schema.Type, text []byte) bool {
	steps, ok := w.parser.Path(text)
	if !ok {
		return false
	}
	keys := 0
	for _, step := range steps {
		if step.Position != 0 || len(step.Keys) != len(step.Node.Keys) {
			return false
		}
		keys += len(step.Keys)
	}
	target := w.model.SIDs.Node(steps[len(steps)-1].Node)
	if target == 0 {
		return false
	}

	start := len(w.Buf)
	if declared.Base == schema.Union {
		w.Buf = append(w.Buf, majorTag|oneByte, tagInstance)
	}
	if keys > 0 {
		w.Buf = appendHead(w.Buf, majorArray, uint64(1+keys))
	}
	w.Buf = appendHead(w.Buf, majorUint, target)
	for _, step := range steps {
		if !w.keys(step) {
			w.Buf = w.Buf[:start]
			return false
		}
	}
	return true
}

// keys appends the keys of a step in the order of the key statement, and reports
// whether each fits its type.
func (w *writer) keys(step schema.Step) bool {
	for _, leaf := range step.Node.Keys {
		for _, key := range step.Keys {
			if key.Leaf != leaf {
				continue
			}
			typed, ok := w.parser.Key(key)
			if !ok {
				return false
			}
			w.scalar(leaf.Type, leaf.Module, &typed)
		}
	}
	return true
}
