package xsdregexp

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// A span is an inclusive range of code points.
type span struct{ lo, hi rune }

// A runeSet is a list of spans. Except on the way into normalize, they are
// sorted and neither overlap nor touch.
type runeSet []span

var (
	spaces     = runeSet{{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}
	notNewline = runeSet{{0, '\t'}, {'\v', '\f'}, {'\r' + 1, unicode.MaxRune}}
	// nameStart and nameRest follow XML 1.0, fifth edition.
	nameStart = runeSet{
		{':', ':'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}, {0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF},
		{0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
		{0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	}
	nameRest = runeSet{{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}

	wordChars = sync.OnceValue(func() runeSet {
		return slices.Concat(category(unicode.P), category(unicode.Z), category(unicode.C)).normalize().complement()
	})
	categories sync.Map // *unicode.RangeTable to runeSet
)

// normalize sorts and joins the spans in place.
func (s runeSet) normalize() runeSet {
	slices.SortFunc(s, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	out := s[:0]
	for _, next := range s {
		last := len(out) - 1
		if touches := last >= 0 && next.lo <= out[last].hi+1; touches {
			out[last].hi = max(out[last].hi, next.hi)
		} else {
			out = append(out, next)
		}
	}
	return out
}

func (s runeSet) complement() runeSet {
	out := make(runeSet, 0, len(s)+1)
	var from rune
	for _, next := range s {
		if next.lo > from {
			out = append(out, span{from, next.lo - 1})
		}
		from = next.hi + 1
	}
	if from <= unicode.MaxRune {
		out = append(out, span{from, unicode.MaxRune})
	}
	return out
}

func (s runeSet) subtract(t runeSet) runeSet {
	return append(s.complement(), t...).normalize().complement()
}

func (s runeSet) contains(r rune) bool {
	i, _ := slices.BinarySearchFunc(s, r, func(s span, r rune) int { return cmp.Compare(s.hi, r) })
	return i < len(s) && s[i].lo <= r
}

// category returns a shared set, which the caller must not change.
func category(table *unicode.RangeTable) runeSet {
	if set, ok := categories.Load(table); ok {
		return set.(runeSet)
	}
	var set runeSet
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			set = append(set, span{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			set = append(set, span{r, r})
		}
	}
	for _, r := range table.R16 {
		add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
	}
	for _, r := range table.R32 {
		add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
	}
	set = set.normalize()
	categories.Store(table, set)
	return set
}

// property returns the set that \p{name} stands for, or nil if there is none.
func property(name string) runeSet {
	if table := unicode.Categories[name]; table != nil {
		return category(table)
	}
	var set runeSet
	if block, ok := strings.CutPrefix(name, "Is"); ok {
		for i := range blocks {
			if b := &blocks[i]; b.name == block {
				set = append(set, span{b.lo, b.hi})
			}
		}
	}
	return set
}

// shorthand returns the set of a multi-character escape given in lower case,
// or nil if the letter names none.
func shorthand(letter rune) runeSet {
	switch letter {
	case 's':
		return spaces
	case 'i':
		return nameStart
	case 'c':
		return slices.Concat(nameStart, nameRest).normalize()
	case 'd':
		return category(unicode.Nd)
	case 'w':
		return wordChars()
	}
	return nil
}
