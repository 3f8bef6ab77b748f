package main

import (
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/ncwire/ncwire"
)

func skipWarning(s ncwire.Skipped) string { return "warning: --skip-unknown dropped " + s.String() }

// lastSkipped keeps the last report, for a command that may read its one message twice.
type lastSkipped struct{ ncwire.Skipped }

// ReportSkipped implements [ncwire.SkipReporter].
func (l *lastSkipped) ReportSkipped(s ncwire.Skipped) { l.Skipped = s }

// A skipWarner warns of what --skip-unknown drops. It implements [ncwire.SkipReporter].
type skipWarner struct {
	stderr io.Writer

	mu       sync.Mutex
	messages uint64
	fields   int64
}

func newSkipWarner(stderr io.Writer) *skipWarner { return &skipWarner{stderr: stderr} }

// maxSkipWarnings is how many messages each get a warning.
const maxSkipWarnings = 16

// ReportSkipped warns ever more seldom after the first messages, so that a peer
// cannot flood a server's log.
func (w *skipWarner) ReportSkipped(s ncwire.Skipped) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.messages++
	w.fields += int64(s.Fields)

	warning := skipWarning(s)
	switch {
	case w.messages < maxSkipWarnings:
		report(w.stderr, warning)
	case bits.OnesCount64(w.messages) == 1:
		report(w.stderr, fmt.Sprintf("%s (%d fields of %d messages so far; the next warning comes at %d messages)",
			warning, w.fields, w.messages, 2*w.messages))
	}
}
