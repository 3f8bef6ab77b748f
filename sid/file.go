package sid

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
)

// A File is the content of a .sid file: the SIDs of one module.
type File struct {
	Module   string
	Revision string // of the module, or empty if it has none
	Version  uint32 // counts the updates of the file within that revision
	// Unpublished marks work in progress, which may have [Unstable] items.
	Unpublished  bool
	Description  string
	Dependencies []Dependency
	Ranges       []Range
	Items        []Item
}

// A Dependency is a module that was imported when a file was made.
type Dependency struct {
	Module, Revision string
}

// A Range is a run of SIDs that belongs to a module.
type Range struct {
	First, Size uint64
}

// String returns "first:size".
func (r Range) String() string { return fmt.Sprintf("%d:%d", r.First, r.Size) }

// isValid reports whether the range has SIDs, all from 1 to 2^63-1. It subtracts, since First+Size may overflow.
func (r Range) isValid() bool {
	startsWell := 1 <= r.First && r.First <= math.MaxInt64
	return startsWell && r.Size > 0 && r.Size-1 <= math.MaxInt64-r.First
}

func (r Range) contains(sid uint64) bool { return sid >= r.First && sid-r.First < r.Size }

// An Item gives one thing that a module defines its SID.
type Item struct {
	Namespace Namespace
	// Identifier is a path for [Data], and otherwise a name.
	Identifier string
	SID        uint64
	Status     Status
}

// A Namespace is a kind of [Item].
type Namespace string

// The namespaces of RFC 9595, and that of draft-ietf-core-yang-metadata.
const (
	Module     Namespace = "module"
	Identity   Namespace = "identity"
	Feature    Namespace = "feature"
	Data       Namespace = "data"
	Annotation Namespace = "annotation"
)

// namespaces is in the order in which RFC 9595 assigns SIDs.
var namespaces = []Namespace{Module, Identity, Feature, Data, Annotation}

// A Status says how settled an [Item] is.
type Status string

// The statuses of RFC 9595.
const (
	Stable   Status = ""
	Unstable Status = "unstable"
	Obsolete Status = "obsolete" // no longer defined, and kept so that its SID is not reused
)

// Name returns the name that RFC 9595 gives the file: "module@revision.sid".
func (f *File) Name() string {
	if f.Revision == "" {
		return f.Module + ".sid"
	}
	return f.Module + "@" + f.Revision + ".sid"
}

type itemKey struct {
	namespace  Namespace
	identifier string
}

func (it Item) key() itemKey { return itemKey{it.Namespace, it.Identifier} }

func bySID(a, b Item) int    { return cmp.Compare(a.SID, b.SID) }
func byFirst(a, b Range) int { return cmp.Compare(a.First, b.First) }

func (f *File) numbers() map[itemKey]uint64 {
	numbers := make(map[itemKey]uint64, len(f.Items))
	for _, it := range f.Items {
		numbers[it.key()] = it.SID
	}
	return numbers
}

var (
	moduleName   = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)
	revisionDate = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)?$`)
)

// validate checks what any use of the file relies on.
func (f *File) validate() error {
	if !moduleName.MatchString(f.Module) {
		return fmt.Errorf("the module-name %.100q is not a YANG identifier", f.Module)
	}
	if !revisionDate.MatchString(f.Revision) {
		return fmt.Errorf("the module-revision %.100q is not a date", f.Revision)
	}
	keys := map[itemKey]bool{}
	sids := map[uint64]bool{}
	for _, it := range f.Items {
		var problem string
		switch {
		case !slices.Contains(namespaces, it.Namespace):
			problem = fmt.Sprintf("has the unknown namespace %.100q", it.Namespace)
		case it.Status != Stable && it.Status != Unstable && it.Status != Obsolete:
			problem = fmt.Sprintf("has the unknown status %.100q", it.Status)
		case it.Identifier == "":
			problem = "has no identifier"
		case it.SID == 0 || it.SID > math.MaxInt64:
			problem = "needs a SID from 1 to 2^63-1"
		case keys[it.key()]:
			problem = "is listed twice"
		case sids[it.SID]:
			problem = "has the SID of another"
		}
		if problem != "" {
			return fmt.Errorf("item %.400q (SID %d) %s", it.Identifier, it.SID, problem)
		}
		keys[it.key()] = true
		sids[it.SID] = true
	}
	return nil
}

// validateRanges checks what assigning more SIDs relies on.
func (f *File) validateRanges() error {
	ranges := slices.SortedFunc(slices.Values(f.Ranges), byFirst)
	if len(ranges) == 0 {
		return errors.New("there is no assignment range")
	}
	for i, r := range ranges {
		if !r.isValid() {
			return fmt.Errorf("the range %v must be within 1 to 2^63-1, and not empty", r)
		}
		if i > 0 && ranges[i-1].contains(r.First) {
			return fmt.Errorf("the ranges %v and %v overlap", ranges[i-1], r)
		}
	}
	for _, it := range f.Items {
		i, isFirst := slices.BinarySearchFunc(ranges, Range{First: it.SID}, byFirst)
		inRange := isFirst || (i > 0 && ranges[i-1].contains(it.SID))
		if !inRange {
			return fmt.Errorf("the SID of %.400q, %d, is in no assignment range", it.Identifier, it.SID)
		}
	}
	return nil
}
