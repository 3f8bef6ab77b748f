package ygotbind

// The values of leaves. Reading gives a value its YANG type first, and the form
// of that type then says which Go value to make and how the field holds it.
// Writing starts from the Go value and looks for the YANG type, so it also takes
// the members of a union that reflection has no way to make.

import (
	"bytes"
	"math"
	"reflect"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A scalar converts the values of one leaf or leaf-list.
type scalar struct {
	binding *Binding
	node    *schema.Node
	forms   []form // one for each member of a union, and otherwise one
	// isText is set if all text is a value as it stands, so that it needs no parser.
	isText bool
	// isDynamic is set if the field is an interface, whose content has any type.
	isDynamic bool
}

// A form is how Go holds the values of a type that is not a union.
type form struct {
	yangType *schema.Type
	goType   reflect.Type // of the value itself, or nil if it cannot be made
	holding  holding
	wrapper  reflect.Type // the struct, for inWrapper
	enum     *enum
}

type holding uint8

const (
	inPlace     holding = iota // the field is the value
	byPointer                  // it points to it
	inInterface                // it is an interface with the value in it
	inWrapper                  // it is an interface with a pointer to a struct of one field
)

// Two types that the generator declares in every package.
const (
	binaryName = "Binary"
	emptyName  = "YANGEmpty"
)

// primitives holds the predeclared type that ygot takes for each built-in type, if any.
var primitives = map[schema.Base]reflect.Type{
	schema.String:             reflect.TypeFor[string](),
	schema.Int8:               reflect.TypeFor[int8](),
	schema.Int16:              reflect.TypeFor[int16](),
	schema.Int32:              reflect.TypeFor[int32](),
	schema.Int64:              reflect.TypeFor[int64](),
	schema.Uint8:              reflect.TypeFor[uint8](),
	schema.Uint16:             reflect.TypeFor[uint16](),
	schema.Uint32:             reflect.TypeFor[uint32](),
	schema.Uint64:             reflect.TypeFor[uint64](),
	schema.Decimal64:          reflect.TypeFor[float64](),
	schema.Boolean:            reflect.TypeFor[bool](),
	schema.Binary:             reflect.TypeFor[[]byte](),
	schema.Bits:               reflect.TypeFor[string](),
	schema.InstanceIdentifier: reflect.TypeFor[string](),
}

// isOpaque reports whether ygot has no type for a built-in one, and uses an empty interface.
func isOpaque(base schema.Base) bool {
	return base == schema.Bits || base == schema.InstanceIdentifier
}

// holds reports whether a Go type is one for the values of a built-in type.
func holds(t reflect.Type, base schema.Base) bool {
	switch base {
	case schema.Enumeration, schema.IdentityRef:
		return isEnum(t)
	case schema.Empty:
		return t.Kind() == reflect.Bool && t.Name() == emptyName
	case schema.Boolean:
		return t.Kind() == reflect.Bool && t.Name() != emptyName
	case schema.Binary:
		return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
	}
	return t.Kind() == primitives[base].Kind() && !isEnum(t)
}

// canBeUnset reports whether the zero value of a type means that there is no leaf.
func canBeUnset(t reflect.Type) bool {
	kind := t.Kind()
	isNilable := kind == reflect.Pointer || kind == reflect.Interface || kind == reflect.Slice
	return isNilable || isEnum(t) || holds(t, schema.Empty)
}

// scalar plans a leaf, or an element of a leaf-list, in a field of the struct owner.
func (b *planner) scalar(owner, goType reflect.Type, node *schema.Node) (*scalar, error) {
	s := &scalar{binding: b.binding, node: node, isDynamic: goType.Kind() == reflect.Interface}
	s.isText = !s.isDynamic
	members := node.Type.Members
	if node.Type.Base != schema.Union {
		members = []*schema.Type{node.Type}
	}
	for _, member := range members {
		f := form{yangType: member, goType: goType}
		switch {
		case s.isDynamic:
			f = b.unionForm(owner, goType, member)
		case goType.Kind() == reflect.Pointer:
			f.holding = byPointer
			f.goType = goType.Elem()
		}
		if !s.isDynamic && !holds(f.goType, member.Base) {
			return nil, fault.Schema("a %v cannot hold the type %v", goType, member.Base)
		}
		if f.goType != nil && isEnum(f.goType) {
			f.enum = b.binding.enumOf(f.goType)
		}
		if member.Base != schema.String || member.XPath {
			s.isText = false
		}
		s.forms = append(s.forms, f)
	}
	return s, nil
}

// parse gives a value the type of a leaf.
func parse(parser *schema.Parser, node *schema.Node, v ncwire.Value) (schema.Typed, error) {
	if typed, ok := parser.Parse(node.Type, node.Module, v); ok {
		return typed, nil
	}
	// Restrictions choose among the members of a union, but refuse nothing.
	for i, member := range node.Type.Members {
		if typed, ok := parser.Parse(member, node.Module, v); ok {
			typed.Value = typed.Value.WithMember(i + 1)
			return typed, nil
		}
	}
	return schema.Typed{}, fault.Schema("%.100q is no value of the type %v", v.String(), node.Type.Base)
}

// store sets a field, or an element of a leaf-list, to a value.
func (s *scalar) store(dst reflect.Value, v ncwire.Value, parser *schema.Parser) error {
	typed := schema.Typed{Value: v}
	f := &s.forms[0]
	if !s.isText || v.Kind() != ncwire.KindText {
		var err error
		typed, err = parse(parser, s.node, v)
		if err != nil {
			return err
		}
		f = &s.forms[max(typed.Value.Member(), 1)-1]
	}

	switch {
	case f.goType == nil:
		return fault.Schema("the generated code offers no way to make the %v %.100q a %v", f.yangType.Base, v.String(), dst.Type())
	case f.holding == inPlace:
		return f.assign(dst, &typed, parser)
	}
	made := reflect.New(f.goType)
	if err := f.assign(made.Elem(), &typed, parser); err != nil {
		return err
	}
	switch f.holding {
	case byPointer:
		dst.Set(made)
	case inInterface:
		dst.Set(made.Elem())
	default:
		wrapper := reflect.New(f.wrapper)
		wrapper.Elem().Field(0).Set(made.Elem())
		dst.Set(wrapper)
	}
	return nil
}

// assign sets dst, which has the form's goType, to a value of its yangType.
func (f *form) assign(dst reflect.Value, typed *schema.Typed, parser *schema.Parser) error {
	v := typed.Value
	switch base := f.yangType.Base; {
	case base.IsUnsigned():
		dst.SetUint(v.Uint())
	case base.IsSigned():
		dst.SetInt(v.Int())
	case f.enum != nil:
		number := f.enum.number(typed)
		if number == 0 {
			return fault.Schema("%v has no constant for %q", f.goType, v.String())
		}
		dst.SetInt(number)
	case base == schema.Boolean:
		dst.SetBool(v.Bool())
	case base == schema.Empty:
		dst.SetBool(true)
	case base == schema.Decimal64:
		dst.SetFloat(nearestFloat(v))
	case base == schema.Binary:
		// Binary of no length must not be nil, which means no leaf.
		dst.SetBytes(append([]byte{}, v.Bytes()...))
	case usesPrefixes(f.yangType):
		text, err := withModuleNames(parser, f.yangType, bytes.Clone(v.Bytes()))
		if err != nil {
			return err
		}
		dst.SetString(string(text))
	default:
		dst.SetString(string(v.Bytes()))
	}
	return nil
}

func nearestFloat(decimal ncwire.Value) float64 {
	mantissa, scale := decimal.Decimal()
	const exact = 1 << 53
	if -exact <= mantissa && mantissa <= exact {
		// Both operands are exact, so the quotient is rounded only once.
		return float64(mantissa) / math.Pow10(int(scale))
	}
	nearest, _ := strconv.ParseFloat(decimal.String(), 64) // the text of a decimal is always a number
	return nearest
}

// unwrap returns the value that a field holds, or the zero Value if there is none,
// and whether an empty interface was around it.
func unwrap(v reflect.Value) (value reflect.Value, opaque bool) {
	if v.Kind() == reflect.Interface {
		opaque = v.NumMethod() == 0
		v = v.Elem()
	}
	v = reflect.Indirect(v)
	if v.Kind() != reflect.Struct || v.NumField() != 1 {
		return v, opaque
	}
	v = v.Field(0)
	if v.Kind() == reflect.Interface {
		return v.Elem(), true
	}
	return v, opaque
}

// load returns the value of a field, or of an element of a leaf-list, and its type.
func (s *scalar) load(src reflect.Value, parser *schema.Parser) (ncwire.Value, *schema.Type, error) {
	v, opaque := unwrap(src)
	switch {
	case !v.IsValid():
		return ncwire.Value{}, nil, fault.Event("the %v holds nil", src.Type())
	case s.isDynamic || (len(s.forms) > 1 && !s.isText):
		return s.loadMember(v, opaque, parser)
	}
	f := &s.forms[0]
	value, err := valueOf(v, f.yangType, f.enum)
	return value, f.yangType, err
}

// loadMember is load for a union. Of the members that the Go type holds it takes
// the first that allows the value, or else the first that can express it.
func (s *scalar) loadMember(v reflect.Value, opaque bool, parser *schema.Parser) (ncwire.Value, *schema.Type, error) {
	var table *enum
	if isEnum(v.Type()) {
		table = s.binding.enumOf(v.Type())
	}
	var fallback schema.Typed
	var failure error
	for i := range s.forms {
		member := s.forms[i].yangType
		if !holds(v.Type(), member.Base) || (isOpaque(member.Base) && !opaque) {
			continue
		}
		value, err := valueOf(v, member, table)
		if err != nil {
			failure = err
			continue
		}
		typed, ok := parser.Parse(member, s.node.Module, value)
		if !ok {
			failure = fault.Event("%.100q is no value of the type %v", value.String(), member.Base)
			continue
		}
		if s.node.Type.Base == schema.Union {
			value = value.WithMember(i + 1)
		}
		// A string in an empty interface is rather bits or a path, if it can be.
		isLikely := !opaque || member.Base != schema.String
		if isLikely && member.Allows(typed.Value) {
			return value, member, nil
		}
		if fallback.Type == nil {
			fallback = schema.Typed{Value: value, Type: member}
		}
	}
	if fallback.Type != nil {
		return fallback.Value, fallback.Type, nil
	}
	if failure == nil {
		failure = fault.Event("a %v is no value of the type %v", v.Type(), s.node.Type.Base)
	}
	return ncwire.Value{}, nil, failure
}

// valueOf converts a Go value to a type that it holds.
func valueOf(v reflect.Value, t *schema.Type, table *enum) (ncwire.Value, error) {
	switch base := t.Base; {
	case base.IsUnsigned():
		return ncwire.UintValue(v.Uint()), nil
	case base.IsSigned():
		return ncwire.IntValue(v.Int()), nil
	case table != nil:
		value, ok := table.values[v.Int()]
		if !ok {
			return value, fault.Event("%v(%d) stands for no enum or identity of the schema", v.Type(), v.Int())
		}
		return value, nil
	case base == schema.Boolean:
		return ncwire.BoolValue(v.Bool()), nil
	case base == schema.Empty && !v.Bool():
		return ncwire.Value{}, fault.Event("the type empty has no value for false")
	case base == schema.Empty:
		return ncwire.Value{}, nil
	case base == schema.Decimal64:
		return decimalOf(v.Float(), t.FractionDigits)
	case base == schema.Binary:
		return ncwire.BinaryValue(v.Bytes()), nil
	}
	return ncwire.StringValue(v.String()), nil
}

// decimalOf takes a float for the shortest decimal that is nearest to it.
func decimalOf(f float64, digits uint8) (ncwire.Value, error) {
	var buf [32]byte
	mantissa, ok := schema.ParseDecimal(strconv.AppendFloat(buf[:0], f, 'f', -1, 64), digits)
	if !ok {
		return ncwire.Value{}, fault.Event("%v is no decimal64 of %d fraction digits", f, digits)
	}
	return ncwire.DecimalValue(mantissa, digits), nil
}
