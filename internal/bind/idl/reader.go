package idl

import (
	"io"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Fields may come in any order, so the annotations of a node may be the last of
// its bytes, and protobuf may overrule a record with a later one. Nothing in a
// node can be given out, then, before all of its own records are known. So the
// reader holds the whole input, and takes each node in four steps:
//
//  1. The scanner pushes the node's records, but not its children's, on Records.
//  2. If a field may have come twice, that is merged or refused (duplicates.go).
//     If an unknown one was dropped, some data must remain (unknown.go).
//  3. The records of annotations are taken out (metadata.go).
//  4. Each record that is left gives an item (value.go), or a node to take in
//     the same way. After the last, the node's records are popped.
//
// Most nodes skip steps 2 and 3, as the [FieldSet] from step 1 allows.

// A Reader is the [bind.Reader] of both formats.
type Reader struct {
	cursor
	Input

	layout  *Layout
	outside level     // what top is while no node is open
	entry   [1]Record // the entry of a repeated field that is being read

	duplicates duplicateFinder
	// leafEntries is a stack, like Records, of the open nodes' leaf_metadata.
	leafEntries []leafEntry
	// annotations is what the last item has, and rewritten the text of its bits.
	annotations []bind.Annotation
	rewritten   []byte
	parser      schema.Parser
}

// A cursor is how far a message has been read.
type cursor struct {
	top       *level // the innermost open node
	next      int    // the index in Records of the next of its records
	unmatched int    // how many of its leafEntries have yet to meet their leaf

	// unread says that there is an input, and that it has yet to be loaded.
	unread bool
	// leafList is the field whose entries are being counted for leaf_metadata,
	// and leafListIndex the index of the last one that was read.
	leafList      *Field
	leafListIndex uint64
}

// A level is an open node. The levels form a chain, which is kept for reuse.
type level struct {
	outer, inner *level

	firstRecord, firstLeafEntry int
	// outerNext and outerUnmatched are what the cursor goes back to.
	outerNext, outerUnmatched int
	end                       int32 // of the node's bytes

	// fault has ended the node's records early, and is reported after them.
	faultOffset int32
	fault       error
}

func (r *Reader) init(layout *Layout, scanner Scanner, unknowns Unknowns) {
	r.layout = layout
	r.scanner = scanner
	r.unknowns = unknowns
	r.Limits = layout.Model.Limits
	r.parser.Schema = layout.Model.Schema
}

// reset starts on the next input, or on none.
func (r *Reader) reset(source io.Reader) {
	idle := source == nil
	r.Input.reset(source)
	r.cursor = cursor{top: &r.outside, unread: !idle}
	r.leafEntries = buffer.Trim(r.leafEntries, idle)
	r.rewritten = buffer.Trim(r.rewritten, idle)
	clear(r.annotations[:cap(r.annotations)]) // their values would keep the last input alive
	r.parser.Trim()
}

// Locate implements [bind.Reader].
func (r *Reader) Locate() (offset int64, line, column int) {
	return r.scanner.Position(r.Offset), 0, 0
}

// Read implements [bind.Reader].
func (r *Reader) Read(it *bind.Item) error {
	if r.next >= len(r.Records) {
		return r.readBoundary(it)
	}
	record := &r.Records[r.next]
	f := record.Field
	it.Kind = bind.Leaf
	it.Node = f.Node
	it.Last = r.isLast(f) || (f.Node.MayOvertake() && r.restFollows(f))
	it.Foreign = bind.NotForeign
	it.Meta = nil

	// The item is the next entry of a run, or else all the parts of a field.
	var parts []Record
	if f.Repeated {
		parts = r.entry[:]
		if err := r.scanner.Entry(record, &parts[0]); err != nil {
			return err
		}
		if record.Start == record.End {
			r.next++
		}
	} else {
		parts = r.parts(r.next)
		r.next += len(parts)
	}

	if f.Kind != Struct {
		return r.readLeaf(it, parts)
	}

	m := f.Inner() // unlike Layout.Message, this inlines
	if m == nil {
		m = r.layout.Message(f)
	}
	start := parts[0].Start
	annotations, err := r.push(m, parts)
	if err != nil {
		return err
	}
	it.Meta = annotations
	if r.next == len(r.Records) {
		// The binder takes an empty node as one Leaf.
		it.Value = schema.Typed{}
		return r.close()
	}
	it.Kind = bind.Open
	r.Offset = start
	return nil
}

// readLeaf gives an item its value, and its annotations if it has any.
func (r *Reader) readLeaf(it *bind.Item, parts []Record) error {
	if err := r.value(parts, &it.Value); err != nil {
		return err
	}
	if r.unmatched == 0 {
		return nil
	}
	return r.annotateLeaf(it, parts[0].Field)
}

// readBoundary is Read when no record is left: a node ends, or the message has yet to begin.
func (r *Reader) readBoundary(it *bind.Item) error {
	if r.top == &r.outside {
		if err := r.begin(); err != nil {
			return err
		}
		return r.Read(it)
	}

	it.Kind = bind.Close
	if err := r.close(); err != nil {
		return err
	}
	if r.top == &r.outside {
		r.reportDropped()
	}
	return nil
}

// begin loads the input and opens the root message.
func (r *Reader) begin() error {
	if !r.unread {
		return io.ErrUnexpectedEOF
	}
	r.unread = false
	if err := r.load(); err != nil {
		return err
	}
	if _, err := r.push(r.layout.Root, r.Records); err != nil {
		return err
	}

	// Whatever a scanner makes of a message that was cut, it must not pass as whole.
	root := r.top
	root.end = int32(len(r.Data))
	if root.fault == nil {
		root.fault = r.cut
		root.faultOffset = r.cutOffset
	}
	return nil
}

// isLast reports whether no other field follows f in the innermost node.
func (r *Reader) isLast(f *Field) bool { return f == r.Records[len(r.Records)-1].Field }

// restFollows reports whether all the fields that are left in the innermost node
// belong after f, which is the next. That spares the binder from reading ahead for
// a member that is merely absent.
func (r *Reader) restFollows(f *Field) bool {
	// Each member may ask, so a long search would take quadratic time.
	const mostSearched = 8
	rest := r.Records[r.next+1:]
	if len(rest) > mostSearched {
		return false
	}
	for i := range rest {
		if !rest[i].Field.Node.Follows(f.Node) {
			return false
		}
	}
	return true
}

// parts returns the records from i on that have the same field. There are several
// only for a protobuf message that is given in parts, which are to be merged.
func (r *Reader) parts(i int) []Record {
	end := i + 1
	for end < len(r.Records) && r.Records[end].Field == r.Records[i].Field {
		end++
	}
	return r.Records[i:end]
}

// push opens a node, by steps 1 to 3 of the plan, and returns its annotations.
func (r *Reader) push(m *Message, parts []Record) ([]bind.Annotation, error) {
	node := r.top.inner
	if node == nil {
		node = &level{outer: r.top}
		r.top.inner = node
	}
	node.firstRecord = len(r.Records)
	node.firstLeafEntry = len(r.leafEntries)
	node.outerNext = r.next
	node.outerUnmatched = r.unmatched
	node.end = parts[len(parts)-1].End
	r.top = node
	r.next = node.firstRecord
	r.unmatched = 0

	// Nearly every node has one part, and is spared the call of scanParts.
	met, err := r.scanner.Scan(m, parts[0], FieldSet{})
	if err == nil && len(parts) > 1 {
		met, err = r.scanParts(m, parts[1:], met)
	}
	node.fault = err
	node.faultOffset = r.Offset

	if met.irregular() {
		if err := r.settle(m, parts[0].Field, met); err != nil {
			return nil, err
		}
	}
	if !met.hasMetadata() {
		return nil, nil
	}
	return r.takeMetadata(m)
}

// settle is step 2 of the plan, for the innermost node, whose field is f.
func (r *Reader) settle(m *Message, f *Field, met FieldSet) error {
	node := r.top
	err := r.resolveDuplicates(m, node.firstRecord)
	switch {
	case err != nil && node.fault != nil:
		return node.fault // it was found first
	case err != nil:
		return err
	case met.hasDropped() && node.fault == nil:
		return r.checkRemains(f)
	}
	return nil
}

// scanParts pushes the records of a message that is given in parts.
func (r *Reader) scanParts(m *Message, parts []Record, met FieldSet) (FieldSet, error) {
	for _, part := range parts {
		var err error
		met, err = r.scanner.Scan(m, part, met)
		if err != nil {
			return met, err
		}
	}
	return met, nil
}

var errUnmatchedEntry = fault.Malformed("leaf-metadata names a leaf or an entry that is absent")

// close pops the innermost node, whose records have all been read, unless it ends in an error.
func (r *Reader) close() error {
	node := r.top
	switch {
	case node.fault != nil:
		return r.Fail(int(node.faultOffset), node.fault)
	case r.unmatched > 0:
		return r.Fail(int(node.end), errUnmatchedEntry)
	}
	r.pop()
	return nil
}

func (r *Reader) pop() {
	node := r.top
	r.Offset = node.end
	r.Records = r.Records[:node.firstRecord]
	r.leafEntries = r.leafEntries[:node.firstLeafEntry]
	r.top = node.outer
	r.next = node.outerNext
	r.unmatched = node.outerUnmatched
}
