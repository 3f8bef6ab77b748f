package inbox

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestQueueKeepsBytesInOrder(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	want := make([]byte, 40*blockSize)
	for i := range want {
		want[i] = byte(random.Uint32())
	}
	var q queue
	var got []byte
	buf := make([]byte, 2*blockSize)
	for rest := want; len(rest) > 0 || !q.isEmpty(); {
		piece := buf[:1+random.IntN(len(buf))]
		if q.isEmpty() || random.IntN(3) == 0 {
			n := copy(piece, rest)
			q.write(piece[:n])
			rest = rest[n:]
		} else {
			n := q.read(piece)
			got = append(got, piece[:n]...)
		}
	}
	if !bytes.Equal(got, want) {
		t.Errorf("the %d bytes read are not the %d written", len(got), len(want))
	}
}

func TestQueueGivesAShortMessageNoBlock(t *testing.T) {
	t.Parallel()
	var q queue
	q.write([]byte("<ok/>"))
	if q.last().block != nil {
		t.Error("five bytes hold a whole block")
	}
}
