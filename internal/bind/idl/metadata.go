package idl

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A node's own annotations are its field metadata, and are read as it opens. A
// leaf has no message, so its annotations are an entry of its parent's
// leaf_metadata, which is read twice: as the parent opens, for which leaf it
// names, and when that leaf comes, for the annotations. An entry whose leaf
// never comes is an error at the end of the parent.

// A leafEntry is an entry of leaf_metadata that waits for its leaf.
type leafEntry struct {
	member int32     // the index of the leaf's field
	index  uint64    // which entry of a leaf-list, from 0
	record [1]Record // an array, so that it can be sliced as the entry's parts
}

func compareLeafEntries(a, b leafEntry) int {
	return cmp.Or(cmp.Compare(a.member, b.member), cmp.Compare(a.index, b.index))
}

// takeMetadata removes the records of metadata and leaf_metadata from the
// innermost node, and returns the node's own annotations.
func (r *Reader) takeMetadata(m *Message) ([]bind.Annotation, error) {
	var own []bind.Annotation
	kept := r.top.firstRecord
	for i := kept; i < len(r.Records); i++ {
		var err error
		switch record := r.Records[i]; record.Field.Kind {
		case Metadata:
			parts := r.parts(i)
			own, err = r.readAnnotations(parts)
			i += len(parts) - 1
		case LeafMetadata:
			// A run that has been cut is left out, and the node's end reports the fault.
			if r.CutAt(int(record.End)) == nil {
				err = r.addLeafEntries(m, i)
			}
		default:
			r.Records[kept] = record
			kept++
		}
		if err != nil {
			return nil, err
		}
	}
	r.Records = r.Records[:kept]
	if len(r.leafEntries) == r.top.firstLeafEntry {
		return own, nil
	}
	return own, r.sortLeafEntries(m)
}

// scanWhole pushes the records of a message that is not a node. Unlike a node, it
// is of no use in part, so a fault is returned at once.
func (r *Reader) scanWhole(m *Message, parts []Record) error {
	base := len(r.Records)
	met, err := r.scanParts(m, parts, FieldSet{})
	if err != nil || !met.irregular() {
		return err
	}
	return r.resolveDuplicates(m, base)
}

// readAnnotations reads a field of the kind Metadata. The result lasts until the next call.
func (r *Reader) readAnnotations(parts []Record) ([]bind.Annotation, error) {
	base := len(r.Records)
	if err := r.scanWhole(r.layout.Annotations, parts); err != nil {
		return nil, err
	}
	r.annotations = r.annotations[:0]
	r.rewritten = r.rewritten[:0]
	for i := base; i < len(r.Records); {
		if len(r.annotations) == r.Limits.Attributes {
			return nil, fault.Limit(ncwire.LimitAttributes, r.Limits.Attributes)
		}
		valueParts := r.parts(i)
		i += len(valueParts)

		r.annotations = append(r.annotations, bind.Annotation{Node: valueParts[0].Field.Node})
		v := &r.annotations[len(r.annotations)-1].Value
		if err := r.value(valueParts, v); err != nil {
			return nil, err
		}
		if v.Type.Base == schema.Bits {
			r.keepRewritten(v)
		}
	}
	r.Records = r.Records[:base]
	return r.annotations, nil
}

// keepRewritten makes text that the parser has rewritten outlast its next value.
func (r *Reader) keepRewritten(v *schema.Typed) {
	start := len(r.rewritten)
	r.rewritten = append(r.rewritten, v.Value.Bytes()...)
	v.Value = ncwire.TextValue(r.rewritten[start:]).WithMember(v.Value.Member())
}

// addLeafEntries pushes the entries of Records[run], which is of leaf_metadata.
// It takes an index, since scanning an entry may move Records.
func (r *Reader) addLeafEntries(m *Message, run int) error {
	for r.Records[run].Start < r.Records[run].End {
		// The entry is read in its place, since a local one would escape to the heap.
		r.leafEntries = append(r.leafEntries, leafEntry{})
		entry := &r.leafEntries[len(r.leafEntries)-1]
		if err := r.scanner.Entry(&r.Records[run], &entry.record[0]); err != nil {
			return err
		}
		if err := r.findLeaf(m, entry); err != nil {
			return err
		}
		if len(r.leafEntries) > buffer.Share[leafEntry](&r.Quota) {
			return r.Quota.Err()
		}
	}
	return nil
}

// findLeaf reads which leaf of m an entry is for.
func (r *Reader) findLeaf(m *Message, entry *leafEntry) error {
	base := len(r.Records)
	if err := r.scanWhole(r.layout.LeafEntry, entry.record[:]); err != nil {
		return err
	}
	var name []byte
	for _, record := range r.Records[base:] {
		switch record.Field.index {
		case EntryLeaf:
			name = r.Data[record.Start:record.End]
		case EntryIndex:
			entry.index = record.number()
		}
	}
	r.Records = r.Records[:base]

	leaf := m.table.ByMemberName(name, nil)
	if leaf == nil || leaf.Type == nil {
		return r.Fail(int(entry.record[0].Start), fault.Schema("leaf-metadata names %.100q, which is no leaf of %v", name, m))
	}
	entry.member = int32(leaf.Position)
	return nil
}

// sortLeafEntries readies the innermost node's entries for annotateLeaf.
func (r *Reader) sortLeafEntries(m *Message) error {
	entries := r.leafEntries[r.top.firstLeafEntry:]
	slices.SortFunc(entries, compareLeafEntries)
	r.unmatched = len(entries)
	for i := 1; i < len(entries); i++ {
		if entry := entries[i]; compareLeafEntries(entries[i-1], entry) == 0 {
			return r.Fail(int(entry.record[0].Start), fault.Malformed("leaf-metadata names %v twice", &m.Members[entry.member]))
		}
	}
	return nil
}

// annotateLeaf gives the leaf that has just been read the annotations of its
// entry, if it has one.
func (r *Reader) annotateLeaf(it *bind.Item, f *Field) error {
	entries := r.leafEntries[r.top.firstLeafEntry:]
	wanted := leafEntry{member: f.index, index: r.countLeaf(f)}
	i, found := slices.BinarySearchFunc(entries, wanted, compareLeafEntries)
	if !found {
		return nil
	}
	r.unmatched--
	if r.unmatched == 0 {
		r.leafList = nil // countLeaf will not be called for the end of this leaf-list
	}

	// findLeaf has scanned the same bytes, and has counted what they drop.
	base := len(r.Records)
	leafEnd := r.Offset
	dropped := r.dropped
	err := r.scanWhole(r.layout.LeafEntry, entries[i].record[:])
	r.dropped = dropped
	if err != nil {
		return err
	}

	isMetadata := func(record Record) bool { return record.Field.Kind == Metadata }
	if at := slices.IndexFunc(r.Records[base:], isMetadata); at >= 0 {
		it.Meta, err = r.readAnnotations(r.parts(base + at))
		if err != nil {
			return err
		}
	}
	r.Records = r.Records[:base]
	r.Offset = leafEnd
	return nil
}

// countLeaf returns the index of the leaf that has just been read, in its
// leaf-list. That of any other leaf is 0.
func (r *Reader) countLeaf(f *Field) uint64 {
	if r.leafList == f {
		r.leafListIndex++
	} else {
		r.leafListIndex = 0
	}
	// The same field may come next in another node, and must then count anew.
	r.leafList = nil
	if r.next < len(r.Records) && r.Records[r.next].Field == f {
		r.leafList = f
	}
	return r.leafListIndex
}
