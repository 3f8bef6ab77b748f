package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressDelay is how long work goes on before it is worth a progress bar.
const progressDelay = 500 * time.Millisecond

// isTerminal reports whether a reader or writer is a terminal.
func isTerminal[Stream any](stream Stream) bool {
	file, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// A progress is a reader that shows on a terminal how far it has got.
type progress struct {
	r        io.Reader
	terminal io.Writer // nil to show nothing
	size     int64     // -1 if unknown
	read     int64
	showAt   time.Time
	bar      *progressbar.ProgressBar
}

func newProgress(r io.Reader, stderr io.Writer) *progress {
	p := &progress{r: r, size: -1, showAt: time.Now().Add(progressDelay)}
	if isTerminal(stderr) && !isTerminal(r) {
		p.terminal = stderr
	}
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			p.size = info.Size()
		}
	}
	return p
}

func (p *progress) Read(b []byte) (int, error) {
	n, err := p.r.Read(b)
	p.read += int64(n)
	if p.terminal == nil {
		return n, err
	}
	if p.bar == nil && time.Now().After(p.showAt) {
		p.bar = progressbar.NewOptions64(p.size, progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	if p.bar != nil {
		_ = p.bar.Set64(p.read) // a bar that cannot be drawn is no reason to stop
	}
	return n, err
}

// clear takes the bar off the terminal until the next read.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// hide keeps the bar off a terminal that shows the output.
func (p *progress) hide() { p.terminal = nil }
