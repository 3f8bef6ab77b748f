package exi

import (
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// Roughly what the records take, map entries included.
const (
	namespaceCost = 256
	qnameCost     = 256
	stateCost     = 288
	edgeCost      = 128
)

// A model is one coder's string table and grammars.
//
// EXI starts each stream with nothing learned, but a coder meets the same names
// in message after message. So the records of names, states and edges outlive
// the message, with the guesses that link them, and only their place in the
// tables is reset. A warm coder neither allocates nor hashes a name.
type model struct {
	format
	values valuetable.Table
	start  *state // DocContent or FragmentContent

	namespaces   map[string]*namespace
	declaredURIs []*namespace // those that the table starts with; nil until used
	states       map[*informed.State]*state
	edges        edgeTable
	salt         uint32 // of the last state
	levels       map[kindSet]*level
	types        map[*xsd.Type]*datatype.Type
	kept         int // bytes in the records
	firstURI     *namespace

	// What this message has changed, and reset must undo.
	addedURIs []*namespace
	grown     []*namespace
	learned   []*edge     // in order, after a blank one
	uriWidth  uint        // of an ID in the URI partition
	nextURI   **namespace // holds the guess at the next URI to be added

	// What is added or learned counts against the quota, whether or not its record
	// was kept, so that a reused coder fails where a new one would. Coders check it.
	quota *buffer.Quota
	mark  buffer.Mark // at the start of the body

	tags uint64 // counts start tags, to spot an attribute that comes twice
}

func newModel(f *format, q *buffer.Quota) *model {
	m := &model{
		format:       *f,
		quota:        q,
		namespaces:   map[string]*namespace{},
		declaredURIs: make([]*namespace, len(f.schema.Partitions())),
		states:       map[*informed.State]*state{},
		edges:        newEdgeTable(),
		levels:       map[kindSet]*level{},
		types:        map[*xsd.Type]*datatype.Type{},
	}
	m.learned, m.nextURI, m.uriWidth = []*edge{{}}, &m.firstURI, m.width(m.uriCount()+1)
	weight := 1
	if f.alignment == Compressed {
		weight = buffer.Overhead - 1
	}
	m.values.Init(f.valueMaxLength, f.valueCapacity, weight, q)
	m.start = m.firstState()
	return m
}

// reset forgets what the last message taught. It returns the model, or nil if
// that has grown too large to keep.
func (m *model) reset() *model {
	if m == nil {
		return nil
	}
	if m.quota.Rewind(m.mark) > 2*buffer.Overhead*4*buffer.Kept || m.values.Reset() > 4*buffer.Kept || m.kept > 4*buffer.Kept {
		return nil
	}
	for _, ns := range m.addedURIs {
		if ns.id >= len(m.declaredURIs) {
			ns.id = absent
		}
	}
	for _, ns := range m.grown {
		ns.reset()
	}
	for _, p := range m.learned[1:] {
		p.forget()
	}
	m.addedURIs = m.addedURIs[:0]
	m.grown = m.grown[:0]
	m.learned = m.learned[:1]
	m.nextURI, m.uriWidth = &m.firstURI, m.width(m.uriCount()+1)
	return m
}

// datatype returns how the values of a schema type, which may be nil, are represented.
func (m *model) datatype(t *xsd.Type) *datatype.Type {
	if t == nil {
		return datatype.Untyped
	}
	dt := m.types[t]
	if dt == nil {
		switch {
		case m.preserves(PreserveLexicalValues):
			dt = datatype.Lexical(t, m.datatypes)
		case len(m.datatypes) > 0:
			dt = datatype.For(t, m.datatypes)
		default:
			dt = m.schema.Datatype(t)
		}
		if origin := m.schema.Origin(t); origin != nil && !m.preserves(PreserveLexicalValues) {
			dt = new(*dt)
			dt.YANG = true
			if dt.Rep == datatype.String && !m.preserves(PreservePrefixes) && origin.Base != schema.Boolean && origin.Base != schema.Binary {
				dt.Qualified = origin
			}
		}
		m.types[t] = dt
	}
	return dt
}

// lessonCode returns the bit-packed code, after its first part, with which a
// built-in state learns p: the second part, then for a name its URI's ID, and
// the ID of its local part if that has one. Where there is more to it, it gives up.
func (m *model) lessonCode(p *edge) (code uint64, n uint, ok bool) {
	code = uint64(p.part)
	n = p.from.level.width
	q := p.q
	if q == nil {
		return code, n, true
	}
	code = code<<(m.uriWidth&63) | uint64(q.space.id+1)
	n = n + m.uriWidth
	if q.id != absent {
		width := 8 + bitio.Width(q.space.localCount()) // an octet of zero comes first
		code = code<<(width&63) | uint64(q.id)
		n = n + width
	}
	return code, n, q.space.id != absent && n <= 31 // a first part has no more than 25 bits
}

// A modelStack holds the model of a body, and one for each self-contained
// element open within it, since those start with nothing learned.
type modelStack struct {
	*model          // the one in use
	models []*model // nil or reset past depth
	depth  int
}

// open starts a body in a format.
func (s *modelStack) open(f *format, q *buffer.Quota) {
	if len(s.models) == 0 || s.models[0] == nil || !s.models[0].equal(f) {
		s.models = []*model{newModel(f, q)}
	}
	s.model = s.models[0]
	s.mark = q.Mark()
}

// close ends the body, whatever is still open in it.
func (s *modelStack) close() {
	if s.model == nil {
		return
	}
	if s.depth > 0 || len(s.models) > 2 {
		s.models = []*model{s.models[0]}
	}
	s.models[0], s.model, s.depth = s.models[0].reset(), nil, 0
}

// push starts a self-contained element.
func (s *modelStack) push() {
	s.depth++
	if s.depth == len(s.models) {
		s.models = append(s.models, nil)
	}
	if s.models[s.depth] == nil {
		f := s.format
		f.fragment = true
		s.models[s.depth] = newModel(&f, s.quota)
	}
	s.model = s.models[s.depth]
	s.mark = s.quota.Mark()
}

// pop ends a self-contained element.
func (s *modelStack) pop() {
	s.models[s.depth] = s.reset()
	s.depth--
	s.model = s.models[s.depth]
}
