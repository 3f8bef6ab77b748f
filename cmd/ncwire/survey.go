package main

import (
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/transcode"
)

// surveySize is how much of a stream is held in order to count its top-level elements.
const surveySize = 2 << 20

// A topLevel is what has been seen of the top-level elements of a message.
type topLevel struct {
	elements int
	envelope bool // one is NETCONF's own, so no other is to be expected
	ended    bool
}

// survey reads ahead in r, the message in the input, as far as its first
// element or else its second. It returns a reader of all of r.
func survey(src ncwire.Decoder, r io.Reader, in *input, from transcode.Format, second bool) (io.Reader, topLevel, error) {
	enough := 1
	if second {
		enough = 2
	}
	r, head, err := peekHead(r, surveySize)
	if err != nil {
		return nil, topLevel{}, err
	}
	top := countTopLevel(src, bytes.NewReader(head), enough)
	if len(head) < surveySize {
		return r, top, nil
	}
	top.ended = false
	// A file can be read twice. For a pipe this read fails, and tells nothing.
	if top.elements < enough && !top.envelope && in.file != nil {
		again := input{Reader: io.NewSectionReader(in.file, 0, math.MaxInt64)}
		if whole, _, err := again.message(from); err == nil {
			top = countTopLevel(src, whole, enough)
		}
	}
	return r, top, nil
}

// countTopLevel leaves an error for the conversion itself to find.
func countTopLevel(src ncwire.Decoder, r io.Reader, enough int) (top topLevel) {
	src.Reset(r)
	var ev ncwire.Event
	for depth := 0; top.elements < enough; {
		if err := src.Next(&ev); err != nil {
			top.ended = errors.Is(err, io.EOF)
			break
		}
		if depth == 0 && (ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf) {
			top.elements, top.envelope = top.elements+1, ev.Name.Space() == xmlns.NETCONF
		}
		switch ev.Kind {
		case ncwire.Start:
			depth++
		case ncwire.End:
			depth--
		}
	}
	return top
}
