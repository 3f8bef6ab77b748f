package xsdregexp

import (
	"slices"
	"sync"
	"unicode/utf8"
)

// An instruction consumes a character of its set and goes on to next, or, if
// it is a fork, goes on to both next and alt.
type instruction struct{ set, next, alt int32 }

const (
	fork   = -1 // as a set
	accept = 0  // as an instruction
)

// A program is a nondeterministic automaton. A state of it is the list of
// instructions, forks aside, that the text so far can lead to.
type program struct {
	code    []instruction
	sets    []runeSet
	start   int32
	runners sync.Pool
}

func newProgram(t *tree) *program {
	// The accepting instruction has an empty set, so nothing leads on from it.
	emptySet := int32(len(t.sets))
	p := &program{sets: append(t.sets, nil), code: []instruction{accept: {set: emptySet}}}
	p.start = p.compile(t.root, accept)
	p.runners.New = func() any { return &runner{program: p, seen: make([]uint64, len(p.code))} }
	return p
}

func (p *program) emit(in instruction) int32 {
	p.code = append(p.code, in)
	return int32(len(p.code) - 1)
}

// compile returns the entry to code that matches n and goes on to next. Code is
// built from the end backwards, so that only a loop needs patching.
func (p *program) compile(n *node, next int32) int32 {
	switch n.op {
	case opSet:
		return p.emit(instruction{set: n.set, next: next})
	case opConcat:
		for _, sub := range slices.Backward(n.subs) {
			next = p.compile(sub, next)
		}
		return next
	case opAlternate:
		entry := p.compile(n.subs[0], next)
		for _, sub := range n.subs[1:] {
			branch := p.compile(sub, next)
			entry = p.emit(instruction{set: fork, next: branch, alt: entry})
		}
		return entry
	default:
		return p.repeat(n, next)
	}
}

// repeat lays out the required copies, and after them a loop or the optional ones.
func (p *program) repeat(n *node, next int32) int32 {
	sub := n.subs[0]
	entry := next
	required := n.min
	if n.max == unbounded {
		entry = p.emit(instruction{set: fork, alt: next})
		body := p.compile(sub, entry)
		p.code[entry].next = body
		if required > 0 { // the loop's body serves as the last of them
			entry = body
			required--
		}
	}
	// Each optional copy skips all the rest, which keeps states small.
	for range n.max - n.min { // none if max is unbounded
		body := p.compile(sub, entry)
		entry = p.emit(instruction{set: fork, next: body, alt: next})
	}
	for range required {
		entry = p.compile(sub, entry)
	}
	return entry
}

// A runner steps a program from state to state.
type runner struct {
	*program
	state, stack []int32
	seen         []uint64 // by instruction, the last round that reached it
	round        uint64
}

func (r *runner) restart() {
	r.stack = append(r.stack[:0], r.start)
	r.follow()
}

// step consumes one character.
func (r *runner) step(c rune) {
	for _, pc := range r.state {
		if in := r.code[pc]; r.sets[in.set].contains(c) {
			r.stack = append(r.stack, in.next)
		}
	}
	r.follow()
}

// follow makes the state all that the instructions on the stack lead to.
func (r *runner) follow() {
	r.round++
	r.state = r.state[:0]
	for len(r.stack) > 0 {
		pc := r.stack[len(r.stack)-1]
		r.stack = r.stack[:len(r.stack)-1]
		if r.seen[pc] == r.round {
			continue
		}
		r.seen[pc] = r.round
		if in := r.code[pc]; in.set == fork {
			r.stack = append(r.stack, in.next, in.alt)
		} else {
			r.state = append(r.state, pc)
		}
	}
}

// match runs text from the given state, remembering nothing.
func (p *program) match(state []int32, text []byte) bool {
	r := p.runners.Get().(*runner)
	defer p.runners.Put(r)
	r.state = append(r.state[:0], state...)
	for len(text) > 0 && len(r.state) > 0 {
		c, size := utf8.DecodeRune(text)
		if c == utf8.RuneError && size == 1 {
			return false
		}
		r.step(c)
		text = text[size:]
	}
	return slices.Contains(r.state, accept)
}
