package cbor

// An annotated node is as draft-ietf-core-yang-metadata has it: in place of its
// value stands tag 109 on an array of two, a map of the annotations and then the
// value. The keys of that map are deltas from the SID of the node.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// annotations holds those of one node. Their values are copies, since reading on
// to the node's own value may move the buffer.
type annotations struct {
	all    []bind.Annotation
	values []byte
	quota  buffer.Quota // counts values
}

func (a *annotations) startNode(memory int) {
	a.all = a.all[:0]
	a.values = a.values[:0]
	a.quota.Reset(memory)
}

// add returns the place for the value of another annotation. Filling that in
// place spares copies, which the attribute of every NETCONF message would pay for.
func (a *annotations) add(n *bind.Node) *schema.Typed {
	a.all = append(a.all, bind.Annotation{})
	added := &a.all[len(a.all)-1]
	added.Node = n
	return &added.Value
}

// keep makes a value last as long as the node's annotations.
func (a *annotations) keep(v *ncwire.Value) error {
	if !a.quota.Take(len(v.Bytes())) {
		return a.quota.Err()
	}
	a.values, *v = events.Keep(a.values, *v)
	return nil
}

// openAnnotated reads what lies between the tag of an annotated node and its
// value. It reports whether a break will follow that value.
func (r *reader) openAnnotated(reference schema.SID) (breakFollows bool, err error) {
	array, err := r.head()
	if err != nil {
		return false, err
	}
	mayBePair := array.major() == majorArray && (array.isIndefinite() || array.arg == 2)
	if !mayBePair {
		return false, fault.Malformed("an annotated node is %v, not an array of two", array)
	}
	h, err := r.head()
	if err != nil {
		return false, err
	}
	if h.major() != majorMap {
		return false, fault.Malformed("a node's annotations are %v, not a map", h)
	}

	r.annotations.startNode(r.model.Limits.Memory)
	pairs := h.count()
	for {
		keyHead, more, err := r.element(&pairs)
		if !more {
			return array.isIndefinite(), err
		}
		if err := r.annotation(keyHead, reference); err != nil {
			return false, err
		}
	}
}

func (r *reader) annotation(keyHead head, reference schema.SID) error {
	k, err := r.key(keyHead, reference)
	if err != nil {
		return err
	}
	n := k.in(r.model.Annotations, nil)
	if n == nil {
		return r.unknown(k, "annotation")
	}
	h, err := r.head()
	if err != nil {
		return err
	}
	earlier := len(r.annotations.all)
	v := r.annotations.add(n)
	*v, err = r.value(n.Type, n.Module, h)
	if err != nil {
		return explained(err, n, h)
	}
	// One past the limit is let through, since it may hold only declarations.
	if limit := r.model.Limits.Attributes; earlier > limit {
		return fault.Limit(ncwire.LimitAttributes, limit)
	}
	return r.annotations.keep(&v.Value)
}

// annotate appends all of an annotated node that comes before its value.
func (w *writer) annotate(n *bind.Node, meta []bind.Annotation) {
	w.Buf = append(w.Buf, majorTag|oneByte, tagAnnotated, majorArray|2)
	w.Buf = appendHead(w.Buf, majorMap, uint64(len(meta)))
	for i := range meta {
		annotation := meta[i].Node
		if annotation.Numbered && !w.names {
			w.Buf = appendInt(w.Buf, int64(annotation.SID-n.SID))
		} else {
			w.Buf = append(w.Buf, annotation.Key...)
		}
		w.value(annotation, &meta[i].Value)
	}
}
