// Package lease makes a new coder nearly as cheap as a reused one.
//
// A coder has two parts. Its state is the buffers and guesses, which are costly
// to make and to learn. Its handle is the few words that the caller holds. A new
// handle borrows a state from a [Pool] on its codec, and gives it back when the
// message is whole:
//
//	from       on                              to
//	(made)     a stream                        borrowing
//	(made)     nil                             owning, with a state that is new
//	borrowing  io.EOF, or a successful Close   ended
//	borrowing  Reset or MemoryMeter            owning
//	ended      Reset                           owning, with a state from the pool
//
// All ended handles of a pool share one state that has stopped and is only read,
// so they cannot disturb the next borrower. An owning one keeps its state for good:
// its caller reuses it, and is promised its guesses and no allocation. The state of
// a message that fails or is abandoned stays with its handle too.
//
// A state is reset as it is given back, so a pool holds no stream, account or error.
// That reset keeps the large buffers that the message has used, as any other does,
// for the next such message. They go with the first small one, or else with the
// state, which the collector takes once it has lain idle for two cycles.
//
// A codec embeds [Decoder] or [Encoder] in a handle of its own, and writes its
// fast path as that handle's Next or Write. A method here that passed each event
// on would cost a tenth of the speed. The ended state fails the fast path's own
// guard, so all that a handle adds to an event is one load.
package lease

import (
	"sync"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A state is a pointer to all that a coder works with.
type state interface {
	comparable
	buffer.Metered
}

// A Pool holds the idle states of one codec's decoders, or of its encoders. It
// is safe for concurrent use.
type Pool[S state] struct {
	newState func() S
	ended    S
	idle     sync.Pool
}

// NewPool returns an empty pool. newState makes a state that has yet to be reset.
// ended must answer Next or Write as a state does after its message, without changing.
func NewPool[S state](newState func() S, ended S) *Pool[S] {
	return &Pool[S]{newState: newState, ended: ended}
}

// A loan is what the handles of decoders and encoders have in common.
type loan[S state] struct {
	State S

	pool *Pool[S] // nil once the handle owns its state
	// lateMeter stands in for the state's from the end until Reset, if it is asked for.
	lateMeter *buffer.Meter
}

func (l *loan[S]) ended() bool { return !l.Owns() && l.State == l.pool.ended }

// Owns reports whether the handle keeps its state for good.
func (l *loan[S]) Owns() bool { return l.pool == nil }

// borrow takes a state, and reports whether it is a used one, which has been reset.
func (l *loan[S]) borrow() (used bool) {
	l.State, used = l.pool.idle.Get().(S)
	if !used {
		l.State = l.pool.newState()
	}
	return used
}

// giveBack ends the handle. Its state must have been reset.
func (l *loan[S]) giveBack() {
	l.pool.idle.Put(l.State)
	l.State = l.pool.ended
}

// keep makes the handle the owner of the state that it has.
func (l *loan[S]) keep() {
	l.pool = nil
	if l.lateMeter != nil {
		*l.State.MemoryMeter() = *l.lateMeter
		l.lateMeter = nil
	}
}

// meter is the MemoryMeter of a handle that has ended, or owns its state.
func (l *loan[S]) meter() *buffer.Meter {
	if l.Owns() {
		return l.State.MemoryMeter()
	}
	if l.lateMeter == nil {
		l.lateMeter = new(buffer.Meter)
	}
	return l.lateMeter
}

// parked is the stream of a state in a pool. Unlike nil, it tells Reset that more
// messages may follow. A borrower replaces it before anything is read or written.
type parked struct{}

func (parked) Read([]byte) (int, error)  { panic("lease: an idle decoder reads") }
func (parked) Write([]byte) (int, error) { panic("lease: an idle encoder writes") }
