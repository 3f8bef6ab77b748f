// Package sid reads and writes the .sid files of RFC 9595, and gives every
// item of a YANG schema its number for YANG-CBOR, protobuf and Thrift.
//
// A module without a file gets derived SIDs: a block far above the registered
// ranges, placed by a hash of the module's items and types. Two ends with the
// same module agree on them, and two with different versions share none.
package sid

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

// Options says where the SIDs of a [Table] come from.
type Options struct {
	// Files holds .sid files. Those of modules that the schema lacks are
	// ignored. Of several for one module, that of its revision wins, or else
	// the newest.
	Files []*File
	// NoDerive leaves a module that has no file without SIDs, so that CBOR
	// uses names for it, which receivers other than ncwire can read.
	NoDerive bool
}

// A Table holds the SIDs of one schema. It is immutable and safe to share.
type Table schema.SIDs

// NewTable numbers the items of a schema. An item that its module's file does
// not list gets no SID. It is an error if two files use the same SID. A nil
// schema has no modules.
func NewTable(s *yang.Schema, opts Options) (*Table, error) {
	compiled := schema.OrEmpty((*schema.Schema)(s))
	byModule := map[string][]*File{}
	for _, f := range opts.Files {
		byModule[f.Module] = append(byModule[f.Module], f)
	}

	table := schema.NewSIDs(compiled)
	owners := map[uint64]string{}
	for _, m := range compiled.Modules() {
		if len(byModule[m.Name]) == 0 {
			continue
		}
		f, err := best(byModule[m.Name], m.Revision)
		if err != nil {
			return nil, err
		}
		if err := assign(table, m, f, owners); err != nil {
			return nil, err
		}
	}
	if !opts.NoDerive {
		if err := table.Derive(); err != nil {
			return nil, err
		}
	}
	return (*Table)(table), nil
}

// best picks among the files of one module, whatever their order.
func best(files []*File, revision string) (*File, error) {
	matches := func(f *File) bool { return f.Revision == revision }
	if slices.ContainsFunc(files, matches) {
		files = slices.DeleteFunc(files, func(f *File) bool { return !matches(f) })
	}
	older := func(a, b *File) int {
		return cmp.Or(cmp.Compare(a.Revision, b.Revision), cmp.Compare(a.Version, b.Version))
	}
	newest := slices.MaxFunc(files, older)
	for _, f := range files {
		isTied := f != newest && older(f, newest) == 0
		if isTied && !maps.Equal(f.numbers(), newest.numbers()) {
			return nil, fmt.Errorf("two files named %s give different SIDs: use only one", f.Name())
		}
	}
	return newest, nil
}

// assign enters a file's SIDs, and records in owners which module has each.
func assign(table *schema.SIDs, m *schema.Module, f *File, owners map[uint64]string) error {
	if err := f.validate(); err != nil {
		return fmt.Errorf("%s: %w", f.Name(), err)
	}
	table.MarkFiled(m)
	catalog := newCatalog(m)
	style := catalog.styleOf(f)
	for _, item := range slices.SortedFunc(slices.Values(f.Items), bySID) {
		if other, taken := owners[item.SID]; taken {
			return fmt.Errorf("the .sid files of %s and %s both use SID %d", other, m.Name, item.SID)
		}
		owners[item.SID] = m.Name
		// An item that never appears in data, or that the module lacks, still takes up its SID.
		var target schema.Item
		if e := catalog.find(item, style); e != nil {
			target = e.item
		}
		if err := table.Assign(item.SID, target); err != nil {
			return err
		}
	}
	return nil
}

// SID returns the SID of a data node, given by a path without choices and
// cases, such as "/ietf-system:system/clock/timezone-name".
func (t *Table) SID(path string) (sid uint64, ok bool) {
	table := (*schema.SIDs)(t)
	if n := table.Schema().Find(path); n != nil {
		sid = table.Node(n)
	}
	return sid, sid != 0
}

// Item returns the module, identity, annotation or data node that a SID stands
// for. The identifier of an identity or annotation is "module:name".
func (t *Table) Item(sid uint64) (Item, bool) {
	switch it := (*schema.SIDs)(t).Item(sid); {
	case it.Node != nil:
		return Item{Namespace: Data, Identifier: it.Node.Path(), SID: sid}, true
	case it.Identity != nil:
		return Item{Namespace: Identity, Identifier: string(it.Identity.AppendQualified(nil)), SID: sid}, true
	case it.Annotation != nil:
		identifier := it.Annotation.Module.Name + ":" + it.Annotation.Name.Local()
		return Item{Namespace: Annotation, Identifier: identifier, SID: sid}, true
	case it.Module != nil:
		return Item{Namespace: Module, Identifier: it.Module.Name, SID: sid}, true
	}
	return Item{}, false
}
