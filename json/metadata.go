package json

// RFC 7952 section 5.2 puts a node's annotations in a metadata object, which is
// the value of a member whose name starts with "@":
//
//	"@": {...}             inside a container, a list entry or anydata (5.2.2)
//	"@name": {...}         beside a leaf or anyxml (5.2.3)
//	"@name": [{...}, null] beside a leaf-list, with an element for each entry (5.2.4)
//
// Such a metadata member may stand anywhere in its object, but an event needs
// its attributes when the node starts. So the reader records where the metadata
// members of each open object are, seeks to one when its node comes, and seeks
// back. When it meets one in the order of the text, it passes over it. One that
// is still unused when its object ends is an error.

import (
	"bytes"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
)

// A metadataMember is a member that holds annotations.
type metadataMember struct {
	node  *bind.Node // nil for "@", which annotates its own object
	name  int64      // the offset of its name
	value int64      // the offset of its value, or of the rest of its array
	state metadataState
}

// A metadataState only moves forward. A metadata object goes straight from
// unread to used; the array of a leaf-list is partlyRead from its first element
// to its end.
type metadataState uint8

const (
	unread metadataState = iota
	partlyRead
	used
)

// noMetadata is the index of a metadata member that does not exist.
const noMetadata = -1

// mayHaveMetadata reports false for nearly every node, and at little cost. A
// metadata member may lie ahead in the buffer, or beyond it, or have been found.
func (r *reader) mayHaveMetadata(o *object) bool {
	return r.lastAt >= r.Pos || r.Pos >= r.refillAt || len(r.metadata) > o.firstMetadata
}

// findMetadata records the metadata members of the innermost object that start
// within the window.
func (r *reader) findMetadata(o *object) error {
	r.readAhead()
	if r.lastAt < r.Pos {
		return nil
	}
	here := r.Offset()
	end := r.Pos + min(r.lastAt+1-r.Pos, r.model.Window)
	r.metadataAhead.scan(&r.input, r.objects, end)
	for _, offset := range r.metadataAhead.take(r.objects, here) {
		r.seek(offset)
		name, err := r.name()
		if err != nil {
			continue // the string is a value, or a fault that reading has yet to meet
		}
		if err := r.addMetadata(o, name[len("@"):], offset); err != nil {
			return err
		}
	}
	r.seek(here)
	return nil
}

// addMetadata records the member at an offset, whose name has just been read.
func (r *reader) addMetadata(o *object, name []byte, offset int64) (err error) {
	var n *bind.Node
	if len(name) > 0 {
		n, err = r.lookUp(o, name)
		if err != nil {
			return err
		}
	}
	i := r.metadataOf(o, n)
	if i == noMetadata {
		r.metadata = append(r.metadata, metadataMember{node: n, name: offset, value: r.Offset()})
		return nil
	}
	if known := r.metadata[i].name; known != offset {
		r.token = r.indexOf(max(offset, known))
		return fault.Malformed(`the member "@%s" comes twice`, name)
	}
	return nil
}

// metadataOf returns the index of the metadata member for a node, or noMetadata.
func (r *reader) metadataOf(o *object, n *bind.Node) int {
	for i := o.firstMetadata; i < len(r.metadata); i++ {
		if r.metadata[i].node == n {
			return i
		}
	}
	return noMetadata
}

// passMetadataMember passes the member whose name has just been read.
func (r *reader) passMetadataMember(o *object) error {
	// Its node may be yet to come, so the search starts from its name, to record it.
	value := r.Offset()
	r.Pos = r.token
	if err := r.findMetadata(o); err != nil {
		return err
	}
	r.seek(value)
	return r.skipValue(bound{ncwire.LimitMemory, r.memory})
}

// firstNeeded returns the index of the first byte that is yet to be read.
func (r *reader) firstNeeded() int {
	first := r.Offset()
	for i := range r.metadata {
		if m := &r.metadata[i]; m.state != used {
			first = min(first, m.name)
		}
	}
	return r.indexOf(first)
}

// checkMetadataUsed refuses to end an object whose annotations would be lost.
func (r *reader) checkMetadataUsed(o *object) error {
	for _, m := range r.metadata[o.firstMetadata:] {
		if m.state != used {
			r.token = r.indexOf(m.name)
			return r.whyUnused(o, m)
		}
	}
	return nil
}

func (r *reader) whyUnused(o *object, m metadataMember) error {
	switch {
	case m.node == nil:
		if len(r.objects) == 1 || o.members.Owner.IsAnyXML() {
			return fault.Malformed(`"@" belongs in a container, a list entry or an anydata node`)
		}
	case m.node.Type == nil && !m.node.IsAnyXML():
		return fault.Malformed(`the annotations of %s belong inside it, as "@"`, m.node.MemberName)
	case m.name-o.offset < int64(r.model.Window):
		// Any member before it would have found it.
		return fault.Malformed("there are annotations for %s, but no such member", m.node.MemberName)
	}
	return fault.Malformed(
		"annotations are more than %d bytes after their node, or have none (raise Options.Window or --window)", r.model.Window)
}

// ownAnnotations returns those of an object that has just been opened. They
// nearly always come first, and then are read where they stand.
func (r *reader) ownAnnotations(o *object) ([]bind.Annotation, error) {
	const key = `"@":`
	r.readAhead()
	if !bytes.HasPrefix(r.Buf[r.Pos:], []byte(key)) {
		return r.annotationsOf(nil)
	}
	// It is recorded so that a second one is refused.
	r.metadata = append(r.metadata, metadataMember{name: r.Offset(), state: used})
	r.Pos += len(key)
	o.state = afterMember
	err := r.metadataObject()
	return r.annotations, err
}

// annotationsOf returns those of a member of the innermost object, or with nil
// its own. Unless it fails, it leaves the reader where it was.
func (r *reader) annotationsOf(n *bind.Node) ([]bind.Annotation, error) {
	o := r.innermost()
	here := r.Offset()
	token := r.token
	if err := r.findMetadata(o); err != nil {
		return nil, err
	}
	var annotations []bind.Annotation
	if i := r.metadataOf(o, n); i != noMetadata && r.metadata[i].state != used {
		r.metadata[i].state = used
		r.seek(r.metadata[i].value)
		if err := r.metadataObject(); err != nil {
			return nil, err
		}
		annotations = r.annotations
	}
	r.seek(here)
	r.token = token
	return annotations, nil
}

// metadataObject reads one (RFC 7952 section 5.2.1) into r.annotations.
func (r *reader) metadataObject() error {
	if !r.take('{') {
		return r.unexpected("an object of annotations")
	}
	r.annotations = r.annotations[:0]
	for {
		more, err := r.more('}', len(r.annotations) > 0)
		if err != nil || !more {
			return err
		}
		if err := r.annotation(); err != nil {
			return err
		}
	}
}

func (r *reader) annotation() error {
	name, err := r.name()
	if err != nil {
		return err
	}
	n := r.model.Annotations.ByMemberName(name, nil)
	switch {
	case n == nil:
		return fault.Schema("no loaded module defines the annotation %.200q", name)
	case slices.ContainsFunc(r.annotations, func(a bind.Annotation) bool { return a.Node == n }):
		return fault.Malformed("the annotation %q comes twice", name)
	case len(r.annotations) == r.model.Limits.Attributes:
		return fault.Limit(ncwire.LimitAttributes, len(r.annotations))
	}
	r.annotations = append(r.annotations, bind.Annotation{Node: n})
	return r.leafValue(n, &r.annotations[len(r.annotations)-1].Value)
}

// openEntryMetadata finds the array that annotates the leaf-list that has just
// been opened. From here on the two arrays are read in step.
func (r *reader) openEntryMetadata(o *object, n *bind.Node) error {
	if err := r.findMetadata(o); err != nil {
		return err
	}
	o.entryMetadata = r.metadataOf(o, n)
	if o.entryMetadata == noMetadata {
		return nil
	}
	defer r.seek(r.Offset())
	array := &r.metadata[o.entryMetadata]
	r.seek(array.value)
	if !r.take('[') {
		return r.unexpected("an array of annotations")
	}
	array.value = r.Offset()
	return nil
}

// nextEntryMetadata returns the annotations of the next entry, which may be none.
func (r *reader) nextEntryMetadata(o *object) ([]bind.Annotation, error) {
	defer r.seek(r.Offset())
	array := &r.metadata[o.entryMetadata]
	r.seek(array.value)
	r.annotations = r.annotations[:0]

	more, err := r.more(']', array.state == partlyRead)
	if !more {
		// The array may be shorter than the leaf-list: trailing nulls are optional.
		array.state = used
		o.entryMetadata = noMetadata
		return r.annotations, err
	}
	if r.peek() == '{' {
		err = r.metadataObject()
	} else {
		err = r.null("an object of annotations, or null")
	}
	array.value = r.Offset()
	array.state = partlyRead
	return r.annotations, err
}

// closeEntryMetadata checks that no annotations are left when the entries end.
func (r *reader) closeEntryMetadata(o *object) error {
	for o.entryMetadata != noMetadata {
		annotations, err := r.nextEntryMetadata(o)
		if err != nil {
			return err
		}
		if len(annotations) > 0 {
			return fault.Malformed("there are annotations for more entries than %s has", o.member.MemberName)
		}
	}
	return nil
}
