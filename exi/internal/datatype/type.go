// Package datatype implements EXI's representations of typed values (EXI 7.1).
//
// Strings go through the string table, which belongs to the coder. So this
// package only describes strings and lists, and reads and writes the rest.
package datatype

import (
	"math/big"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// Namespace is that of EXI's options and of its representations' names.
const Namespace = "http://www.w3.org/2009/exi"

// Rep is a representation.
type Rep uint8

// The representations.
const (
	String Rep = iota
	List
	Enumeration
	Boolean
	PatternedBoolean // keeps "0" and "1" apart from "false" and "true"
	Integer
	Unsigned
	Bounded // an n-bit offset from the least value
	Decimal
	Float
	Base64
	Hex
	DateTime
	Date
	Time
	GYearMonth
	GYear
	GMonthDay
	GMonth
	GDay
	Unknown // user-defined, and so neither readable nor writable
)

// A Type says how the values of a schema type are represented. It is immutable.
type Type struct {
	Rep Rep
	// WhiteSpace and Charset apply to a String. Charset may be nil.
	WhiteSpace xsd.WhiteSpace
	Charset    *Charset
	// Item is the item type of a List, and the base type of an Enumeration.
	Item *Type
	// Name names an Unknown representation.
	Name ncwire.Name
	// Qualified is set for a String whose values may hold prefixes that the
	// stream does not declare. It is their YANG type.
	Qualified *schema.Type
	// YANG narrows the spellings to YANG's: no Boolean is "0" or "1", and no
	// Base64 has white space inside it.
	YANG bool

	count  uint64 // of the values of a Bounded or an Enumeration
	width  uint   // the bits that they take
	min    int64  // of a Bounded, unless bigMin is set
	bigMin *big.Int

	items []string          // of an Enumeration
	index map[string]uint64 // from an item's key to its first position
}

// Untyped is the type of values that no schema describes.
var Untyped = &Type{}

// A Map gives schema types the names of other representations (EXI 7.4).
type Map map[ncwire.Name]ncwire.Name

// byName holds the representations by their local name in [Namespace]. Each
// is also the default for the XML Schema type of the same name.
var byName = map[string]Rep{
	"base64Binary": Base64, "hexBinary": Hex, "boolean": Boolean, "decimal": Decimal,
	"double": Float, "integer": Integer, "string": String,
	"dateTime": DateTime, "date": Date, "time": Time, "gYearMonth": GYearMonth,
	"gYear": GYear, "gMonthDay": GMonthDay, "gMonth": GMonth, "gDay": GDay,
}

// Named returns the representation with the given name, or Unknown.
func Named(name ncwire.Name) Rep {
	if rep, ok := byName[name.Local()]; ok && name.Space() == Namespace {
		return rep
	}
	return Unknown
}

// Default returns the representation that EXI table 7-1 gives a built-in type by name.
func Default(name ncwire.Name) (Rep, bool) {
	if name.Space() != xmlns.XSD {
		return 0, false
	}
	switch name.Local() {
	case "float":
		return Float, true
	case "anySimpleType":
		return String, true
	}
	rep, ok := byName[name.Local()]
	return rep, ok
}

// For returns the representation of a simple type.
func For(t *xsd.Type, overrides Map) *Type {
	rep, owner := closestRep(t, overrides)
	items := enumeration(t)
	_, overridden := overrides[owner.Name]
	// The map displaces an enumeration only by naming a type that has one (EXI 7.4).
	displaced := overridden && enumeration(owner) != nil
	if items != nil && !displaced {
		base, _ := closestRep(t, nil)
		return newEnumeration(withFacets(base, t, nil), items)
	}
	dt := withFacets(rep, t, overrides)
	if rep == Unknown {
		dt.Name = overrides[owner.Name]
	}
	return dt
}

// Lexical returns the representation of a simple type under
// Preserve.lexicalValues: a string, with the characters of EXI table 7-2.
//
// EXI 5.4 says that the map has no effect here, but in the W3C's test streams,
// as in EXIficient and OpenEXI, it still chooses the characters.
func Lexical(t *xsd.Type, overrides Map) *Type {
	rep, _ := closestRep(t, overrides)
	if rep == List {
		return Lexical(t.Simple.Item, overrides)
	}
	return &Type{Charset: lexicalCharset(rep)}
}

// closestRep returns the representation of the closest ancestor that has one.
func closestRep(t *xsd.Type, overrides Map) (Rep, *xsd.Type) {
	for ; ; t = t.Base {
		if name, ok := overrides[t.Name]; ok {
			return Named(name), t
		}
		if rep, ok := Default(t.Name); ok {
			return rep, t
		}
		// A list or a union takes nothing from the type above its definition.
		inherits := t.Base != nil && t.Base.Simple != nil && t.Base.Simple.Variety == t.Simple.Variety
		if !inherits {
			if t.Simple.Variety == xsd.List {
				return List, t
			}
			return String, t
		}
	}
}

// maxBounded is the most values in a range that takes the n-bit form.
const maxBounded = 4096

// withFacets refines a representation by the facets of t.
func withFacets(rep Rep, t *xsd.Type, overrides Map) *Type {
	dt := &Type{Rep: rep}
	facets := t.Simple
	switch rep {
	case String:
		if facets.Variety != xsd.Union {
			dt.WhiteSpace = facets.WhiteSpace
		}
		if derives(t, "string") {
			dt.Charset = patternCharset(patterns(t))
		}
	case List:
		dt.Item = For(facets.Item, overrides)
	case Boolean:
		if derives(t, "boolean") && patterns(t) != nil {
			dt.Rep = PatternedBoolean
		}
	case Integer:
		return integerType(facets.Min, facets.Max)
	}
	return dt
}

// integerType chooses among the forms of EXI 7.1.5. Either bound may be nil.
func integerType(least, most *big.Int) *Type {
	if least != nil && most != nil {
		span := new(big.Int).Sub(most, least)
		if span.IsUint64() && span.Uint64() < maxBounded {
			count := span.Uint64() + 1
			dt := &Type{Rep: Bounded, count: count, width: bitio.Width(int(count)), min: least.Int64()}
			if !least.IsInt64() || !most.IsInt64() {
				dt.bigMin = least
			}
			return dt
		}
	}
	if least != nil && least.Sign() >= 0 {
		return &Type{Rep: Unsigned}
	}
	return &Type{Rep: Integer}
}

// derives reports whether t is or derives from a built-in type.
func derives(t *xsd.Type, builtin string) bool {
	for ; t != nil; t = t.Base {
		if t.Name.Local() == builtin && t.Name.Space() == xmlns.XSD {
			return true
		}
	}
	return false
}

// patterns returns those of the most derived type that has any, unless that is
// a built-in type.
func patterns(t *xsd.Type) []string {
	for ; t != nil && t.Simple != nil && t.Name.Space() != xmlns.XSD; t = t.Base {
		if len(t.Simple.Patterns) > 0 {
			return t.Simple.Patterns
		}
	}
	return nil
}

// enumeration returns the enumerated values of t, if EXI uses them (EXI 7.2).
func enumeration(t *xsd.Type) []string {
	if t.Simple.Variety != xsd.Atomic || derives(t, "QName") || derives(t, "NOTATION") {
		return nil
	}
	for ; t != nil && t.Simple != nil; t = t.Base {
		if len(t.Simple.Enumeration) > 0 {
			return t.Simple.Enumeration
		}
	}
	return nil
}

func newEnumeration(base *Type, items []string) *Type {
	dt := &Type{
		Rep:   Enumeration,
		Item:  base,
		count: uint64(len(items)),
		width: bitio.Width(len(items)),
		index: make(map[string]uint64, len(items)),
	}
	whiteSpace := xsd.Collapse
	if base.Rep == String {
		whiteSpace = base.WhiteSpace
	}
	var enc Encoder
	for i, item := range items {
		dt.items = append(dt.items, string(enc.Normalize([]byte(item), whiteSpace)))

		// An item that is invalid, or equals an earlier one, keeps its code but is never written.
		key, valid := enc.enumerationKey(base, ncwire.StringValue(item))
		_, repeated := dt.index[string(key)]
		if valid && !repeated {
			dt.index[string(key)] = uint64(i)
		}
	}
	return dt
}

// IsPlain reports whether the type's values go into the string table as they are.
func (t *Type) IsPlain() bool {
	return t.Rep == String && t.WhiteSpace == xsd.Preserve && t.Charset == nil && t.Qualified == nil
}

// UsesTable reports whether the type's values go through the string table.
// Any text is a value of such a type.
func (t *Type) UsesTable() bool { return t.Rep == String || (t.Rep == List && t.Item.Rep == String) }
