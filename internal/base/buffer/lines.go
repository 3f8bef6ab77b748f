package buffer

import (
	"bytes"
	"math"
)

// Lines counts the line feeds in the text that has left a [Window]. Nothing is
// counted while text is read, since only an error needs its line.
type Lines struct {
	feeds int
	// Start is the offset of the line on which the window begins. A decoder may
	// set it past a byte order mark, which takes no column.
	Start int64
}

// Pass counts the first n bytes of a window, which is about to drop them.
func (l *Lines) Pass(w *Window, n int) {
	text := w.Buf[:n]
	if feeds := bytes.Count(text, []byte{'\n'}); feeds > 0 {
		l.feeds += feeds
		l.Start = w.Base + int64(bytes.LastIndexByte(text, '\n')) + 1
	}
}

// Locate returns the line and the column of w.Buf[i], both counted from 1.
func (l *Lines) Locate(w *Window, i int) (line, column int) {
	here := *l
	here.Pass(w, i)
	before := max(w.Base+int64(i)-here.Start, 0)
	return here.feeds + 1, int(min(before+1, math.MaxInt))
}
