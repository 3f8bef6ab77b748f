// Package expansion applies Limits.Expansion to what a message says once and a
// coder repeats: entities, long names and namespaces, and deep indentation.
//
// The limit itself is generous, because honest data compresses well. No honest
// message consists mostly of such repeats, so they get a hundredth of it.
package expansion

import (
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	// repeatWeight is how many bytes a repeated byte counts for, and heldWeight
	// any byte of an output that is held whole.
	repeatWeight = 100
	heldWeight   = 10
	// usual is how long a name, the declarations of one element or the indentation
	// of one line may be without counting as repeated.
	usual = 256
)

// free is how many bytes any message may repeat.
var free = ncwire.Limits{}.MaxOutput(0)

// Excess returns how much of a name, of the declarations of one element or of
// the indentation of one line counts as repeated, if it is n bytes long.
func Excess(n int) int { return max(n-usual, 0) }

// Check returns an error if input bytes may not give rise to so many repeated ones.
func Check(limits *ncwire.Limits, repeated, input int64) error {
	if exceeds(limits, repeated, input, repeatWeight) {
		return refusal(limits, "entities, repeated long names and deep nesting", repeatWeight)
	}
	return nil
}

// exceeds reports whether size bytes of the given weight are too many for input bytes.
func exceeds(limits *ncwire.Limits, size, input, weight int64) bool {
	if size <= free {
		return false
	}
	// The input is divided, rounding up, since multiplying the size could overflow.
	return size > limits.MaxOutput((input+weight-1)/weight)
}

func refusal(limits *ncwire.Limits, what string, weight int) error {
	return fmt.Errorf("%w, counting %s %d times over", fault.Limit(ncwire.LimitExpansion, limits.Expansion), what, weight)
}

// A Sink is an encoder that can measure its output against the input of a
// decoder, until its next Reset. [ncwire.Copy] introduces the two.
type Sink interface{ MeasureAgainst(events.Locator) }

// A Meter counts what an encoder repeats in one message. The zero Meter is ready to use.
type Meter struct {
	// Source is where the events come from, or nil if that is not known.
	Source events.Locator
	// Holds says that the encoder keeps all of its output until the message ends.
	// It needs a Source.
	Holds bool

	repeated int64
}

// Add counts n repeated bytes.
func (m *Meter) Add(n int) { m.repeated += int64(n) }

// Check returns an error if too much is repeated in an output of the given length.
func (m *Meter) Check(limits *ncwire.Limits, output int64) error {
	if m.repeated+output <= free {
		return nil
	}
	return m.check(limits, output)
}

// check is apart from Check so that Check is inlined.
func (m *Meter) check(limits *ncwire.Limits, output int64) error {
	if m.repeated <= free && !m.Holds {
		return nil
	}
	if m.Source == nil {
		// The rest of the output stands for the input, which is taken to have been
		// well compressed. By default, repeats may then be twice that rest.
		const compression = 50
		rest := max(output-m.repeated, 0)
		return Check(limits, m.repeated, rest/compression+1)
	}
	input := m.Source.BitOffset() / 8
	if m.Holds && exceeds(limits, output, input, heldWeight) {
		return refusal(limits, "output that must be held whole", heldWeight)
	}
	return Check(limits, m.repeated, input)
}
