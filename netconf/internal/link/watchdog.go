package link

import (
	"io"
	"time"
)

const (
	// progress is how many bytes a peer must move within each timeout, so that a
	// trickle does not hold a connection for ever.
	progress = 4 << 10
	// provenFast is more than the buffers of TCP and SSH hold, so a peer that takes
	// this much without a pause is really reading.
	provenFast = 8 << 20
	// pausesPerTimeout says what a pause is: a transfer that takes this part of the timeout.
	pausesPerTimeout = 32
)

// A watchdog fails the link when one direction of the connection is too slow.
// Only time spent waiting for the peer counts.
type watchdog struct {
	link     *Link
	transfer func([]byte) (int, error) // a Read or a Write
	awaited  string                    // for the error
	timer    *time.Timer

	armed bool
	// A period lasts until the peer has moved progress bytes.
	waited time.Duration // in this period
	moved  int           // in this period

	sincePause int // bytes moved, up to provenFast
}

// arm starts a period.
func (w *watchdog) arm() {
	w.armed = true
	w.waited = 0
	w.moved = 0
}

// disarm lets transfers take any time, as between messages.
func (w *watchdog) disarm() { w.armed = false }

func (w *watchdog) Read(p []byte) (int, error) { return w.watch(p, 1) }

// Write writes in pieces, since a connection shows progress only by returning.
// That also keeps SSH packets and TLS records, which a peer can only read
// whole, as small as what it must move in a timeout.
//
// Pieces cost system calls, so a peer that has proved fast gets all of p at
// once, with a timeout for each piece that it would have made.
func (w *watchdog) Write(p []byte) (int, error) {
	if w.link.Timeout() < 0 {
		return w.transfer(p)
	}
	done := 0
	for done < len(p) {
		piece := p[done:]
		if w.sincePause < provenFast {
			piece = piece[:min(len(piece), progress-w.moved)]
		}
		periods := (w.moved + len(piece) + progress - 1) / progress
		n, err := w.watch(piece, periods)
		done += n
		if err != nil {
			return done, err
		}
		if n < len(piece) {
			return done, io.ErrShortWrite
		}
	}
	return done, nil
}

// watch makes one transfer, which may take the rest of this period and the
// whole of periods-1 more.
func (w *watchdog) watch(p []byte, periods int) (int, error) {
	timeout := w.link.Timeout()
	if !w.armed || timeout < 0 {
		return w.transfer(p)
	}
	if w.timer == nil {
		w.timer = w.link.FailAfter(Never, w.awaited)
	}
	// The cap keeps the product from overflowing.
	allowed := min(timeout, Never/time.Duration(periods)) * time.Duration(periods)

	start := time.Now()
	w.timer.Reset(allowed - w.waited)
	n, err := w.transfer(p)
	w.timer.Stop()
	took := time.Since(start)

	w.sincePause = min(w.sincePause+n, provenFast)
	if took > timeout/pausesPerTimeout {
		w.sincePause = 0
	}
	w.waited += took
	w.moved += n
	if w.moved >= progress {
		w.arm()
	}
	return n, err
}
