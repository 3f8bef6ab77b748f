package xsdregexp

import (
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"
	"unicode/utf8"
)

const (
	// cacheBudget is about the most bytes of states that one pattern keeps.
	// Text that needs more states finishes on the program itself.
	cacheBudget = 1 << 20
	// refineBudget bounds the work of finding which characters behave alike.
	refineBudget = 1 << 20

	// Entries of the table that are not rows.
	unknown = 0
	dead    = 1
	// firstRow is the start state.
	firstRow = 2
)

// A dfa caches a program's states as rows of a table, so that a character
// costs one load. A state is named by its row's offset. A row holds 1 if the
// state accepts, then the next state for each class of characters.
//
// Readers take no lock. A table that has been outgrown is never written again,
// so its entries only name rows that it has.
type dfa struct {
	table atomic.Pointer[[]atomic.Uint32]

	ascii   [utf8.RuneSelf]uint32 // the column of each ASCII character
	bounds  []rune                // where each run of like characters starts
	columns []uint32              // the column of each run
	width   int
	program *program

	mu     sync.RWMutex
	states [][]int32 // by row number
	rows   map[string]uint32
	spent  int
}

func newDFA(p *program) *dfa {
	d := &dfa{program: p, rows: map[string]uint32{}}
	d.classify()
	d.table.Store(new([]atomic.Uint32))
	r := p.runners.Get().(*runner)
	defer p.runners.Put(r)
	r.restart()
	d.row(r.state)
	return d
}

// classify gives one column to all the characters that no set tells apart.
func (d *dfa) classify() {
	// Between two bounds, no set starts or ends.
	d.bounds = []rune{0}
	for _, set := range d.program.sets {
		for _, s := range set {
			d.bounds = append(d.bounds, s.lo, s.hi+1)
		}
	}
	slices.Sort(d.bounds)
	d.bounds = slices.Clone(slices.Compact(d.bounds))

	// Runs that lie in the same sets share a column, if finding them is affordable.
	refine := len(d.program.sets) <= refineBudget/len(d.bounds)
	bySignature := map[string]uint32{}
	var signature []byte
	d.width = 1 // column 0 says whether the state accepts
	for _, c := range d.bounds {
		column := uint32(d.width)
		if refine {
			signature = d.appendSignature(signature[:0], c)
			if known, ok := bySignature[string(signature)]; ok {
				column = known
			} else {
				bySignature[string(signature)] = column
			}
		}
		d.columns = append(d.columns, column)
		d.width = max(d.width, int(column)+1)
	}
	for c := range d.ascii {
		d.ascii[c] = d.column(rune(c))
	}
}

// appendSignature appends the numbers of the sets that hold c.
func (d *dfa) appendSignature(dst []byte, c rune) []byte {
	for i, set := range d.program.sets {
		if set.contains(c) {
			dst = binary.AppendUvarint(dst, uint64(i))
		}
	}
	return dst
}

func (d *dfa) column(c rune) uint32 {
	i, found := slices.BinarySearch(d.bounds, c)
	if !found {
		i--
	}
	return d.columns[i]
}

// match is the fast path, for ASCII text and transitions that are known.
func (d *dfa) match(text []byte) bool {
	table := *d.table.Load()
	row := uint32(firstRow)
	for i, c := range text {
		if c >= utf8.RuneSelf {
			return d.slowMatch(row, text[i:]) // the character must be decoded
		}
		next := table[row+d.ascii[c]].Load()
		if next < firstRow { // dead, or yet to be learned
			return next == unknown && d.slowMatch(row, text[i:])
		}
		row = next
	}
	return table[row].Load() != 0
}

// slowMatch is the slow path. It goes on from row, through any character and any new state.
func (d *dfa) slowMatch(row uint32, text []byte) bool {
	for len(text) > 0 && row != dead {
		c, size := utf8.DecodeRune(text)
		if c == utf8.RuneError && size == 1 {
			return false
		}
		next := (*d.table.Load())[row+d.column(c)].Load()
		if next == unknown {
			state, full := d.state(row)
			if full {
				return d.program.match(state, text)
			}
			next = d.learn(row, state, c)
		}
		row = next
		text = text[size:]
	}
	return row != dead && (*d.table.Load())[row].Load() != 0
}

// state returns the program's state for a row, and whether the cache is full.
func (d *dfa) state(row uint32) (state []int32, full bool) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.states[int(row-firstRow)/d.width], d.spent > cacheBudget
}

// learn works out and records where c leads from row.
func (d *dfa) learn(row uint32, state []int32, c rune) uint32 {
	r := d.program.runners.Get().(*runner)
	defer d.program.runners.Put(r)
	r.state = append(r.state[:0], state...)
	r.step(c)

	d.mu.Lock()
	defer d.mu.Unlock()
	next := uint32(dead)
	if len(r.state) > 0 {
		next = d.row(r.state)
	}
	(*d.table.Load())[row+d.column(c)].Store(next)
	return next
}

// row finds or adds the row of a state, which it sorts. The caller holds mu,
// unless d is not yet shared.
func (d *dfa) row(state []int32) uint32 {
	slices.Sort(state)
	var key []byte
	for _, pc := range state {
		key = binary.AppendUvarint(key, uint64(pc))
	}
	if row, ok := d.rows[string(key)]; ok {
		return row
	}

	row := firstRow + len(d.states)*d.width
	table := *d.table.Load()
	if len(table) < row+d.width {
		grown := make([]atomic.Uint32, 2*row+d.width)
		for i := range table {
			grown[i].Store(table[i].Load())
		}
		table = grown
		d.table.Store(&grown)
	}
	if state[0] == accept { // which sorts first
		table[row].Store(1)
	}
	const overhead = 64 // a map entry and a slice header
	d.spent += overhead + len(key) + 4*(len(state)+d.width)
	d.states = append(d.states, slices.Clone(state))
	d.rows[string(key)] = uint32(row)
	return uint32(row)
}
