package exi

import (
	"math"

	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// Roughly what the records take, map entries included.
const (
	namespaceCost  = 256
	qnameCost      = 256
	prefixCost     = 64
	stateCost      = 288
	productionCost = 128
	pointerCost    = 8
)

// maxRecordBytes bounds the records that a model carries from message to message.
// [buffer.Keeps] does not suit them: they are a cache that many small messages fill
// together, and nothing counts how much of it one message uses.
const maxRecordBytes = 4 << 20

// A model is one coder's string table (EXI 7.3) and grammars (EXI 8).
//
// EXI starts each stream with nothing learned, but a coder meets the same names
// in message after message. So the records of names, states and productions outlive
// the message, with the guesses that link them, and only their identifiers and event
// codes are reset. A warm coder neither allocates nor hashes a name.
type model struct {
	format
	values valuetable.Table
	start  *state // DocContent or FragmentContent

	// The records, which outlive the message.
	namespaces   map[string]*namespace
	initialURIs  []*namespace // those that the URI partition starts with; nil until used
	states       map[*informed.State]*state
	byName       productionTable
	salt         uint32 // of the newest state
	secondParts  map[terminalSet]*secondPart
	types        map[*xsd.Type]*datatype.Type
	firstURI     *namespace // the guess at the first URI that a message adds
	recordBytes  int
	largestTaken int // the most that one message has taken from the quota

	// What this message has changed, and reset must undo.
	addedURIs []*namespace
	grown     []*namespace  // those with added local names or prefixes
	learned   []*production // in order, after a dummy that holds the guess at the first
	uriWidth  uint          // of a compact identifier in the URI partition
	nextURI   **namespace   // holds the guess at the next URI to be added

	// What is added or learned counts against the quota, whether or not its record
	// was kept, so that a reused coder fails where a new one would. Coders settle it.
	quota *buffer.Quota
	mark  buffer.Mark // at the start of the body

	tagSerial uint64 // counts start tags, to spot an attribute that comes twice
}

func newModel(f *format, quota *buffer.Quota) *model {
	m := &model{
		format:      *f,
		quota:       quota,
		namespaces:  map[string]*namespace{},
		initialURIs: make([]*namespace, len(f.schema.Partitions())),
		states:      map[*informed.State]*state{},
		byName:      newProductionTable(),
		secondParts: map[terminalSet]*secondPart{},
		types:       map[*xsd.Type]*datatype.Type{},
		learned:     []*production{{}},
	}
	m.resetURIs()

	// A few compressed bits can stand for a long value, so there values weigh more.
	weight := 1
	if f.alignment == Compressed {
		weight = buffer.Overhead - 1
	}
	m.values.Init(f.valueMaxLength, f.valueCapacity, weight, quota)
	m.start = m.firstState()
	return m
}

// reset forgets what the last message added and learned. It returns the model, or
// nil if that is too large to keep. idle is as for [buffer.Keeps].
func (m *model) reset(idle bool) *model {
	// A message may overdraw the quota, and int may have 32 bits.
	taken := int(min(m.quota.Rewind(m.mark), math.MaxInt32))
	m.largestTaken = max(m.largestTaken, taken)

	// A peer can lengthen the lists of names and productions with no new record, by
	// adding one name many times. An entry takes far less than the quota counts for it.
	listBytes := m.largestTaken / (2 * buffer.Overhead)
	tableBytes := max(m.values.Reset(), listBytes)
	if !buffer.Keeps(tableBytes, taken, idle) || m.recordBytes > maxRecordBytes {
		return nil
	}

	m.resetURIs()
	for _, ns := range m.grown {
		ns.reset()
	}
	m.grown = m.grown[:0]
	for _, p := range m.learned[1:] {
		p.forget()
	}
	m.learned = m.learned[:1]
	return m
}

// A modelStack holds the model of a body, and one for each self-contained
// element open within it, since those start with nothing learned (EXI 8.4.3).
type modelStack struct {
	*model          // the one in use, or nil between bodies
	models []*model // nil or reset past depth
	depth  int
}

// openBody starts a body in a format.
func (s *modelStack) openBody(f *format, quota *buffer.Quota) {
	reusable := len(s.models) > 0 && s.models[0] != nil && s.models[0].equal(f)
	if !reusable {
		s.models = []*model{newModel(f, quota)}
	}
	s.model = s.models[0]
	s.mark = quota.Mark()
}

// closeBody ends the body, whatever is still open in it.
func (s *modelStack) closeBody(idle bool) {
	if s.model == nil {
		return
	}
	// The models of open elements are not reset, and deep nesting is not worth keeping.
	if s.depth > 0 || len(s.models) > 2 {
		s.models = []*model{s.models[0]}
	}
	s.models[0] = s.models[0].reset(idle)
	s.model = nil
	s.depth = 0
}

// pushModel starts a self-contained element, which is a fragment of its own.
func (s *modelStack) pushModel() {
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

// popModel ends a self-contained element.
func (s *modelStack) popModel() {
	s.models[s.depth] = s.reset(false)
	s.depth--
	s.model = s.models[s.depth]
}
