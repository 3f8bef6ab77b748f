package operation

import (
	"context"
	"slices"
	"sync"
)

// A Queue orders work that may conflict. Each piece waits only for the earlier
// ones that it conflicts with, so none starves, and the rest run side by side.
// The zero Queue is empty.
type Queue[T any] struct {
	mu    sync.Mutex
	turns []*Turn[T] // in order of arrival
}

// A Turn is a place in a [Queue].
type Turn[T any] struct {
	queue *Queue[T]
	work  T
	left  chan struct{}
}

// Take joins the queue, and waits until all earlier work that conflicts has
// left. It asks about each piece in order, when those before it are out of the
// way. Unless ctx ends first, the caller must call [Turn.Leave].
func (q *Queue[T]) Take(ctx context.Context, work T, conflicts func(earlier T) bool) (*Turn[T], error) {
	turn := &Turn[T]{queue: q, work: work, left: make(chan struct{})}
	q.mu.Lock()
	ahead := slices.Clone(q.turns)
	q.turns = append(q.turns, turn)
	q.mu.Unlock()

	for _, earlier := range ahead {
		if !conflicts(earlier.work) {
			continue
		}
		select {
		case <-earlier.left:
		case <-ctx.Done():
			turn.Leave()
			return nil, context.Cause(ctx)
		}
	}
	return turn, nil
}

// Leave ends the turn. It does nothing if that has ended, or is nil.
func (t *Turn[T]) Leave() {
	if t == nil {
		return
	}
	q := t.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if i := slices.Index(q.turns, t); i >= 0 {
		q.turns = slices.Delete(q.turns, i, i+1)
		close(t.left)
	}
}
