package xsd

import (
	"math/big"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// builtinTypes lists the simple types of XML Schema 1.0, each after those that
// it refers to.
var builtinTypes = [...]struct{ name, base, item, min, max string }{
	{name: "anySimpleType", base: "anyType"},
	{name: "string", base: "anySimpleType"},
	{name: "boolean", base: "anySimpleType"},
	{name: "decimal", base: "anySimpleType"},
	{name: "float", base: "anySimpleType"},
	{name: "double", base: "anySimpleType"},
	{name: "duration", base: "anySimpleType"},
	{name: "dateTime", base: "anySimpleType"},
	{name: "time", base: "anySimpleType"},
	{name: "date", base: "anySimpleType"},
	{name: "gYearMonth", base: "anySimpleType"},
	{name: "gYear", base: "anySimpleType"},
	{name: "gMonthDay", base: "anySimpleType"},
	{name: "gDay", base: "anySimpleType"},
	{name: "gMonth", base: "anySimpleType"},
	{name: "hexBinary", base: "anySimpleType"},
	{name: "base64Binary", base: "anySimpleType"},
	{name: "anyURI", base: "anySimpleType"},
	{name: "QName", base: "anySimpleType"},
	{name: "NOTATION", base: "anySimpleType"},

	{name: "normalizedString", base: "string"},
	{name: "token", base: "normalizedString"},
	{name: "language", base: "token"},
	{name: "NMTOKEN", base: "token"},
	{name: "Name", base: "token"},
	{name: "NCName", base: "Name"},
	{name: "ID", base: "NCName"},
	{name: "IDREF", base: "NCName"},
	{name: "ENTITY", base: "NCName"},
	{name: "NMTOKENS", base: "anySimpleType", item: "NMTOKEN"},
	{name: "IDREFS", base: "anySimpleType", item: "IDREF"},
	{name: "ENTITIES", base: "anySimpleType", item: "ENTITY"},

	{name: "integer", base: "decimal"},
	{name: "nonPositiveInteger", base: "integer", max: "0"},
	{name: "negativeInteger", base: "nonPositiveInteger", max: "-1"},
	{name: "long", base: "integer", min: "-9223372036854775808", max: "9223372036854775807"},
	{name: "int", base: "long", min: "-2147483648", max: "2147483647"},
	{name: "short", base: "int", min: "-32768", max: "32767"},
	{name: "byte", base: "short", min: "-128", max: "127"},
	{name: "nonNegativeInteger", base: "integer", min: "0"},
	{name: "positiveInteger", base: "nonNegativeInteger", min: "1"},
	{name: "unsignedLong", base: "nonNegativeInteger", min: "0", max: "18446744073709551615"},
	{name: "unsignedInt", base: "unsignedLong", min: "0", max: "4294967295"},
	{name: "unsignedShort", base: "unsignedInt", min: "0", max: "65535"},
	{name: "unsignedByte", base: "unsignedShort", min: "0", max: "255"},
}

// addBuiltins gives the set its own copy of the built-in types, since which of
// them have named subtypes depends on the schema.
func (b *builder) addBuiltins() {
	add := func(name string, t *Type, state *typeState) {
		t.Name = ncwire.NewName(xmlns.XSD, name)
		state.done = true
		b.builtins[name] = t
		b.states[t] = state
		b.set.Types = append(b.set.Types, t)
	}
	anything := &Particle{Max: Unbounded, Wildcard: &Wildcard{Open: true}}
	add("anyType", &Type{
		AnyAttribute: anything.Wildcard,
		Particle:     &Particle{Min: 1, Max: 1, Group: &Group{Particles: []*Particle{anything}}},
		Mixed:        true,
	}, &typeState{wildcard: &namespaceSet{negated: true}})

	for _, row := range &builtinTypes {
		s := &Simple{WhiteSpace: Collapse, Item: b.builtins[row.item]}
		s.Min, _ = new(big.Int).SetString(row.min, 10) // nil for ""
		s.Max, _ = new(big.Int).SetString(row.max, 10)
		switch {
		case s.Item != nil:
			s.Variety = List
		case row.name == "anySimpleType" || row.name == "string":
			s.WhiteSpace = Preserve
		case row.name == "normalizedString":
			s.WhiteSpace = Replace
		}
		base := b.builtins[row.base]
		isInteger := row.name == "integer" || b.states[base].integer
		add(row.name, &Type{Base: base, Simple: s}, &typeState{integer: isInteger})
	}
}

var ncName = sync.OnceValues(func() (*xsdregexp.Regexp, error) { return xsdregexp.Compile(`[\i-[:]][\c-[:]]*`) })

func isNCName(s string) bool {
	re, err := ncName()
	return err == nil && re.Match([]byte(s))
}
