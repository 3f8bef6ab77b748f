package valuetable

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A plainTable is EXI 7.3.3 with no thought for speed.
type plainTable struct {
	maxLength, capacity int
	global              []string
	added               int
	at                  map[string]plainEntry
	counts              map[int]int
}

type plainEntry struct{ global, name, local int }

func (t *plainTable) write(w *bitio.Writer, name int, text string) {
	if e, ok := t.at[text]; ok && e.name == name {
		w.Tagged(localHit, uint64(e.local), bitio.Width(t.counts[name]))
		return
	} else if ok {
		w.Tagged(globalHit, uint64(e.global), bitio.Width(len(t.global)))
		return
	}
	if chars := w.String([]byte(text), literalBias); chars == 0 || chars > t.maxLength || t.capacity == 0 {
		return
	}
	id := t.added % t.capacity
	t.added++
	if id == len(t.global) {
		t.global = append(t.global, text)
	} else {
		delete(t.at, t.global[id])
		t.global[id] = text
	}
	t.at[text] = plainEntry{id, name, t.counts[name]}
	t.counts[name]++
}

// randomText makes strings of many lengths that share their ends and often repeat.
func randomText(random *rand.Rand) string {
	n := random.IntN(1 << random.IntN(14))
	pad := strings.Repeat("-", n%23)
	return []string{"", pad + "é" + pad, pad + strconv.Itoa(n) + pad, strconv.Itoa(n)}[max(n%4, 2*random.IntN(2))]
}

func TestTableEqualsThePlainOne(t *testing.T) {
	t.Parallel()
	const names, values = 5, 20_000
	for _, bounds := range [][2]int{{Unbounded, Unbounded}, {9, Unbounded}, {Unbounded, 0}, {Unbounded, 1}, {40, 7}, {Unbounded, 500}} {
		var memory buffer.Quota
		var writer, reader Table
		var written, read [names]Partition
		writer.Init(bounds[0], bounds[1], 1, &memory)
		reader.Init(bounds[0], bounds[1], 1, &memory)
		for seed := range uint64(2) { // the second time after Reset
			memory.Reset(1 << 30)
			plain := plainTable{maxLength: bounds[0], capacity: bounds[1], at: map[string]plainEntry{}, counts: map[int]int{}}
			var got, want bitio.Writer
			random := rand.New(rand.NewPCG(seed, 0))
			for range values {
				name, text := random.IntN(names), randomText(random)
				got.Reserve()
				want.Reserve()
				plain.write(&want, name, text)
				if err := writer.Write(&got, &written[name], []byte(text), nil); err != nil {
					t.Fatal(err)
				}
			}
			got.Align()
			want.Align()
			if !bytes.Equal(got.Bytes(), want.Bytes()) {
				t.Fatalf("bounds %v: the streams differ", bounds)
			}
			var r bitio.Reader
			r.Reset(bytes.NewReader(want.Bytes()))
			random = rand.New(rand.NewPCG(seed, 0))
			for i := range values {
				name, text := random.IntN(names), randomText(random)
				r.Fill()
				if got := reader.Read(&r, &read[name], nil, &datatype.Decoder{ValueSize: 100}); string(got) != text || !r.OK() {
					t.Fatalf("bounds %v: value %d is %q, want %q: %v", bounds, i, got, text, r.Err())
				}
			}
			writer.Reset()
			reader.Reset()
		}
	}
}

// Every byte must count, or a peer could pile its values on one group.
func TestHashCoversEveryByte(t *testing.T) {
	t.Parallel()
	hash := func(text []byte) uint32 {
		if len(text) > wholeSize {
			return endsOf(text).hash(len(text), hashMiddle(text))
		}
		return endsOf(text).hash(len(text), 0)
	}
	for n := 1; n < 70; n++ {
		for i := range n {
			text, hashes := make([]byte, n), map[uint32]bool{}
			for text[i] = range byte(4) {
				hashes[hash(text)] = true
			}
			if len(hashes) < 3 { // two may meet by chance
				t.Errorf("byte %d of %d does not count", i, n)
			}
		}
	}
}
