package link

// A proxy passes a reply on as its client takes it. While that client pauses,
// the server upstream sees a peer that has stopped reading, and after its own
// timeout hangs up. So the proxy goes on reading into memory, at a pace that
// shows progress through the buffers of SSH and TCP. A client that is faster
// than that pace causes nothing to be held.

import (
	"bytes"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncwire/ncwire/netconf/internal/budget"
)

const (
	// A pace is the bytes to be read in each interval.
	paceInterval = 100 * time.Millisecond
	// The first few megabytes go briskly, for servers whose timeout is short.
	briskPace  = 256 << 10
	briskUntil = 8 << 20
	// TCP may show a writer no progress until some megabytes have been read.
	// This pace makes almost five in the usual timeout of 30 seconds.
	steadyPace = 16 << 10
)

var blocks = sync.Pool{New: func() any { return new([steadyPace]byte) }}

// A spool reads a connection, and can be made to read ahead of its own reader.
type spool struct {
	conn io.Reader
	// token is held to use conn or err. Its holder may wait for the peer, even
	// past the end of the reply, so what has been read ahead is taken without it.
	token chan struct{}
	err   error        // from conn, to follow blocks
	moved atomic.Int64 // bytes that the spool's reader has taken straight from conn

	mu     sync.Mutex
	blocks [][]byte     // what has been read ahead
	size   atomic.Int64 // of blocks, in bytes
}

func (s *spool) Read(p []byte) (int, error) {
	if s.size.Load() > 0 {
		return s.take(p), nil
	}
	s.token <- struct{}{}
	defer func() { <-s.token }()
	if s.size.Load() > 0 { // it came during the wait for the token
		return s.take(p), nil
	}
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.conn.Read(p)
	s.moved.Add(int64(n))
	return n, err
}

func (s *spool) put(block []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.blocks = append(s.blocks, block)
	s.size.Add(int64(len(block)))
}

func (s *spool) take(p []byte) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := copy(p, s.blocks[0])
	s.size.Add(-int64(n))
	s.blocks[0] = s.blocks[0][n:]
	if len(s.blocks[0]) == 0 {
		s.blocks[0] = nil
		s.blocks = s.blocks[1:]
	}
	return n
}

// ReadAhead keeps up the pace until stop is called. It pauses while the spool
// holds Limits.Memory, or account has no room.
func (l *Link) ReadAhead(account *budget.Account) (stop func()) {
	p := &pacer{
		spool:   &l.spool,
		account: account,
		limit:   l.Limits().Memory,
		seen:    l.spool.moved.Load(),
		stopped: make(chan struct{}),
	}
	// Most replies are over before the first interval is, and need no goroutine.
	timer := time.AfterFunc(paceInterval, p.run)
	return func() {
		timer.Stop()
		close(p.stopped)
	}
}

// A pacer reads ahead for one reply.
type pacer struct {
	spool   *spool
	account *budget.Account
	limit   int
	charged int
	seen    int64 // spool.moved at the last interval
	stopped chan struct{}
}

func (p *pacer) run() {
	defer func() { p.account.Refund(p.charged) }()
	ticker := time.NewTicker(paceInterval)
	defer ticker.Stop()
	for {
		p.catchUp()
		select {
		case <-ticker.C:
		case <-p.stopped:
			return
		}
	}
}

// catchUp reads what the last interval fell short of the pace.
func (p *pacer) catchUp() {
	moved := p.spool.moved.Load()
	done := moved - p.seen
	p.seen = moved
	for {
		n := p.readBlock(done)
		if n == 0 {
			return
		}
		done += int64(n)
	}
}

// readBlock reads ahead once, unless done bytes are enough for an interval.
func (p *pacer) readBlock(done int64) int {
	s := p.spool
	select {
	case <-p.stopped:
		return 0
	case s.token <- struct{}{}:
	default:
		return 0 // the reader is at work, or waits for the peer
	}
	defer func() { <-s.token }()

	// What the reader has taken since the last look is refunded.
	size := int(s.size.Load())
	if taken := p.charged - size; taken > 0 {
		p.account.Refund(taken)
		p.charged = size
	}
	pace := int64(steadyPace)
	if size < briskUntil {
		pace = briskPace
	}
	if done >= pace || s.err != nil || size > p.limit-steadyPace {
		return 0
	}
	if err := p.account.Charge(steadyPace); err != nil {
		return 0
	}
	p.charged += steadyPace

	buf := blocks.Get().(*[steadyPace]byte)
	defer blocks.Put(buf)
	n, err := s.conn.Read(buf[:])
	if n > 0 {
		s.put(bytes.Clone(buf[:n]))
	}
	s.err = err
	return n
}
