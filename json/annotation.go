package json

import (
	"bytes"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
)

// A note is a member that holds annotations. An event needs them when its node
// starts, so they are read out of turn, and passed over when their turn comes.
type note struct {
	node   *bind.Node // nil for "@", which annotates its own object
	offset int64      // of its name
	value  int64      // of its value, or of the rest of its array
	begun  bool       // its array has given an element
	used   bool
}

// mayHaveNotes reports false for nearly every node, and at little cost.
func (r *reader) mayHaveNotes(o *object) bool {
	return r.lastAt >= r.pos || r.pos >= r.due || len(r.notes) > o.firstNote
}

// findNotes adds the notes of the innermost object that start within the window.
func (r *reader) findNotes(o *object) error {
	r.readAhead()
	if r.lastAt < r.pos {
		return nil
	}
	here := r.offset()
	if r.scout.offset <= here {
		r.scout.catchUp(here, r.objects)
	}
	r.scout.run(&r.input, r.pos+min(r.lastAt+1-r.pos, r.model.Window))
	for _, mark := range r.scout.take(r.objects, here) {
		r.seek(mark)
		if name, err := r.name(); err == nil { // or else it is a value, or a fault yet to be met
			if err := r.addNote(o, name[len("@"):], mark); err != nil {
				return err
			}
		}
	}
	r.seek(here)
	return nil
}

func (r *reader) addNote(o *object, name []byte, offset int64) (err error) {
	var n *bind.Node
	if len(name) > 0 {
		n, err = r.lookUp(o, name)
		if err != nil {
			return err
		}
	}
	switch i := r.noteOn(o, n); {
	case i < 0:
		r.notes = append(r.notes, note{node: n, offset: offset, value: r.offset()})
	case r.notes[i].offset != offset:
		r.token = int(max(offset, r.notes[i].offset) - r.base)
		return fault.Malformed(`the member "@%s" comes twice`, name)
	}
	return nil
}

// noteOn returns the index of the note on a node, or -1.
func (r *reader) noteOn(o *object, n *bind.Node) int {
	for i := o.firstNote; i < len(r.notes); i++ {
		if r.notes[i].node == n {
			return i
		}
	}
	return -1
}

// passNote passes the member whose name has just been read.
func (r *reader) passNote(o *object) error {
	value := r.offset()
	r.pos = r.token
	if err := r.findNotes(o); err != nil {
		return err
	}
	r.seek(value)
	return r.skipValue(bound{ncwire.LimitMemory, r.memory})
}

// firstNeeded returns the index of the first byte that is yet to be read.
func (r *reader) firstNeeded() int {
	first := r.offset()
	for i := range r.notes {
		if n := &r.notes[i]; !n.used {
			first = min(first, n.offset)
		}
	}
	return int(first - r.base)
}

func (r *reader) checkNotesUsed(o *object) error {
	for _, n := range r.notes[o.firstNote:] {
		if n.used {
			continue
		}
		r.token = int(n.offset - r.base)
		switch {
		case n.node == nil && (len(r.objects) == 1 || o.members.Owner.IsAnyXML()):
			return fault.Malformed(`"@" belongs in a container, a list entry or an anydata node`)
		case n.node != nil && n.node.Type == nil && !n.node.IsAnyXML():
			return fault.Malformed(`the annotations of %s belong inside it, as "@"`, n.node.MemberName)
		case n.node != nil && n.offset-o.offset < int64(r.model.Window):
			return fault.Malformed("there are annotations for %s, but no such member", n.node.MemberName)
		}
		return fault.Malformed("annotations are more than %d bytes after their node, or have none (raise Options.Window or --window)", r.model.Window)
	}
	return nil
}

// ownAnnotations returns those of an object that has just been opened. They
// nearly always come first, and then need no scout.
func (r *reader) ownAnnotations(o *object) ([]bind.Annotation, error) {
	const key = `"@":`
	r.readAhead()
	if !bytes.HasPrefix(r.buf[r.pos:], []byte(key)) {
		return r.annotationsOf(nil)
	}
	r.notes = append(r.notes, note{offset: r.offset(), used: true})
	r.pos = r.pos + len(key)
	o.begun = true
	err := r.metadata()
	return r.meta, err
}

// annotationsOf returns those of a member of the innermost object, or with nil its own.
func (r *reader) annotationsOf(n *bind.Node) ([]bind.Annotation, error) {
	o, here, token := &r.objects[len(r.objects)-1], r.offset(), r.token
	if err := r.findNotes(o); err != nil {
		return nil, err
	}
	var meta []bind.Annotation
	if i := r.noteOn(o, n); i >= 0 && !r.notes[i].used {
		r.notes[i].used = true
		r.seek(r.notes[i].value)
		if err := r.metadata(); err != nil {
			return nil, err
		}
		meta = r.meta
	}
	r.seek(here)
	r.token = token
	return meta, nil
}

// metadata reads an object of annotations into r.meta.
func (r *reader) metadata() error {
	if !r.take('{') {
		return r.unexpected("an object of annotations")
	}
	for r.meta = r.meta[:0]; ; {
		more, err := r.more('}', len(r.meta) == 0)
		if more {
			err = r.annotation()
		}
		if err != nil || !more {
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
	case slices.ContainsFunc(r.meta, func(a bind.Annotation) bool { return a.Node == n }):
		return fault.Malformed("the annotation %q comes twice", name)
	case len(r.meta) == r.model.Limits.Attributes:
		return fault.Limit(ncwire.LimitAttributes, len(r.meta))
	}
	r.meta = append(r.meta, bind.Annotation{Node: n})
	return r.leafValue(n, &r.meta[len(r.meta)-1].Value)
}

// openEntryNotes finds the array that annotates the leaf-list that has just been opened.
func (r *reader) openEntryNotes(o *object, n *bind.Node) error {
	if err := r.findNotes(o); err != nil {
		return err
	}
	o.listNote = 1 + r.noteOn(o, n)
	if o.listNote == 0 {
		return nil
	}
	defer r.seek(r.offset())
	array := &r.notes[o.listNote-1]
	r.seek(array.value)
	if !r.take('[') {
		return r.unexpected("an array of annotations")
	}
	array.value = r.offset()
	return nil
}

// nextEntryNote returns the annotations of the next entry, which may be none.
func (r *reader) nextEntryNote(o *object) ([]bind.Annotation, error) {
	defer r.seek(r.offset())
	array := &r.notes[o.listNote-1]
	r.seek(array.value)
	more, err := r.more(']', !array.begun)
	r.meta = r.meta[:0]
	switch {
	case !more:
		array.used = true
		o.listNote = 0
	case r.peek() == '{':
		err = r.metadata()
	default:
		err = r.null("an object of annotations, or null")
	}
	array.value = r.offset()
	array.begun = true
	return r.meta, err
}

// closeEntryNotes checks that no annotations are left when the entries end.
func (r *reader) closeEntryNotes(o *object) error {
	for o.listNote > 0 {
		meta, err := r.nextEntryNote(o)
		if err != nil {
			return err
		}
		if len(meta) > 0 {
			return fault.Malformed("there are annotations for more entries than %s has", o.previous.MemberName)
		}
	}
	return nil
}
