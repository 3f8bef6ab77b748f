package json

import (
	"slices"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// An arrayLookahead tells whether an array is the last member of its object. The
// binder must hold a generic list back until it knows, since the name of an
// element may follow its children. One pass over an array answers for all the
// arrays within it too, which keeps deep nesting linear.
//
// An array goes by the offset that follows its opening bracket.
type arrayLookahead struct {
	end int64 // the offset up to which it has answers
	// notLast[next:] holds, in order, the arrays before end that another member
	// follows, or that did not close within the window.
	notLast []int64
	next    int
	open    []int64 // the stack of scan
}

func (l *arrayLookahead) reset(idle bool) {
	l.end = 0
	l.notLast = buffer.Trim(l.notLast, idle)
	l.open = buffer.Trim(l.open, idle)
}

// isLast answers for the array whose bracket has just been passed.
func (l *arrayLookahead) isLast(in *input, window int) bool {
	here := in.Offset()
	if here > l.end {
		ahead := min(window, len(in.Buf)-in.Pos)
		l.scan(in, in.Buf[:in.Pos+ahead])
	}
	for l.next < len(l.notLast) && l.notLast[l.next] < here {
		l.next++
	}
	return l.next == len(l.notLast) || l.notLast[l.next] != here
}

// scan goes to the end of that array, or of text. What it makes of text that is
// not JSON does not matter, since the reader will not get past that.
func (l *arrayLookahead) scan(in *input, text []byte) {
	l.notLast = l.notLast[:0]
	l.next = 0
	l.open = append(l.open[:0], in.Offset())

	i := in.Pos
	for ; i < len(text) && len(l.open) > 0; i++ {
		switch text[i] {
		case '"':
			i = closingQuote(text, i+1)
		case '[':
			l.open = append(l.open, in.offsetOf(i+1))
		case ']':
			innermost := len(l.open) - 1
			if !closesObject(text[i+1:]) {
				l.notLast = append(l.notLast, l.open[innermost])
			}
			l.open = l.open[:innermost]
		}
	}
	l.end = in.offsetOf(min(i, len(text)))

	// Arrays were noted as they closed, but are asked about as they open.
	l.notLast = append(l.notLast, l.open...)
	slices.Sort(l.notLast)
}

// closesObject reports whether the first token of text is a closing brace.
func closesObject(text []byte) bool {
	for _, c := range text {
		if c > ' ' {
			return c == '}'
		}
	}
	return false
}
