package xml

import (
	"math"
	"strconv"
	"testing"
)

func TestPutUintAgreesWithStrconv(t *testing.T) {
	t.Parallel()
	numbers := []uint64{math.MaxUint64}
	for u := range uint64(10_000) { // every value of each half of a word
		numbers = append(numbers, u, u*10_000+(9_999-u))
	}
	for power := uint64(1); power <= math.MaxUint64/10; power *= 10 {
		numbers = append(numbers, 10*power-1, 10*power, 10*power+1)
	}
	for _, u := range numbers {
		var room [numberRoom]byte
		if got := string(room[:putUint(&room, u)]); got != strconv.FormatUint(u, 10) {
			t.Fatalf("%d is written as %q", u, got)
		}
	}
}
