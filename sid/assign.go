package sid

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

// AssignOptions says how [Generate] and [File.Update] give out SIDs.
type AssignOptions struct {
	// Ranges holds ranges to add to those that the file has.
	Ranges []Range
	// Annotations gives SIDs to the module's annotations too, as
	// draft-ietf-core-yang-metadata defines. pyang refuses such a file.
	Annotations bool
	// Publish marks the file as published and its items as stable.
	Publish bool
}

// A RangeError reports that a file's ranges are too small for its module.
type RangeError struct {
	Module string
	Needed int // how many more SIDs it takes
}

// Error says how many SIDs are lacking.
func (e *RangeError) Error() string {
	return fmt.Sprintf("module %s needs %d more SIDs than its ranges hold", e.Module, e.Needed)
}

// Generate makes the first .sid file of a module, numbered as RFC 9595
// describes. As with pyang, choices and cases are steps of paths and get SIDs.
func Generate(s *yang.Schema, module string, opts AssignOptions) (*File, error) {
	empty := &File{Module: module}
	f, err := empty.Update(s, opts)
	if err != nil {
		return nil, err
	}
	f.Version = 0 // the first file is no update
	return f, nil
}

// Update returns a copy of the file that covers the schema's revision of its
// module. No SID changes or is reused: new items get the lowest free ones, and
// items that the module has lost become [Obsolete]. The schema should hold no
// deviations of the module, since what they remove would count as lost.
func (f *File) Update(s *yang.Schema, opts AssignOptions) (*File, error) {
	next := *f
	next.Ranges = slices.Concat(f.Ranges, opts.Ranges)
	next.Items = slices.Clone(f.Items)
	diff, err := next.compare(s, opts.Annotations)
	if err != nil {
		return nil, err
	}
	if m := diff.module; m.Revision < f.Revision {
		return nil, fmt.Errorf("%s is newer than revision %q of its module", f.Name(), m.Revision)
	}

	for _, i := range diff.lost {
		next.Items[i].Status = Obsolete
	}
	if err := next.number(diff.missing); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(next.Items, isUnstable) {
		next.Unpublished = true
	}
	if opts.Publish {
		next.publish()
	}
	next.setModule(diff.module)

	// The version counts the changes within one revision of the module.
	switch {
	case next.Revision != f.Revision:
		next.Version = 0
	case next.differsFrom(f):
		next.Version++
	}
	return &next, nil
}

// differsFrom reports whether an update has changed anything, given the file before it.
func (f *File) differsFrom(old *File) bool {
	isNew := func(d Dependency) bool { return !slices.Contains(old.Dependencies, d) }
	return !slices.Equal(f.Items, old.Items) ||
		len(f.Ranges) != len(old.Ranges) ||
		f.Unpublished != old.Unpublished ||
		len(f.Dependencies) != len(old.Dependencies) ||
		slices.ContainsFunc(f.Dependencies, isNew)
}

func (f *File) setModule(m *schema.Module) {
	f.Revision = m.Revision
	f.Dependencies = nil
	for _, imported := range m.Imports {
		if imported.Revision != "" { // the format has no place for the others
			f.Dependencies = append(f.Dependencies, Dependency{Module: imported.Name, Revision: imported.Revision})
		}
	}
}

// number adds items, and gives them the lowest free SIDs.
func (f *File) number(items []Item) error {
	for sid := range f.free() {
		if len(items) == 0 {
			break
		}
		it := items[0]
		it.SID = sid
		it.Status = Unstable
		f.Items = append(f.Items, it)
		items = items[1:]
	}
	if len(items) > 0 {
		return &RangeError{Module: f.Module, Needed: len(items)}
	}
	return nil
}

// free yields, in ascending order, the SIDs in the ranges that no item has when it is called.
func (f *File) free() iter.Seq[uint64] {
	used := map[uint64]bool{}
	for _, it := range f.Items {
		used[it.SID] = true
	}
	return func(yield func(uint64) bool) {
		for _, r := range slices.SortedFunc(slices.Values(f.Ranges), byFirst) {
			for i := range r.Size {
				sid := r.First + i
				if !used[sid] && !yield(sid) {
					return
				}
			}
		}
	}
}

func isUnstable(it Item) bool { return it.Status == Unstable }

func (f *File) publish() {
	f.Unpublished = false
	for i, it := range f.Items {
		if isUnstable(it) {
			f.Items[i].Status = Stable
		}
	}
}

// Check reports, one to a line, every way in which the file is not sound or
// not up to date with the schema's revision of its module.
func (f *File) Check(s *yang.Schema) error {
	diff, err := f.compare(s, false)
	if err != nil {
		return err
	}
	var problems []error
	report := func(format string, args ...any) { problems = append(problems, fmt.Errorf(format, args...)) }
	if diff.module.Revision != f.Revision {
		report("the file is for revision %q, but the module has %q", f.Revision, diff.module.Revision)
	}
	for _, it := range diff.missing {
		report("%s %s has no SID", it.Namespace, it.Identifier)
	}
	for _, i := range diff.lost {
		it := f.Items[i]
		report("%s %.400q (SID %d) is not in the module, and is not marked obsolete", it.Namespace, it.Identifier, it.SID)
	}
	if !f.Unpublished && slices.ContainsFunc(f.Items, isUnstable) {
		report("the file is published, but has unstable items")
	}
	return errors.Join(problems...)
}

// A difference is what keeps a file from matching its module.
type difference struct {
	module  *schema.Module
	missing []Item
	lost    []int // indexes of the file's items
}

// compare holds the file against its module. annotations says that those need SIDs too.
func (f *File) compare(s *yang.Schema, annotations bool) (difference, error) {
	diff := difference{module: (*schema.Schema)(s).Module(f.Module)}
	if diff.module == nil {
		return diff, fmt.Errorf("module %.100q is not loaded", f.Module)
	}
	if err := errors.Join(f.validate(), f.validateRanges()); err != nil {
		return diff, err
	}
	catalog := newCatalog(diff.module)
	style := catalog.styleOf(f)
	listed := map[*entry]bool{}
	for i, it := range f.Items {
		e := catalog.find(it, style)
		listed[e] = true
		if e == nil && it.Status != Obsolete {
			diff.lost = append(diff.lost, i)
		}
		if it.Namespace == Annotation {
			annotations = true // a file that numbers one numbers them all
		}
	}
	diff.missing = catalog.unlisted(listed, style, annotations)
	// Choices and cases are never on the wire, and pyang leaves some out. They are
	// numbered only along with other items.
	isNoBranch := func(it Item) bool { return !catalog.find(it, style).isBranch() }
	if !slices.ContainsFunc(diff.missing, isNoBranch) {
		diff.missing = nil
	}
	return diff, nil
}
