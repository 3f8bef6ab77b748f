package cbor

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// An anyxml node may hold any CBOR. If that is a map whose first key is one of
// the node's members, it is XML content like that of anydata. Anything else is
// foreign, and goes into events as JSON if it has that form, or else as base64.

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
	in.has(longestKey)
	ahead, left := inputOf(in.buf[in.pos:min(len(in.buf), in.pos+longestKey)], longestKey), count(h)
	h, more, err := ahead.element(&left)
	if !more {
		return err == nil
	}
	k, err := ahead.key(h, reference)
	// A key that leads to or from a derived module is a SID even if it is unknown.
	low, high := min(k.sid, reference), max(k.sid, reference)
	return err == nil && (k.in(n.Members(), nil) != nil || k.sid != 0 && high >= firstDerived && high-low > farSID)
}

func (r *reader) foreign(it *bind.Item, h head) (err error) {
	r.raw, err = r.copyItem(r.raw[:0], h, r.model.Limits.Depth, r.model.Limits.Depth)
	if err != nil {
		return err
	}
	var isJSON bool
	r.text, isJSON = appendJSON(r.text[:0], r.raw)
	if isJSON {
		it.Foreign = bind.ForeignJSON
	} else {
		it.Foreign, r.text = bind.ForeignCBOR, base64.StdEncoding.AppendEncode(r.text[:0], r.raw)
	}
	it.Value.Value = ncwire.TextValue(r.text)
	if len(r.text) > r.valueSize {
		return r.valueTooLong()
	}
	return nil
}

// copyItem appends the item that starts with h, with its strings in one piece.
// It may nest room deep, out of a limit of depth.
func (in *input) copyItem(dst []byte, h head, room, depth int) ([]byte, error) {
	switch {
	case len(dst) > in.valueSize:
		return dst, in.valueTooLong()
	case room < 0:
		return dst, fault.Limit(ncwire.LimitDepth, depth)
	case h.major() == majorBytes || h.major() == majorText:
		content, err := in.content(h)
		return appendString(dst, h.major(), content), err
	}
	dst = h.appendAsRead(dst)
	left, perCount := count(h), 1
	switch h.major() {
	case majorArray:
	case majorMap:
		perCount = 2
	case majorTag:
		left = 1
	default:
		return dst, nil
	}
	for {
		more, err := in.more(&left)
		for i := 0; more && err == nil && i < perCount; i++ {
			var inner head
			inner, err = in.head()
			if err == nil {
				dst, err = in.copyItem(dst, inner, room-1, depth)
			}
		}
		if !more && h.isIndefinite() {
			dst = append(dst, breakCode)
		}
		if !more || err != nil {
			return dst, err
		}
	}
}

func (h head) appendAsRead(dst []byte) []byte {
	dst = append(dst, h.first)
	if low := h.first &^ majorMask; low >= oneByte && low <= eightBytes {
		var arg [8]byte
		binary.BigEndian.PutUint64(arg[:], h.arg)
		dst = append(dst, arg[8-1<<(low-oneByte):]...)
	}
	return dst
}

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
	ok = ok && w.readsAsForeign(n, w.Buf[start:], syntax)
	if !ok {
		w.Buf = w.Buf[:mark]
	}
	return ok
}

func (w *writer) fromBase64(text []byte) bool {
	var err error
	w.Buf, err = base64.StdEncoding.AppendDecode(w.Buf, text)
	return err == nil
}

// readsAsForeign reports whether a decoder would take data for one foreign value
// in the same syntax.
func (w *writer) readsAsForeign(n *bind.Node, data []byte, syntax bind.Foreign) bool {
	reference, limits := n.SID, &w.model.Limits
	if w.names {
		reference = 0
	}
	in := inputOf(data, limits.ValueSize)
	h, err := in.head()
	if err != nil || h.isTag(tagAnnotated) || in.holdsMembers(h, n, reference) {
		return false
	}
	w.scratch, err = in.copyItem(w.scratch[:0], h, limits.Depth, limits.Depth)
	if err != nil || !bytes.Equal(w.scratch, data) {
		return false
	}
	var isJSON bool
	w.scratch, isJSON = appendJSON(w.scratch[:0], data)
	return isJSON == (syntax == bind.ForeignJSON)
}
