package xml

import "encoding/binary"

const (
	// wide is how many bytes a snippet holds. Most tags fit.
	wide = 32
	// shortText is the longest text that a decoder reads between two snippets.
	shortText = 64
	// slack is the spare capacity that buffers keep, so that a leaf can be read
	// and written in whole words without looking for the end of the buffer.
	slack = 4*wide + shortText
)

// A snippet is a short tag in a form that needs neither a call nor a branch on
// its length: it is compared and copied as whole words, with what follows it.
type snippet struct {
	text [wide]byte
	mask [wide]byte // ones where text counts
	size uint8      // 0 in noSnippet
}

// noSnippet stands for a tag that is not short. It matches no input.
var noSnippet = snippet{text: [wide]byte{1}}

func newSnippet(text string) (s snippet) {
	if text == "" || len(text) > wide {
		return noSnippet
	}
	s.size = uint8(copy(s.text[:], text))
	for i := range s.size {
		s.mask[i] = 0xff
	}
	return s
}

// len returns the size in a way that shows the compiler its bound.
func (s *snippet) len() int { return int(s.size % (2 * wide)) }

var le = binary.LittleEndian

// starts reports whether b starts with the snippet.
func (s *snippet) starts(b *[wide]byte) bool {
	return (le.Uint64(b[:])&le.Uint64(s.mask[:])^le.Uint64(s.text[:]))|
		(le.Uint64(b[8:])&le.Uint64(s.mask[8:])^le.Uint64(s.text[8:]))|
		(le.Uint64(b[16:])&le.Uint64(s.mask[16:])^le.Uint64(s.text[16:]))|
		(le.Uint64(b[24:])&le.Uint64(s.mask[24:])^le.Uint64(s.text[24:])) == 0
}

// put stores the snippet at the start of b, and spoils the rest of b.
func (s *snippet) put(b *[wide]byte) {
	// Halves, because the compiler would call memmove for the whole.
	*(*[wide / 2]byte)(b[:]) = [wide / 2]byte(s.text[:])
	*(*[wide / 2]byte)(b[wide/2:]) = [wide / 2]byte(s.text[wide/2:])
}
