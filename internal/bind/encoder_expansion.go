package bind

import (
	"github.com/ncwire/ncwire/internal/base/events"
)

// MeasureAgainst implements [expansion.Sink].
func (e *Encoder) MeasureAgainst(src events.Locator) {
	e.Repeats.Source = src
	e.Repeats.Holds = e.model.format.Whole
}
