package idl

import (
	"math"
	"slices"
	"sync"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Format is what a [Layout] must know of a codec.
type Format struct {
	Name    string // for errors
	Dialect Dialect
	// Merges says that a field may come more than once, as in protobuf: entries
	// and messages join, and of scalars the last wins.
	Merges bool
	// Prepare sets the format's part of a field.
	Prepare func(*Field)
}

// A Layout holds the messages of one schema, each built on first use. It is
// safe to share.
type Layout struct {
	Model *bind.Model
	Root  *Message
	// Annotations is the message of a field of the kind Metadata, and LeafEntry
	// that of an entry of LeafMetadata.
	Annotations, LeafEntry *Message

	format  Format
	numbers *numbering

	mu     sync.Mutex // guards the building of messages, and these maps
	tables map[*bind.Members]*Message
	unions map[*schema.Type]*Message
}

// The members of [Layout.LeafEntry].
const (
	EntryLeaf     = iota // the leaf's name, as in RFC 7951
	EntryIndex           // which entry of a leaf-list, from 0
	EntryMetadata        // its annotations
)

// NewLayout checks the options and returns their layout.
func NewLayout(format Format, opts bind.Options) (*Layout, error) {
	// Neither format allows a message of 2 GiB, so an offset fits in 32 bits.
	opts.Limits.Memory = min(opts.Limits.Memory, math.MaxInt32-1)
	binding := bind.Format{Name: format.Name, SIDs: true, Whole: true, Distinct: true, Prepare: excludeVastUnions}
	model, err := bind.NewModel(binding, opts)
	if err != nil {
		return nil, err
	}
	numbers, err := newNumbering(format.Dialect, model.SIDs)
	if err != nil {
		return nil, err
	}
	l := &Layout{
		Model:   model,
		format:  format,
		numbers: numbers,
		tables:  map[*bind.Members]*Message{},
		unions:  map[*schema.Type]*Message{},
	}
	l.Annotations = l.newTable(model.Annotations)
	l.LeafEntry = l.newLeafEntry()
	l.Root = l.newTable(model.Root.Members())
	return l, nil
}

// excludeVastUnions leaves to the generic form the leaves whose union has more
// members than there are numbers.
func excludeVastUnions(table *bind.Members) {
	const firstReserved = 19000 // by protobuf
	for _, n := range table.All {
		n.Unusable = n.Type != nil && len(n.Type.Members) >= firstReserved
	}
}

// Message returns the message of a field whose kind has one.
func (l *Layout) Message(f *Field) *Message {
	if m := f.message.Load(); m != nil {
		return m
	}
	return l.build(f)
}

// build gives a field its message. The fields that have the same union or the
// same table share one, which is also what ends the cycles of the schema.
func (l *Layout) build(f *Field) *Message {
	l.mu.Lock()
	defer l.mu.Unlock()

	var m *Message
	if f.Kind == Union {
		if l.unions[f.Type] == nil {
			l.unions[f.Type] = l.newUnion(f.Type)
		}
		m = l.unions[f.Type]
	} else {
		table := f.Node.Members()
		if l.tables[table] == nil {
			l.tables[table] = l.newTable(table)
		}
		m = l.tables[table]
	}
	f.message.Store(m)
	return m
}

// Number returns a value of a kind that IsNumber as an integer, in two's
// complement if it is negative.
func (l *Layout) Number(kind Kind, v *schema.Typed) uint64 {
	switch kind {
	case Unsigned:
		return v.Value.Uint()
	case Signed:
		return uint64(v.Value.Int())
	case Decimal:
		mantissa, _ := v.Value.Decimal()
		return uint64(mantissa)
	case Enum:
		return uint64(v.Enum.Value)
	case Identity:
		return l.numbers.identitySID(v.Identity)
	}
	if kind == Empty || v.Value.Bool() {
		return 1
	}
	return 0
}

// add makes f a field of m.
func (l *Layout) add(m *Message, f *Field, number int32) *Field {
	f.Number = number
	m.fields = append(m.fields, f)
	l.format.Prepare(f)
	return f
}

// messageField returns a field that is no member, and whose message is known.
func messageField(name string, kind Kind, m *Message) *Field {
	f := &Field{name: name, Kind: kind, Repeated: kind == LeafMetadata}
	f.message.Store(m)
	return f
}

// numberInOrder gives a message's members the numbers from 1.
func (l *Layout) numberInOrder(m *Message) *Message {
	for i := range m.Members {
		m.Members[i].index = int32(i)
		l.add(m, &m.Members[i], int32(i+1))
	}
	m.seal()
	return m
}

func (l *Layout) newLeafEntry() *Message {
	m := &Message{what: "leaf-metadata", Members: []Field{
		EntryLeaf:     {name: "leaf"},
		EntryIndex:    {name: "index"},
		EntryMetadata: {name: "metadata", Kind: Metadata},
	}}
	m.Members[EntryLeaf].setType(&schema.Type{Base: schema.String})
	m.Members[EntryIndex].setType(&schema.Type{Base: schema.Uint32})
	m.Members[EntryMetadata].message.Store(l.Annotations)
	return l.numberInOrder(m)
}

func (l *Layout) newUnion(t *schema.Type) *Message {
	m := &Message{what: "the union", Members: make([]Field, len(t.Members))}
	for i := range m.Members {
		m.Members[i].setType(t.Members[i])
	}
	return l.numberInOrder(m)
}

// newTable returns the message of one of the binder's tables, numbered as "Field
// numbers" in docs/wire-formats.md says.
//
// It also sets the Number of each node that has no wrappers, from which a
// writer's fast path can write a leaf without fetching its field.
func (l *Layout) newTable(table *bind.Members) *Message {
	m := &Message{table: table, Members: make([]Field, len(table.All))}
	switch table.Owner {
	case nil:
		m.what = "the annotations"
	case l.Model.Root:
		m.what = "the top level"
	}

	wrappers := wrapperSet{}
	var envelopeRank uint64
	for i, n := range table.All {
		f := &m.Members[i]
		f.Node = n
		f.Kind = Struct
		f.Repeated = n.Repeated
		f.index = int32(i)
		if n.Type != nil {
			f.setType(n.Type)
		}

		var number int32
		switch {
		case n.Unusable:
			continue
		case n.IsGeneric() && !table.Owner.IsGeneric():
			number = l.numbers.generic
		case n.Envelope != 0:
			envelopeRank++
			_, number = l.numbers.route(place{slot: envelopeRank})
		default:
			f.Wrappers, number = l.numbers.route(l.place(n))
		}

		holder := m
		for _, wrapperNumber := range f.Wrappers {
			holder = l.wrapper(wrappers, holder, wrapperNumber)
		}
		l.add(holder, f, number)
		if holder == m {
			n.Number = int64(number)
		}
	}
	l.addMetadata(m)
	m.seal()
	return m
}

// A wrapperSet finds the wrappers of a message that has yet to be sealed.
type wrapperSet map[wrapperKey]*Message

type wrapperKey struct {
	outer  *Message
	number int32
}

// wrapper returns the wrapper with that number in outer, and adds it on first use.
func (l *Layout) wrapper(known wrapperSet, outer *Message, number int32) *Message {
	key := wrapperKey{outer, number}
	if known[key] == nil {
		known[key] = &Message{table: outer.table, what: outer.what, Outer: outer, Number: number}
		l.add(outer, messageField("a wrapper", Wrapper, known[key]), number)
	}
	return known[key]
}

// place returns the place of an annotation or a node that is not of the envelope.
func (l *Layout) place(n *bind.Node) place {
	switch {
	case n.Schema == nil:
		return l.numbers.annotation(l.Model.Schema.Annotation(n.Name))
	case n.IsOutput() && n.Schema.Kind == schema.Action:
		// It stands in rpc-reply, away from its parent.
		return l.numbers.detached(n.Schema)
	}
	return l.numbers.node(n.Schema)
}

// addMetadata adds the fields for annotations. Only elements have any, and the
// generic form keeps them as text.
func (l *Layout) addMetadata(m *Message) {
	owner := m.table.Owner
	if owner == nil || owner.IsGeneric() {
		return
	}
	isElement := owner != l.Model.Root && !owner.IsOutput() && m.table.Generic != nil
	if isElement {
		m.Metadata = l.add(m, messageField("metadata", Metadata, l.Annotations), metadataNumber)
		m.Metadata.index = int32(len(m.Members))
	}
	hasLeaves := slices.ContainsFunc(m.table.All, func(n *bind.Node) bool { return n.Type != nil })
	if hasLeaves {
		m.LeafMetadata = l.add(m, messageField("leaf-metadata", LeafMetadata, l.LeafEntry), l.numbers.leafMetadata)
		m.LeafMetadata.index = int32(len(m.Members)) + 1
	}
}
