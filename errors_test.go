package ncwire_test

import (
	"errors"
	"io"
	"math"
	"testing"

	"github.com/ncwire/ncwire"
)

func TestErrorText(t *testing.T) {
	tests := []struct {
		err   *ncwire.Error
		cause error
		want  string
	}{
		{
			&ncwire.Error{Format: "xml", Offset: 9, Line: 2, Column: 4, Path: "/a/b", Err: io.ErrUnexpectedEOF},
			io.ErrUnexpectedEOF,
			"xml: line 2, column 4 (offset 9), in /a/b: unexpected EOF",
		},
		{
			&ncwire.Error{Format: "exi", Offset: 3, Path: "/\x1b[2J\n", Err: &ncwire.LimitError{Limit: ncwire.LimitDepth, Max: 8}},
			ncwire.ErrLimit,
			`exi: offset 3, in /\x1b[2J\n: limit exceeded: nesting deeper than 8 (raise Limits.Depth or --max-depth)`,
		},
	}
	for _, tt := range tests {
		if got := tt.err.Error(); got != tt.want || !errors.Is(tt.err, tt.cause) {
			t.Errorf("got %s\nwant %s, caused by %v", got, tt.want, tt.cause)
		}
	}
}

func TestMaxOutput(t *testing.T) {
	for input, want := range map[int64]int64{0: 64 << 20, 100_000: 1e9, math.MaxInt64: 1 << 62} {
		if got := (ncwire.Limits{}).MaxOutput(input); got != want {
			t.Errorf("MaxOutput(%d) = %d, want %d", input, got, want)
		}
	}
}
