package yang

import (
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
)

// What each piece of work counts against [ncwire.Limits.Memory], in bytes.
// Work that holds no memory counts too, so that the limit also bounds time.
const (
	statementCost   = 256 // parsing a statement
	visitCost       = 48  // looking at one again, where its grouping is used
	nodeCost        = 512
	partCost        = 128 // an enum, bit, interval, pattern or member of a type
	instructionCost = 32  // of a pattern, with its repeats written out
)

// A budget is what is left of the limits. Files are parsed in parallel, so it
// is safe for concurrent use.
type budget struct {
	limits ncwire.Limits
	spent  atomic.Int64
}

func (b *budget) spend(bytes int64) error {
	if b.spent.Add(bytes) > int64(b.limits.Memory) {
		return fault.Limit(ncwire.LimitMemory, b.limits.Memory)
	}
	return nil
}

func (b *budget) checkDepth(depth int) error {
	if depth > b.limits.Depth {
		return fault.Limit(ncwire.LimitDepth, b.limits.Depth)
	}
	return nil
}
