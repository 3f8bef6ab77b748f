// Package budget counts the memory that requests make a server hold. Each
// request has an [Account], and all accounts draw on the server's [Pool].
//
// Whatever grows with a request is charged before it is allocated, at its real
// size. Nothing needs to be given back, since the end of the request does that.
package budget

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	// One part in reserveShare of a pool is kept for small requests.
	reserveShare = 8
	// A request is small while it holds at most one part in smallShare of the
	// reserve, so it takes that many at once to use the reserve up.
	smallShare = 1024
	// minSmall is what is small even in a tiny pool.
	minSmall = 64 << 10
	// step is how much an account draws ahead, so that few charges take a lock.
	step = 16 << 10
)

// A Pool is the memory of all requests together. It is safe for concurrent use.
type Pool struct {
	size   int64
	denied error
	store  *Account

	mu   sync.Mutex
	used int64
}

// NewPool returns a pool of size bytes. A charge that it cannot cover fails with denied.
func NewPool(size int64, denied error) *Pool {
	p := &Pool{size: size, denied: denied}
	p.store = &Account{pool: p, limit: size / 2, holders: 1}
	return p
}

// Used returns how many bytes the open accounts have drawn.
func (p *Pool) Used() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.used
}

// resize changes what an account has drawn, and reports whether the pool allows it.
func (p *Pool) resize(from, to int64) bool {
	reserve := p.size / reserveShare
	ceiling := p.size
	if to > max(reserve/smallShare, minSmall) {
		ceiling -= reserve
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	if to > from && to-from > ceiling-p.used {
		return false
	}
	p.used += to - from
	return true
}

// Open returns an account that may hold limit bytes. The caller must close it.
// A nil pool gives a nil account.
func (p *Pool) Open(limit int) *Account {
	if p == nil {
		return nil
	}
	return &Account{pool: p, limit: int64(limit), holders: 1}
}

// An Account is the memory of one request. It is safe for concurrent use. A
// nil Account allows everything, and so does one that is closed.
type Account struct {
	pool  *Pool
	limit int64
	held  atomic.Int64
	drawn atomic.Int64 // from the pool; at most limit, and written under mu

	mu      sync.Mutex
	holders int // Open and each Keep, less those that have let go
}

// Charge adds n bytes, or else adds nothing and fails: past the account's limit
// with an [ncwire.LimitError], and past the pool's with the pool's error. A
// handler that returns these answers too-big and resource-denied.
func (a *Account) Charge(n int) error {
	if a == nil || a.held.Add(int64(n)) <= a.drawn.Load() {
		return nil
	}
	return a.draw(int64(n))
}

// draw covers a charge of n bytes that has been added, or takes it back.
func (a *Account) draw(n int64) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	held, drawn := a.held.Load(), a.drawn.Load()
	if a.holders == 0 || held <= drawn {
		return nil
	}
	if held > a.limit {
		a.held.Add(-n)
		if a == a.pool.store {
			return a.pool.denied
		}
		return fault.Limit(ncwire.LimitMemory, int(a.limit))
	}
	wanted := min(held+step, a.limit)
	if !a.pool.resize(drawn, wanted) {
		a.held.Add(-n)
		return a.pool.denied
	}
	a.drawn.Store(wanted)
	return nil
}

// Refund takes back n bytes that were charged and are not held any more.
func (a *Account) Refund(n int) {
	if a == nil || a.drawn.Load()-a.held.Add(-int64(n)) <= 2*step {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	drawn := a.drawn.Load()
	wanted := min(max(a.held.Load(), 0)+step, drawn)
	a.pool.resize(drawn, wanted)
	a.drawn.Store(wanted)
}

// Held returns how many bytes are charged.
func (a *Account) Held() int64 {
	if a == nil {
		return 0
	}
	return a.held.Load()
}

// Keep holds the account open, with its charges, until release is called. It is
// for work that outlives the request. Calls of release after the first do nothing.
func (a *Account) Keep() (release func()) {
	if a == nil {
		return func() {}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.holders++
	return sync.OnceFunc(a.Close)
}

// Sibling opens another account with the same pool and limit, for what a
// request leaves behind. The caller must close it.
func (a *Account) Sibling() *Account {
	if a == nil {
		return nil
	}
	return a.pool.Open(int(a.limit))
}

// Store returns the pool's one account for stored data, which never closes. It
// may hold half of the pool, so that there is room for the request that deletes the data.
func (a *Account) Store() *Account {
	if a == nil {
		return nil
	}
	return a.pool.store
}

// Refused reports whether err is a charge's failure, or wraps one.
func (a *Account) Refused(err error) bool {
	if a == nil || err == nil {
		return false
	}
	limit, ok := errors.AsType[*ncwire.LimitError](err)
	return (ok && limit.Limit == ncwire.LimitMemory) || errors.Is(err, a.pool.denied)
}

// Close ends the use that Open or Sibling began. Once nothing keeps the
// account, all that it drew returns to the pool.
func (a *Account) Close() {
	if a == nil {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.holders--
	if a.holders == 0 {
		a.pool.resize(a.drawn.Swap(0), 0)
	}
}

type contextKey struct{}

// With returns a context that carries an account.
func With(ctx context.Context, a *Account) context.Context {
	if a == nil {
		return ctx
	}
	return context.WithValue(ctx, contextKey{}, a)
}

// From returns the account of the request whose context ctx is or stems from, or nil.
func From(ctx context.Context) *Account {
	a, _ := ctx.Value(contextKey{}).(*Account)
	return a
}
