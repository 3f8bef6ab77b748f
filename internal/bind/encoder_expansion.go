package bind

import "github.com/ncwire/ncwire/internal/expansion"

// MeasureAgainst implements [expansion.Sink].
func (e *Encoder) MeasureAgainst(src expansion.Source) {
	e.Repeats.Source = src
	e.Repeats.Holds = e.model.format.Whole
}
