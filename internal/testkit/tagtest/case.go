package tagtest

import (
	"bytes"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// A Case is a type, with a document to read into it and a value to write.
type Case struct {
	// Document may be replaced by any text.
	Document string

	seed uint64
	typ  reflect.Type
	// prefilled has the document read into the value, and not into a zero one.
	prefilled bool
	// byValue has the value written without an address.
	byValue bool
}

// NewCase returns the case of a seed.
func NewCase(seed uint64) Case {
	t := randomType(seed)
	d := newDice(seed, 3)
	return Case{Document: randomDocument(t, seed), seed: seed, typ: t, prefilled: d.oneIn(4), byValue: d.oneIn(3)}
}

// target returns a new pointer to read into.
func (c Case) target() reflect.Value {
	if c.prefilled {
		return randomValue(c.typ, c.seed)
	}
	return reflect.New(c.typ)
}

// source returns a new value to write.
func (c Case) source() reflect.Value {
	v := randomValue(c.typ, c.seed)
	if c.byValue {
		return v.Elem()
	}
	return v
}

func (c Case) typeText() string {
	return strings.NewReplacer(`"xml:\"`, "`", `\""`, "`", "tagtest.", "").Replace(c.typ.String())
}

// shrink returns the smallest case that it can reach by steps that all still fail.
func (c Case) shrink(fails func(Case) bool) Case {
	for {
		smaller := c.smaller()
		i := slices.IndexFunc(smaller, fails)
		if i < 0 {
			return c
		}
		c = smaller[i]
	}
}

// smaller returns each case that has one thing less.
func (c Case) smaller() (all []Case) {
	if c.prefilled {
		next := c
		next.prefilled = false
		all = append(all, next)
	}
	for _, t := range smallerTypes(c.typ) {
		next := c
		next.typ = t
		all = append(all, next)
	}
	for document := range smallerDocuments(c.Document) {
		next := c
		next.Document = document
		all = append(all, next)
	}
	return all
}

// smallerTypes returns t without each of its fields in turn, at any depth.
func smallerTypes(t reflect.Type) (all []reflect.Type) {
	switch {
	case t.Name() != "":
	case t.Kind() == reflect.Pointer:
		for _, elem := range smallerTypes(t.Elem()) {
			all = append(all, reflect.PointerTo(elem))
		}
	case t.Kind() == reflect.Slice:
		for _, elem := range smallerTypes(t.Elem()) {
			all = append(all, reflect.SliceOf(elem))
		}
	case t.Kind() == reflect.Struct:
		fields := slices.Collect(t.Fields())
		for i, field := range fields {
			all = append(all, reflect.StructOf(slices.Concat(fields[:i], fields[i+1:])))
			for _, inner := range smallerTypes(field.Type) {
				changed := slices.Clone(fields)
				changed[i].Type = inner
				all = append(all, reflect.StructOf(changed))
			}
		}
	}
	return all
}

// smallerDocuments yields a document without each of its nodes and attributes in turn.
func smallerDocuments(document string) iter.Seq[string] {
	return func(yield func(string) bool) {
		all, err := codectest.ReadAll(fragments.NewDecoder(strings.NewReader(document)))
		if err != nil {
			return
		}
		var variants [][]ncwire.Event
		for i, ev := range all {
			if ev.Kind != ncwire.End {
				variants = append(variants, slices.Concat(all[:i], all[endOfNode(all, i):]))
			}
			for j := range ev.Attrs {
				changed := slices.Clone(all)
				changed[i].Attrs = slices.Concat(ev.Attrs[:j], ev.Attrs[j+1:])
				variants = append(variants, changed)
			}
		}
		for _, variant := range variants {
			var text bytes.Buffer
			err := codectest.WriteAll(fragments.NewEncoder(&text), variant)
			if err == nil && !yield(text.String()) {
				return
			}
		}
	}
}

// endOfNode returns the index after the node that starts at i.
func endOfNode(all []ncwire.Event, i int) int {
	for depth := events.Nesting(&all[i]); depth > 0; depth += events.Nesting(&all[i]) {
		i++
	}
	return i + 1
}

// A difference is a call that does not end as the reference does.
type difference struct {
	route     string
	input     string
	want, got outcome
}

func (d *difference) describe(c Case) string {
	return fmt.Sprintf("seed %d, shrunk: %s\n type %s\n from %s\n want %v\n  got %v", c.seed, d.route, c.typeText(), d.input, d.want, d.got)
}
