package cbor

import (
	"bytes"
	"encoding/base64"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// An anyxml node may hold any CBOR (RFC 9254 section 4.6). If that is a map whose
// first key is one of the node's members, it is XML content like that of anydata.
// Anything else is foreign, and goes into events as JSON if it has that form, or
// else as base64.

const (
	// longestKey is how far ahead the first key is looked for.
	longestKey = 1 << 10
	// firstDerived is the least derived SID. The derived SIDs of one module lie
	// within farSID of each other, and those of two all but never do.
	firstDerived = 1 << 62
	farSID       = 1 << 32
)

// holdsMembers reports whether an anyxml node's value, of which h has been read,
// is XML content.
func (in *input) holdsMembers(h head, n *bind.Node, reference schema.SID) bool {
	if h.major() != majorMap {
		return false
	}

	// The first key is read from a second input, which leaves this one in place.
	in.has(longestKey) // the message may well be shorter
	end := min(len(in.Buf), in.Pos+longestKey)
	ahead := inputOf(in.Buf[in.Pos:end], longestKey)
	pairs := h.count()
	keyHead, more, err := ahead.element(&pairs)
	if !more {
		return err == nil // an empty map is an empty element
	}
	k, err := ahead.key(keyHead, reference)
	if err != nil {
		return false
	}
	return k.in(n.Members(), nil) != nil || crossesDerivedModule(k.sid, reference)
}

// crossesDerivedModule reports whether a key leads to or from a module with derived
// SIDs. Such a number is no accident, so it is a SID even if it is unknown.
func crossesDerivedModule(sid, reference schema.SID) bool {
	low := min(sid, reference)
	high := max(sid, reference)
	return sid != 0 && high >= firstDerived && high-low > farSID
}

// foreign reads the foreign value that starts with h.
func (r *reader) foreign(it *bind.Item, h head) (err error) {
	r.raw, err = r.copyItem(r.raw[:0], h, 0, r.model.Limits.Depth)
	if err != nil {
		return err
	}
	var isJSON bool
	r.text, isJSON = appendJSON(r.text[:0], r.raw)
	if isJSON {
		it.Foreign = bind.ForeignJSON
	} else {
		it.Foreign = bind.ForeignCBOR
		r.text = base64.StdEncoding.AppendEncode(r.text[:0], r.raw)
	}
	if len(r.text) > r.valueSize {
		return r.valueTooLong()
	}
	it.Value.Value = ncwire.TextValue(r.text)
	return nil
}

// copyItem appends the item that starts with h, with its strings in one piece.
// depth is how many items are around it.
func (in *input) copyItem(dst []byte, h head, depth, maxDepth int) ([]byte, error) {
	switch {
	case len(dst) > in.valueSize:
		return dst, in.valueTooLong()
	case depth > maxDepth:
		return dst, fault.Limit(ncwire.LimitDepth, maxDepth)
	case h.major() == majorBytes || h.major() == majorText:
		content, err := in.content(h)
		return appendString(dst, h.major(), content), err
	}
	dst = h.appendAsRead(dst)

	left := h.count()
	itemsPerCount := 1
	switch h.major() {
	case majorArray:
	case majorMap:
		itemsPerCount = 2
	case majorTag:
		left = 1
	default:
		return dst, nil // the head is the whole item
	}
	for {
		more, err := in.more(&left)
		if err != nil {
			return dst, err
		}
		if !more {
			break
		}
		for range itemsPerCount {
			inner, err := in.head()
			if err != nil {
				return dst, err
			}
			dst, err = in.copyItem(dst, inner, depth+1, maxDepth)
			if err != nil {
				return dst, err
			}
		}
	}
	if h.isIndefinite() {
		dst = append(dst, breakCode)
	}
	return dst, nil
}

// Foreign implements [bind.Writer]. It writes the value, and takes it back unless
// a decoder would read it as it was given.
func (w *writer) Foreign(in *bind.Span, n *bind.Node, syntax bind.Foreign, text []byte, meta []bind.Annotation) bool {
	mark := len(w.Buf)
	w.start(in, n, meta)
	start := len(w.Buf)
	var ok bool
	if syntax == bind.ForeignJSON {
		ok = w.fromJSON(text)
	} else {
		ok = w.fromBase64(text)
	}
	if !ok || !w.readsAsForeign(n, w.Buf[start:], syntax) {
		w.Buf = w.Buf[:mark]
		return false
	}
	return true
}

func (w *writer) fromBase64(text []byte) bool {
	var err error
	w.Buf, err = base64.StdEncoding.AppendDecode(w.Buf, text)
	return err == nil
}

// readsAsForeign reports whether a decoder would take data for one foreign value
// in the same syntax.
func (w *writer) readsAsForeign(n *bind.Node, data []byte, syntax bind.Foreign) bool {
	limits := &w.model.Limits
	reference := n.SID
	if w.names {
		reference = 0
	}
	in := inputOf(data, limits.ValueSize)
	h, err := in.head()
	if err != nil || h.isTag(tagAnnotated) || in.holdsMembers(h, n, reference) {
		return false
	}

	// The copy differs if more follows the item, or if a string is not in its shortest form.
	w.scratch, err = in.copyItem(w.scratch[:0], h, 0, limits.Depth)
	if err != nil || !bytes.Equal(w.scratch, data) {
		return false
	}
	var isJSON bool
	w.scratch, isJSON = appendJSON(w.scratch[:0], data)
	return isJSON == (syntax == bind.ForeignJSON)
}
