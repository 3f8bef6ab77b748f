package compare

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/tool/compare/units"
	"github.com/ncwire/ncwire/xml"
)

// sample returns about budget bytes of inputs that hold more. Messages are taken
// at even intervals, and of a long one only the start, so that each kind of
// traffic keeps its share of the bytes.
func sample(inputs []*Input, budget int64, limits ncwire.Limits) (kept []*Input, err error) {
	const longest = 8 // a message may be this part of the budget before it is cut
	share, credit := float64(budget)/float64(totalSize(inputs)), 0.0
	for _, in := range inputs {
		part := &Input{Name: in.Name}
		for _, m := range in.Messages {
			size := float64(len(m.XML))
			take := min(size, max(share*size, float64(budget)/longest))
			credit += share * size
			if credit < take/2 {
				continue
			}
			if take < size {
				m.XML, err = head(m.XML, int64(take), limits)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", m.Source, err)
				}
			}
			part.Messages = append(part.Messages, m)
			credit -= take
		}
		if len(part.Messages) > 0 {
			kept = append(kept, part)
		}
	}
	return kept, nil
}

// head returns a message up to the first end of an element past size bytes,
// with the open elements closed.
func head(message []byte, size int64, limits ncwire.Limits) ([]byte, error) {
	var out bytes.Buffer
	codec := xml.NewCodec(xml.Options{Fragment: true, Limits: limits})
	dec, enc := codec.NewDecoder(bytes.NewReader(message)), codec.NewEncoder(&out)
	position := dec.(events.Locator)
	depth := 0
	ev := new(ncwire.Event)
	for {
		err := dec.Next(ev)
		if events.AtEnd(err) {
			break
		}
		if err != nil {
			return nil, err
		}
		if err := enc.Write(ev); err != nil {
			return nil, err
		}
		depth += events.Nesting(ev)
		endsElement := ev.Kind == ncwire.Leaf || ev.Kind == ncwire.End
		if endsElement && position.BitOffset() >= 8*size {
			break
		}
	}
	err := writeEvents(enc, slices.Repeat([]ncwire.Event{{Kind: ncwire.End}}, depth))
	return out.Bytes(), err
}

// maxTables bounds the time that a run takes, since each table needs its samples.
const maxTables = 24

// group returns what gets a table: each input, a log being divided by the size
// of its messages. If those are too many, all messages go by size alone.
func group(inputs []*Input) (groups []*Input) {
	var all []Message
	for _, in := range inputs {
		all = append(all, in.Messages...)
		if classes := bySize(in.Name+", ", in.Messages); len(classes) > 1 {
			groups = append(groups, classes...)
		} else {
			groups = append(groups, in)
		}
	}
	if len(groups) > maxTables {
		return bySize("messages of ", all)
	}
	return groups
}

// bySize divides messages at 100 bytes, 300, 1,000, 3,000 and so on.
func bySize(prefix string, messages []Message) (groups []*Input) {
	classes := map[int64]*Input{}
	for _, m := range messages {
		low, high := sizeClass(int64(len(m.XML)))
		if classes[low] == nil {
			classes[low] = &Input{Name: prefix + units.Size(float64(low)) + " to " + units.Size(float64(high))}
		}
		classes[low].Messages = append(classes[low].Messages, m)
	}
	for _, low := range slices.Sorted(maps.Keys(classes)) {
		groups = append(groups, classes[low])
	}
	return groups
}

// sizeClass returns the bounds around a size, from the series 0, 100, 300, 1000, 3000 and so on.
func sizeClass(size int64) (low, high int64) {
	for decade := int64(100); ; decade *= 10 {
		for _, high := range [...]int64{decade, 3 * decade} {
			if size < high {
				return low, high
			}
			low = high
		}
	}
}
