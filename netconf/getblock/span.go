package getblock

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// A span is the items of a tape from one index up to another.
type span struct {
	tape     *events.Tape
	from, to int
}

// writeTo passes the span's events to w, in ev.
func (s span) writeTo(w events.Writer, ev *ncwire.Event) error {
	return s.tape.Replay(w, s.from, s.to, ev)
}

// addTo copies the span to the end of another tape.
func (s span) addTo(t *events.Tape, ev *ncwire.Event) {
	_ = s.writeTo(t, ev) // a tape refuses nothing
}
