package inlineaction

import (
	"cmp"
	"slices"
	"sort"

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

// act runs actions on records that are in order of their lower bounds.
func act(records []record, actions []action) []record {
	// No action makes records overlap. If none do, each is given only those near it.
	apart := true
	for i := 1; i < len(records); i++ {
		apart = apart && records[i-1].Upper < records[i].Lower
	}
	for _, a := range actions {
		if !apart {
			records = a.run(records)
			continue
		}
		first, end := a.reach(records)
		records = slices.Replace(records, first, end, a.run(slices.Clone(records[first:end]))...)
	}
	return records
}

func (a action) run(records []record) []record {
	if a.splits {
		return split(records, a.Range)
	}
	return merge(records, a.Range)
}

// reach returns the part that the action can change of records that are in order and do not overlap.
func (a action) reach(records []record) (first, end int) {
	first = sort.Search(len(records), func(i int) bool { return records[i].Upper >= a.Lower })
	end = sort.Search(len(records), func(i int) bool { return records[i].Lower > a.Upper })
	if a.splits {
		return first, end
	}
	// A merge goes on through records that touch.
	joined := a.Range
	if first < end {
		joined = Range{min(a.Lower, records[first].Lower), max(a.Upper, records[end-1].Upper)}
	}
	for first > 0 && records[first-1].reaches(joined) {
		first--
		joined.Lower = records[first].Lower
	}
	for end < len(records) && joined.reaches(records[end].Range) {
		joined.Upper = records[end].Upper
		end++
	}
	return first, end
}

// merge adds a range to records that are in order of their lower bounds. Those
// that it is then connected to become one, in the place of the first.
func merge(records []record, r Range) []record {
	added, _ := slices.BinarySearchFunc(records, r.Lower, byLower)
	records = slices.Insert(records, added, record{Range: r})
	// joined is what records[first:end] make together. Runs that end before the
	// added record stay as they are.
	first, joined := 0, records[0]
	for end := 1; end < len(records); end++ {
		switch next := records[end]; {
		case joined.reaches(next.Range):
			joined.Upper = max(joined.Upper, next.Upper)
			if joined.source == nil {
				joined.source = next.source
				joined.keepsKey = next.keepsKey
			}
		case end > added:
			return slices.Replace(records, first, end, joined)
		default:
			first = end
			joined = next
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
