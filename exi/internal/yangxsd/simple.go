package yangxsd

import (
	"math/big"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// builtinNames holds the XML Schema type of each YANG type that is not a string.
var builtinNames = map[schema.Base]string{
	schema.Int8:      "byte",
	schema.Int16:     "short",
	schema.Int32:     "int",
	schema.Int64:     "long",
	schema.Uint8:     "unsignedByte",
	schema.Uint16:    "unsignedShort",
	schema.Uint32:    "unsignedInt",
	schema.Uint64:    "unsignedLong",
	schema.Decimal64: "decimal",
	schema.Boolean:   "boolean",
	schema.Binary:    "base64Binary",
}

// simpleType returns the type of one declaration. Only enumerations get names:
// a name for an integer type would change what strict grammars allow its base.
func (b *builder) simpleType(owner ncwire.Name, t *schema.Type) *xsd.Type {
	base := b.builtins["string"]
	if name, ok := builtinNames[t.Base]; ok {
		base = b.builtins[name]
	}
	facets := xsd.Simple{WhiteSpace: base.Simple.WhiteSpace}
	switch {
	case t.Base.IsSigned():
		least, most := t.Signed.Bounds()
		return integerType(base, big.NewInt(least), big.NewInt(most))
	case t.Base.IsUnsigned():
		least, most := t.Unsigned.Bounds()
		return integerType(base, new(big.Int).SetUint64(least), new(big.Int).SetUint64(most))
	case t.Base == schema.Enumeration && len(t.Labels.All) > 0:
		for _, label := range t.Labels.All {
			facets.Enumeration = append(facets.Enumeration, label.Name)
		}
		named, isNew := b.namedType(owner, append([]string{"enumeration"}, facets.Enumeration...))
		if isNew {
			named.Base = base
			named.Simple = &facets
		}
		return named
	case t.Base == schema.Boolean || t.Base == schema.Binary:
		b.Origins[base] = t
		return base
	case holdsPrefixes(t):
		// A type of its own, with no facet, so that Origins can tell it from other strings.
		restricted := &xsd.Type{Base: base, Simple: &facets}
		b.Origins[restricted] = t
		return restricted
	default:
		return base
	}
}

// integerType restricts base to a range, unless that is all of it.
func integerType(base *xsd.Type, least, most *big.Int) *xsd.Type {
	if least.Cmp(base.Simple.Min) == 0 && most.Cmp(base.Simple.Max) == 0 {
		return base
	}
	return &xsd.Type{Base: base, Simple: &xsd.Simple{WhiteSpace: base.Simple.WhiteSpace, Min: least, Max: most}}
}

func holdsPrefixes(t *schema.Type) bool {
	return t.Base == schema.IdentityRef || t.Base == schema.InstanceIdentifier || slices.ContainsFunc(t.Members, holdsPrefixes)
}

// describe returns a text that is equal for types that encode alike.
func (b *builder) describe(t *xsd.Type) string {
	switch origin := b.Origins[t]; {
	case t.Name != ncwire.Name{}:
		return t.Name.String()
	case origin == nil: // a range of integers
		return t.Base.Name.Local() + " " + t.Simple.Min.String() + " " + t.Simple.Max.String()
	case origin.Base == schema.Union:
		return string(origin.AppendSignature(nil))
	default:
		return origin.Base.String()
	}
}
