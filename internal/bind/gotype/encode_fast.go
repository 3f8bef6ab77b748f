package gotype

// The emitter's fast path. It writes the events that encode_element.go would, for
// fields and structs that need no decision about their tags. The plan says which
// those are, so nothing here ever has to leave for the slow path.

import (
	"reflect"
	"slices"
	"strconv"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An outRun is a row of fields that are plain leaves, with the same parents and
// the same namespace in their tags.
type outRun struct {
	leaves   []outLeaf // which lack their names
	resolved outBySpace[[]outLeaf]

	space   ncwire.Name        // of the tags, or zero if they inherit it
	declare []ncwire.Namespace // what each leaf then declares
}

// An outLeaf is a scalar that has no marshaler, or a pointer to one.
type outLeaf struct {
	name      ncwire.Name
	offset    uintptr
	kind      reflect.Kind // of the scalar
	isPointer bool
	// isOptional is set for a pointer, and by "omitempty".
	isOptional bool
	scalar     *outPlan
	field      *outName
}

// openFastPaths marks what the fast path can write of a struct whose fields are planned.
func (s outPlanSet) openFastPaths(p *outPlan) {
	// Going backwards, each leaf can put itself before the run of the next. A run
	// starts at every leaf, since the slow path takes those that must open parents.
	var next *outField
	for i := range slices.Backward(p.content) {
		f := &p.content[i]
		isDirect := f.mode.isElement() && len(f.tagged.hops) == 0
		f.isInline = isDirect && len(f.parents) == 0 && !f.omitEmpty
		if isDirect {
			f.run = s.runOf(f, next)
		}
		next = f
	}

	alwaysHasChild := next != nil && next.run != nil && !next.run.leaves[0].isOptional
	p.isContainer = alwaysHasChild && len(p.attrs) == 0 && !p.layout.hasXMLName
}

// runOf returns the run that starts at f, or nil. next is the field after it, if any.
func (s outPlanSet) runOf(f, next *outField) *outRun {
	scalar := f.plan
	isPointer := scalar.shape == outPointer
	if isPointer {
		scalar = s.plan(scalar.typ.Elem(), true) // f.plan may not have its elem yet
	}
	name := f.name
	isPlainName := name.err == nil && name.prefix == "" && name.uri != xmlns.XML && name.uri != xmlns.XMLNS
	if scalar.shape != outScalar || scalar.has(marshalsElement) || !isPlainName {
		return nil
	}

	run := &outRun{space: name.space, leaves: []outLeaf{{
		offset:     f.tagged.offset,
		kind:       scalar.kind,
		isPointer:  isPointer,
		isOptional: isPointer || f.omitEmpty,
		scalar:     scalar,
		field:      name,
	}}}
	if name.uri != "" {
		run.declare = []ncwire.Namespace{{URI: name.uri}}
	}
	continues := next != nil && next.run != nil && next.run.space == run.space && slices.Equal(f.parents, next.parents)
	if continues && len(next.run.leaves) < outRunMax {
		run.leaves = append(run.leaves, next.run.leaves...)
	}
	return run
}

// outRunMax keeps the memory of a struct's runs linear in its fields.
const outRunMax = 16

// resolve works out the names that the leaves have in a namespace.
func (r *outRun) resolve(space ncwire.Name) *outSpaceEntry[[]outLeaf] {
	leaves := slices.Clone(r.leaves)
	for i := range leaves {
		leaves[i].name = leaves[i].field.in(space)
	}
	return r.resolved.add(space, leaves)
}

// leaves writes a run of the struct at base. It is one function because calls
// would cost as much as the work.
func (e *emitter) leaves(run *outRun, base unsafe.Pointer) error {
	ev := &e.leaf
	ev.Namespaces = run.declare
	space := e.space
	if run.declare != nil {
		space = run.space
	}
	resolved := run.resolved.find(space)
	if resolved == nil {
		resolved = run.resolve(space)
	}
	leaves := resolved.value
	for i := range leaves {
		leaf := &leaves[i]
		at := unsafe.Add(base, leaf.offset)
		if leaf.isOptional {
			at = leaf.ifPresent(at)
			if at == nil {
				continue
			}
		}

		switch kind := leaf.kind; {
		case kind == reflect.String:
			ev.Value = ncwire.StringValue(*(*string)(at))
			if text := ev.Value.Bytes(); !isPrintableASCII(text) {
				ev.Value = e.legal(text)
			}
		case kind == reflect.Uint64 && e.typed:
			ev.Value = ncwire.UintValue(*(*uint64)(at)).WithMember(events.MemberByText)
		case kind == reflect.Uint32 && e.typed:
			ev.Value = ncwire.UintValue(uint64(*(*uint32)(at))).WithMember(events.MemberByText)
		case kind == reflect.Uint16 && e.typed:
			ev.Value = ncwire.UintValue(uint64(*(*uint16)(at))).WithMember(events.MemberByText)
		case kind == reflect.Bool:
			ev.Value = ncwire.StringValue(strconv.FormatBool(*(*bool)(at)))
		default:
			ev.Value = e.scalar(leaf.scalar, at)
		}
		ev.Name = leaf.name

		if e.holds {
			if err := e.writeHeld(); err != nil {
				return err
			}
		}
		if err := e.w.Write(ev); err != nil {
			return err
		}
	}
	ev.Namespaces = nil
	return nil
}

// ifPresent returns the scalar of an optional leaf, or nil if it is left out.
func (l *outLeaf) ifPresent(field unsafe.Pointer) unsafe.Pointer {
	switch {
	case l.isPointer:
		return *(*unsafe.Pointer)(field)
	case l.scalar.isEmpty(field):
		return nil
	}
	return field
}

// containers writes a list of what container takes.
func (e *emitter) containers(list *outPlan, at unsafe.Pointer, name *outName) error {
	if err := e.follow(list, at); err != nil {
		return err
	}
	first, count := list.items(at)
	for i := range uintptr(count) {
		if err := e.container(list.elem, unsafe.Add(first, i*list.elem.size), name); err != nil {
			return err
		}
	}
	e.unfollow(list, at)
	return nil
}

// container writes a struct whose plan says isContainer, under a bare name. Its
// tag can be neither a Leaf nor given a declaration, and so is not held.
func (e *emitter) container(plan *outPlan, at unsafe.Pointer, name *outName) error {
	if e.holds {
		if err := e.writeHeld(); err != nil {
			return err
		}
	}
	resolved := name.in(e.space)
	e.open = append(e.open, outFrame{written: name})
	e.start.Name = resolved
	if err := e.w.Write(&e.start); err != nil {
		return err
	}
	if err := e.fields(plan, at); err != nil {
		return err
	}
	if e.holds {
		if err := e.writeHeld(); err != nil {
			return err
		}
	}
	e.open = e.open[:len(e.open)-1]
	e.end.Name = resolved
	return e.w.Write(&e.end)
}
