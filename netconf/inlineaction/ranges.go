package inlineaction

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A record is an entry of a list of ranges.
type record struct {
	Range
	// source is the stored entry whose other leaves it has, or nil.
	source *tree.Node
	// keepsKey is set if it takes the place of source.
	keepsKey bool
}

// reaches reports whether a range overlaps or touches one that starts no earlier.
func (r Range) reaches(later Range) bool {
	return later.Lower <= r.Upper || later.Lower-1 == r.Upper
}

func byLower(a record, lower int64) int { return cmp.Compare(a.Lower, lower) }

// merge adds a range to records that are in order of their lower bounds. Those
// that it is then connected to become one, in the place of the first.
func merge(records []record, r Range) []record {
	added, _ := slices.BinarySearchFunc(records, r.Lower, byLower)
	records = slices.Insert(records, added, record{Range: r})
	first, end, joined := 0, 1, records[0]
	for ; end < len(records); end++ {
		switch next := records[end]; {
		case joined.reaches(next.Range):
			joined.Upper = max(joined.Upper, next.Upper)
			if joined.source == nil {
				joined.source, joined.keepsKey = next.source, next.keepsKey
			}
		case end > added:
			return slices.Replace(records, first, end, joined)
		default:
			first, joined = end, next
		}
	}
	return append(records[:first], joined)
}

// split takes a range out of records that are in order of their lower bounds.
func split(records []record, r Range) []record {
	var upperParts []record
	left := records[:0]
	for _, rec := range records {
		if rec.Upper < r.Lower || rec.Lower > r.Upper {
			left = append(left, rec)
			continue
		}
		hasLowerPart := rec.Lower < r.Lower
		if hasLowerPart {
			left = append(left, record{Range{rec.Lower, r.Lower - 1}, rec.source, rec.keepsKey})
		}
		if rec.Upper > r.Upper {
			upperParts = append(upperParts, record{Range{r.Upper + 1, rec.Upper}, rec.source, rec.keepsKey && !hasLowerPart})
		}
	}
	at, _ := slices.BinarySearchFunc(left, r.Lower, byLower)
	return slices.Insert(left, at, upperParts...)
}
