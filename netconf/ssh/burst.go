package ssh

import (
	"io"
	"sync"
)

const burstSize = 128 << 10

var bursts = sync.Pool{New: func() any { return new([burstSize]byte) }}

// A burstReader reads a channel in large pieces for as long as data is waiting.
//
// While a channel has a backlog, every Read of it sends the peer a window
// adjustment (RFC 4254, section 5.2), which costs a packet and a system call. The
// buffer is borrowed, so that an idle session holds none.
type burstReader struct {
	channel io.Reader
	backlog bool // the last read of the channel got all that it asked for

	buffer *[burstSize]byte // nil unless there are unread bytes
	unread []byte
	err    error // to follow them
}

func (r *burstReader) Read(p []byte) (int, error) {
	if r.buffer == nil {
		if r.err != nil {
			return 0, r.err
		}
		if !r.backlog {
			n, err := r.channel.Read(p)
			r.backlog = n == len(p)
			return n, err
		}
		r.fill()
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	if len(r.unread) > 0 {
		return n, nil
	}
	bursts.Put(r.buffer)
	r.buffer = nil
	r.unread = nil
	return n, r.err
}

func (r *burstReader) fill() {
	r.buffer = bursts.Get().(*[burstSize]byte)
	n, err := r.channel.Read(r.buffer[:])
	r.unread = r.buffer[:n]
	r.err = err
	r.backlog = n == burstSize
}
