package schema

import (
	"cmp"
	"math"
	"slices"

	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// Base is a built-in type of YANG. There is none for leafref: a leafref has
// the type of its target.
type Base uint8

// The built-in types.
const (
	String Base = iota
	Int8
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	Decimal64
	Boolean
	Enumeration
	Bits
	Binary
	Empty
	IdentityRef
	InstanceIdentifier
	Union
)

var baseNames = [...]string{
	String: "string", Int8: "int8", Int16: "int16", Int32: "int32", Int64: "int64",
	Uint8: "uint8", Uint16: "uint16", Uint32: "uint32", Uint64: "uint64", Decimal64: "decimal64",
	Boolean: "boolean", Enumeration: "enumeration", Bits: "bits", Binary: "binary", Empty: "empty",
	IdentityRef: "identityref", InstanceIdentifier: "instance-identifier", Union: "union",
}

// String returns the type's name in YANG.
func (b Base) String() string { return baseNames[b] }

// IsSigned reports whether b is one of int8 to int64.
func (b Base) IsSigned() bool { return Int8 <= b && b <= Int64 }

// IsUnsigned reports whether b is one of uint8 to uint64.
func (b Base) IsUnsigned() bool { return Uint8 <= b && b <= Uint64 }

// Max returns the greatest value of an integer type, or mantissa of a
// decimal64. The least signed one is -Max-1.
func (b Base) Max() uint64 { return baseMax[b] }

var baseMax = [Union + 1]uint64{
	Int8: math.MaxInt8, Int16: math.MaxInt16, Int32: math.MaxInt32, Int64: math.MaxInt64,
	Uint8: math.MaxUint8, Uint16: math.MaxUint16, Uint32: math.MaxUint32, Uint64: math.MaxUint64,
	Decimal64: math.MaxInt64,
}

// A Type is a built-in type with every restriction of its typedefs applied.
// Leaves that name the same typedef, or come from the same grouping, share one.
type Type struct {
	Base           Base
	FractionDigits uint8 // of a decimal64
	// Typedef and Module name the nearest typedef that the type comes from.
	// They are empty for a type built directly on a built-in one.
	Typedef string
	Module  *Module
	// XPath marks a string derived from yang:xpath1.0, whose text uses prefixes.
	XPath bool
	// Notation comes from the whole chain of typedefs. That of a union holds
	// for the members that have none.
	Notation Notation

	Signed   Intervals[int64]  // of int8 to int64, and the mantissas of a decimal64
	Unsigned Intervals[uint64] // of uint8 to uint64
	Lengths  Intervals[uint64] // of a string in characters, or of binary in bytes
	Patterns []Pattern         // of a string, which must satisfy them all

	Labels *Labels     // of an enumeration or bits
	Bases  []*Identity // of an identityref
	// Members holds the members of a union in order, with nested unions
	// flattened. [ncwire.Value.Member] counts through it from 1.
	Members []*Type
}

// An Interval holds the numbers from Min to Max.
type Interval[T int64 | uint64] struct{ Min, Max T }

// Intervals are in ascending order. A type that they apply to has at least one.
type Intervals[T int64 | uint64] []Interval[T]

// Contains reports whether one of the intervals holds n.
func (s Intervals[T]) Contains(n T) bool {
	for _, r := range s {
		if r.Min <= n && n <= r.Max {
			return true
		}
	}
	return false
}

// Bounds returns the least and the greatest number.
func (s Intervals[T]) Bounds() (lo, hi T) { return s[0].Min, s[len(s)-1].Max }

// A Pattern is a regular expression that a string must match, or must not.
type Pattern struct {
	*xsdregexp.Regexp
	Invert bool
}

// A Label is an enum with its value, or a bit with its position.
type Label struct {
	Name  string
	Value int64
	Index int // in [Labels.All]
}

// Labels is the set of an enumeration's enums, or of a bits type's bits.
type Labels struct {
	All    []Label           // in ascending order of value
	byName map[string]*Label // nil where a search is as fast
}

// NewLabels sorts and indexes labels, whose names and values must be distinct.
func NewLabels(all []Label) *Labels {
	slices.SortFunc(all, func(a, b Label) int { return cmp.Compare(a.Value, b.Value) })
	l := &Labels{All: all}
	if len(all) > searchLimit {
		l.byName = make(map[string]*Label, len(all))
	}
	for i := range all {
		all[i].Index = i
		if l.byName != nil {
			l.byName[all[i].Name] = &all[i]
		}
	}
	return l
}

// ByName returns the label of that name, or nil.
func (l *Labels) ByName(name []byte) *Label {
	if l.byName != nil {
		return l.byName[string(name)]
	}
	for i := range l.All {
		if l.All[i].Name == string(name) {
			return &l.All[i]
		}
	}
	return nil
}

// ByValue returns the label with that value or position, or nil.
func (l *Labels) ByValue(value int64) *Label {
	// Values nearly always count up from the first.
	guess := uint64(value - l.All[0].Value)
	if guess < uint64(len(l.All)) && l.All[guess].Value == value {
		return &l.All[guess]
	}
	i, found := slices.BinarySearchFunc(l.All, value, func(a Label, v int64) int { return cmp.Compare(a.Value, v) })
	if !found {
		return nil
	}
	return &l.All[i]
}
