package xml

import "github.com/ncwire/ncwire/internal/base/buffer"

const (
	// tagWidth is how many bytes a shortTag holds. Most tags fit.
	tagWidth = 32
	// tagBound is what the compiler knows a shortTag's length to be less than.
	tagBound = 2 * tagWidth
	// shortText is the longest text that a fast path takes between two short tags.
	shortText = 64
	// leafSpan is how many bytes a fast path may touch for a short leaf. Both coders
	// keep that much spare capacity, and so work in whole words with no bounds checks.
	leafSpan = tagBound + shortText + tagBound
)

// This does not compile unless the decoder's window has that capacity.
const _ = uint(buffer.Slack - leafSpan)

// A shortTag is the text of a tag in a form that needs neither a call nor a branch
// on its length: it is compared and copied as whole words, with what follows it.
type shortTag struct {
	text [tagWidth]byte
	mask [tagWidth]byte // ones where text counts
	size uint8          // 0 in notShort
}

// notShort stands for a tag that has no such form. It matches no input, since
// its text has a bit that its mask clears.
var notShort = shortTag{text: [tagWidth]byte{1}}

func newShortTag(text string) shortTag {
	if text == "" || len(text) > tagWidth {
		return notShort
	}
	s := shortTag{size: uint8(len(text))}
	copy(s.text[:], text)
	for i := range s.size {
		s.mask[i] = 0xff
	}
	return s
}

func (s *shortTag) exists() bool { return s.size != 0 }

// len returns the size. The remainder changes nothing, but shows the compiler a bound.
func (s *shortTag) len() int { return int(s.size % tagBound) }

// matches reports whether b starts with the tag. Each line is zero if its word
// agrees. They are spelled out because a loop or a helper would not be inlined.
func (s *shortTag) matches(b *[tagWidth]byte) bool {
	return (le.Uint64(b[:])&le.Uint64(s.mask[:])^le.Uint64(s.text[:]))|
		(le.Uint64(b[8:])&le.Uint64(s.mask[8:])^le.Uint64(s.text[8:]))|
		(le.Uint64(b[16:])&le.Uint64(s.mask[16:])^le.Uint64(s.text[16:]))|
		(le.Uint64(b[24:])&le.Uint64(s.mask[24:])^le.Uint64(s.text[24:])) == 0
}

// put stores the tag at the start of b, and spoils the rest of b.
func (s *shortTag) put(b *[tagWidth]byte) {
	// Halves, because the compiler would call memmove for the whole.
	const half = tagWidth / 2
	*(*[half]byte)(b[:]) = [half]byte(s.text[:])
	*(*[half]byte)(b[half:]) = [half]byte(s.text[half:])
}
