package yang

import (
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// The bytes that each piece holds while modules are compiled.
const (
	statementSize   = 144 // with its share of the types and scopes made from it
	nodeSize        = 224 // with its draft, and their places among their siblings
	patternByteSize = 512 // for each byte of a pattern, while it is parsed
	instructionSize = 32  // of a pattern, with its repeats written out
)

// The work that each step counts as, in units of one byte copied.
const (
	visitCost = 48  // looking at a statement again, where its grouping is used
	partCost  = 128 // spelling out an enum, bit, interval, pattern or member of a type
)

// A budget counts what compiling holds, and the work that it does. Groupings
// can double either one without the other, so [ncwire.Limits.Memory] bounds
// each. Files are parsed in parallel, so a budget is safe for concurrent use.
type budget struct {
	limits ncwire.Limits
	held   atomic.Int64
	work   atomic.Int64
}

// hold counts bytes that stay in memory.
func (b *budget) hold(bytes int64) error {
	if b.held.Add(bytes) > int64(b.limits.Memory) {
		return b.pastMemory("compiling the modules needs more than %d bytes of memory")
	}
	return nil
}

// HoldStatement counts a statement that was parsed.
func (b *budget) HoldStatement() error { return b.hold(statementSize) }

// Spend counts work that leaves little behind.
func (b *budget) Spend(work int64) error {
	if b.work.Add(work) > int64(b.limits.Memory) {
		return b.pastMemory("with their groupings, types and paths written out, the modules are longer than %d bytes")
	}
	return nil
}

func (b *budget) pastMemory(format string) error {
	limit := &ncwire.LimitError{Limit: ncwire.LimitMemory, Max: b.limits.Memory}
	return fault.Reworded(limit, format+" (raise Limits.Memory or --max-memory)", limit.Max)
}

// CheckDepth bounds every kind of nesting.
func (b *budget) CheckDepth(depth int) error {
	if depth > b.limits.Depth {
		return fault.Limit(ncwire.LimitDepth, b.limits.Depth)
	}
	return nil
}
