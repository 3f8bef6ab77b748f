package inbox

import "bytes"

// A queue holds bytes in the order of their arrival. The zero queue is empty.
//
// Most messages are short, and their bytes get arrays of just their size. Past
// its first blockSize bytes, a message fills blocks that are used again, so a long
// one makes no garbage.
type queue struct {
	pieces []piece
	added  int // how many bytes have had arrays of their own
}

// A piece is bytes that are still to be read. It is never empty.
type piece struct {
	unread []byte
	block  *[blockSize]byte // that unread lies in, or nil
}

func (q *queue) isEmpty() bool { return len(q.pieces) == 0 }

// adopt adds bytes that nobody else will change.
func (q *queue) adopt(p []byte) {
	if len(p) > 0 {
		q.pieces = append(q.pieces, piece{unread: p})
		q.added += len(p)
	}
}

// write adds a copy of p.
func (q *queue) write(p []byte) {
	if q.added < blockSize {
		q.adopt(bytes.Clone(p))
		return
	}
	for len(p) > 0 {
		if q.isEmpty() || q.last().room() == 0 {
			block := blocks.Get().(*[blockSize]byte)
			q.pieces = append(q.pieces, piece{unread: block[:0], block: block})
		}
		last := q.last()
		n := min(len(p), last.room())
		last.unread = append(last.unread, p[:n]...)
		p = p[n:]
	}
}

func (q *queue) last() *piece { return &q.pieces[len(q.pieces)-1] }

func (p *piece) room() int { return cap(p.unread) - len(p.unread) }

// read moves bytes from the first piece to p. The queue must not be empty.
func (q *queue) read(p []byte) int {
	first := &q.pieces[0]
	n := copy(p, first.unread)
	first.unread = first.unread[n:]
	if len(first.unread) > 0 {
		return n
	}
	if first.block != nil {
		blocks.Put(first.block)
	}
	*first = piece{}
	q.pieces = q.pieces[1:]
	return n
}
