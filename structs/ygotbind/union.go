package ygotbind

// Reflection cannot list the types that implement a union's interface. But a struct
// with a field of the union U has a method To_U, which converts a plain value. The
// planner calls it once for each member, and learns the type from what it returns.

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// unionForm returns how an interface, in a field of the struct owner, holds a member.
func (b *planner) unionForm(owner, union reflect.Type, member *schema.Type) form {
	if union.NumMethod() == 0 {
		return form{yangType: member, goType: primitives[member.Base], holding: inInterface}
	}
	convert, ok := reflect.PointerTo(owner).MethodByName("To_" + union.Name())
	isConversion := ok && returns(convert, 1, union, reflect.TypeFor[error]()) && convert.Type.In(1) == reflect.TypeFor[any]()
	if !isConversion {
		return form{yangType: member}
	}

	// A union with bits or a path takes anything into an empty interface, so a type
	// that arrives there may not be the member's own. It is the last resort.
	lastResort := form{yangType: member}
	for _, candidate := range b.candidates(member) {
		results := convert.Func.Call([]reflect.Value{reflect.New(owner), reflect.Zero(candidate)})
		if results[0].IsNil() {
			continue
		}
		f, opaque := formOf(results[0], member)
		switch {
		case f.goType == nil:
		case isOpaque(member.Base):
			f.goType = primitives[member.Base]
			return f
		case !holds(f.goType, member.Base):
		case !opaque:
			return f
		case lastResort.goType == nil:
			lastResort = f
		}
	}
	return lastResort
}

// formOf returns the form of what a conversion has made, and whether an empty
// interface is around the value.
func formOf(made reflect.Value, member *schema.Type) (f form, opaque bool) {
	f = form{yangType: member, holding: inInterface}
	v, opaque := unwrap(made)
	if !v.IsValid() || !v.CanInterface() || (isOpaque(member.Base) && !opaque) {
		return f, opaque
	}
	switch t := made.Elem().Type(); {
	case isStructPointer(t):
		f.holding = inWrapper
		f.wrapper = t.Elem()
		f.goType = v.Type()
	case t == v.Type():
		f.goType = t
	}
	return f, opaque
}

// candidates returns the types that a conversion may take for a member, likeliest first.
func (b *planner) candidates(member *schema.Type) []reflect.Type {
	switch member.Base {
	case schema.Enumeration, schema.IdentityRef:
		return b.enumsFor(member)
	case schema.Bits, schema.InstanceIdentifier:
		// No other member takes this type, so it reaches the case for all that is unsupported.
		return []reflect.Type{reflect.TypeFor[complex64]()}
	case schema.Binary:
		return append(b.named(binaryName), primitives[schema.Binary])
	case schema.Empty:
		return b.named(emptyName)
	}
	return []reflect.Type{primitives[member.Base]}
}

// enumsFor returns the enum types that have values of a member, closest first.
func (b *planner) enumsFor(member *schema.Type) []reflect.Type {
	if b.enumTypes == nil {
		b.enumTypes = enumTypesOf(b.top)
	}
	var found []reflect.Type
	shared := map[reflect.Type]int{}
	for _, t := range b.enumTypes {
		if count := b.binding.enumOf(t).overlap(member); count > 0 {
			shared[t] = count
			found = append(found, t)
		}
	}
	slices.SortStableFunc(found, func(x, y reflect.Type) int {
		if shared[x] != shared[y] {
			return shared[y] - shared[x]
		}
		return len(b.binding.enumOf(x).names) - len(b.binding.enumOf(y).names)
	})
	return found
}

// enumTypesOf returns the enum types of a struct's package, by name. The generator
// lists them by path, but names only one of the paths that share a union.
func enumTypesOf(goType reflect.Type) []reflect.Type {
	lister, ok := reflect.TypeAssert[interface {
		ΛEnumTypeMap() map[string][]reflect.Type
	}](reflect.New(goType))
	if !ok {
		return nil
	}
	all := map[reflect.Type]bool{}
	for _, types := range lister.ΛEnumTypeMap() {
		for _, t := range types {
			all[t] = true
		}
	}
	return slices.SortedFunc(maps.Keys(all), func(x, y reflect.Type) int { return strings.Compare(x.Name(), y.Name()) })
}

// named returns the generated package's type of that name, if a field leads to it.
func (b *planner) named(name string) []reflect.Type {
	if b.namedTypes == nil {
		b.namedTypes = map[string]reflect.Type{}
		b.collect(b.top)
	}
	if t, ok := b.namedTypes[name]; ok {
		return []reflect.Type{t}
	}
	return nil
}

func (b *planner) collect(t reflect.Type) {
	if name := t.Name(); name != "" {
		if b.namedTypes[name] != nil || t.PkgPath() != b.top.PkgPath() {
			return
		}
		b.namedTypes[name] = t
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		b.collect(t.Elem())
	case reflect.Struct:
		for sf := range t.Fields() {
			b.collect(sf.Type)
		}
	}
}
