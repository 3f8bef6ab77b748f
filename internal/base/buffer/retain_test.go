package buffer_test

import (
	"slices"
	"testing"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

func TestKeeps(t *testing.T) {
	t.Parallel()
	const large = 4 * buffer.Kept
	for _, test := range []struct {
		size, used  int
		idle, keeps bool
	}{
		{size: buffer.Kept, idle: true, keeps: true},
		{size: buffer.Kept + 1},
		{size: large, used: large / 4, keeps: true},
		{size: large, used: large/4 - 1},
		{size: large, used: large, idle: true},
		{size: 1 << 30, used: 1 << 30},
	} {
		if buffer.Keeps(test.size, test.used, test.idle) != test.keeps {
			t.Errorf("%+v: got the opposite", test)
		}
	}
}

func TestTrimCountsBytesAndNotElements(t *testing.T) {
	t.Parallel()
	const fitting = buffer.Kept / 8
	if s := buffer.Trim(make([]int64, 1, fitting), false); len(s) != 0 || cap(s) != fitting {
		t.Errorf("a slice that fits came back with length %d and capacity %d", len(s), cap(s))
	}
	if s := buffer.Trim(make([]int64, 1, fitting+1), false); s != nil {
		t.Error("a large slice that is hardly used is kept")
	}
}

func TestGrownDoublesAndKeepsTheElements(t *testing.T) {
	t.Parallel()
	full := slices.Clip(slices.Repeat([]int{7}, 100))
	for n, want := range map[int]int{0: 100, 1: 200, 500: 600} {
		if s := buffer.Grown(full, n); cap(s) != want || !slices.Equal(s, full) {
			t.Errorf("room for %d more gave length %d and capacity %d, want capacity %d", n, len(s), cap(s), want)
		}
	}
}
