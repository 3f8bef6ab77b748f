package buffer_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

var errSpent = errors.New("the budget is spent")

type account struct{ budget, charged, calls int }

func (a *account) Charge(n int) error {
	a.calls++
	if a.charged+n > a.budget {
		return errSpent
	}
	a.charged += n
	return nil
}

func (a *account) Refund(n int) { a.charged -= n }

func TestMeterChargesThePeakBeyondWhatIsFree(t *testing.T) {
	t.Parallel()
	var meter buffer.Meter
	if err := meter.Cover(math.MaxInt); err != nil || meter.Attached() {
		t.Errorf("a meter with no account gave %v", err)
	}
	a := &account{budget: 100}
	meter.Attach(a)
	for _, step := range []struct {
		beyondFree, charged int
		err                 error
	}{{0, 0, nil}, {60, 60, nil}, {10, 60, nil}, {101, 60, errSpent}, {100, 100, nil}} {
		err := meter.Cover(buffer.Unmetered + step.beyondFree)
		if !errors.Is(err, step.err) || a.charged != step.charged {
			t.Errorf("%+v: charged %d, with %v", step, a.charged, err)
		}
	}
	meter.Attach(nil)
	if a.charged != 0 || meter.Attached() {
		t.Errorf("%d bytes stay charged after the account has gone", a.charged)
	}
}

func TestQuotaAdmitsItsLimitAndNoMore(t *testing.T) {
	t.Parallel()
	var quota buffer.Quota
	for _, limit := range []int{1, 100, buffer.Unmetered, 1 << 20} {
		quota.Reset(limit)
		if !quota.Take(limit-1) || !quota.Take(1) || quota.Exceeded() || quota.Taken() != int64(limit) {
			t.Errorf("%d bytes do not fit a limit of as many", limit)
		}
		if quota.Take(1) || !quota.Exceeded() {
			t.Errorf("a limit of %d admits one more", limit)
		}
		want := ncwire.LimitError{Limit: ncwire.LimitMemory, Max: limit}
		if got, ok := errors.AsType[*ncwire.LimitError](quota.Err()); !ok || *got != want {
			t.Errorf("got %v, want %v", quota.Err(), &want)
		}
	}
}

func TestQuotaReusesWhatIsGivenBack(t *testing.T) {
	t.Parallel()
	var quota buffer.Quota
	quota.Reset(100)
	quota.Take(30)
	mark := quota.Mark()
	quota.Take(50)
	quota.Give(10)
	if taken := quota.Rewind(mark); taken != 40 {
		t.Errorf("Rewind gave back %d bytes, want 40", taken)
	}
	if !quota.Take(70) || quota.Take(1) {
		t.Error("the room left is not 70 bytes")
	}
}

func TestQuotaChargesItsMeterAheadAndSeldom(t *testing.T) {
	t.Parallel()
	a := &account{budget: 1 << 20}
	var quota buffer.Quota
	quota.Meter.Attach(a)
	quota.Reset(16 << 20)
	for quota.Take(100) {
		if covered := int64(a.charged + buffer.Unmetered); covered < quota.Taken() {
			t.Fatalf("%d bytes are taken, but only %d covered", quota.Taken(), covered)
		}
	}
	if !errors.Is(quota.Err(), errSpent) || quota.Taken() < int64(a.budget) || a.calls > 40 {
		t.Errorf("got %v after %d bytes and %d charges", quota.Err(), quota.Taken(), a.calls)
	}
	quota.Reset(16 << 20)
	if !quota.Take(100) || quota.Exceeded() {
		t.Error("a refusal outlives its message")
	}
}

func TestWatchChargesForAValueAsItArrives(t *testing.T) {
	t.Parallel()
	const piece, pieces = 4 << 10, 256
	for _, takesEachPiece := range []bool{false, true} {
		var quota buffer.Quota
		quota.Meter.Attach(&account{budget: 2 * piece * pieces})
		quota.Reset(math.MaxInt)
		r := quota.Watch(bytes.NewReader(make([]byte, piece*pieces)))
		p := make([]byte, piece)
		var err error
		for err == nil {
			_, err = r.Read(p)
			if takesEachPiece {
				quota.Take(piece)
			}
		}
		// Only bytes that are yet to be taken count Overhead times.
		want := errSpent
		if takesEachPiece {
			want = io.EOF
		}
		if !errors.Is(err, want) {
			t.Errorf("taking each piece is %t: got %v, want %v", takesEachPiece, err, want)
		}
	}
}
