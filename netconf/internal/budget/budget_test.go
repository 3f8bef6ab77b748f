package budget

import (
	"errors"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
)

const mib = 1 << 20

var errDenied = errors.New("denied")

func wantCharge(t *testing.T, a *Account, n int, want error) {
	t.Helper()
	before := a.Held()
	err := a.Charge(n)
	if !errors.Is(err, want) || a.Refused(err) != (want != nil) {
		t.Fatalf("a charge of %d on top of %d got %v, want %v", n, before, err, want)
	}
	if err != nil && a.Held() != before {
		t.Fatalf("a refused charge changed %d to %d", before, a.Held())
	}
}

func wantEmpty(t *testing.T, p *Pool) {
	t.Helper()
	if used := p.Used(); used != 0 {
		t.Errorf("%d bytes are still drawn", used)
	}
}

func TestAnAccountKeepsToItsLimit(t *testing.T) {
	t.Parallel()
	p := NewPool(64*mib, errDenied)
	a := p.Open(mib)
	wantCharge(t, a, mib, nil)
	wantCharge(t, a, 1, ncwire.ErrLimit)
	a.Refund(mib / 2)
	wantCharge(t, a, mib/2, nil)
	a.Close()
	wantEmpty(t, p)
}

func TestSmallRequestsHaveAReserve(t *testing.T) {
	t.Parallel()
	p := NewPool(64*mib, errDenied)
	large, other := p.Open(64*mib), p.Open(64*mib)
	wantCharge(t, large, 57*mib, errDenied)
	wantCharge(t, large, 56*mib-step, nil)
	wantCharge(t, other, mib, errDenied)
	wantCharge(t, other, 32<<10, nil)
	large.Refund(2 * mib)
	wantCharge(t, other, mib, nil)
}

func TestStoredDataLeavesHalfOfThePool(t *testing.T) {
	t.Parallel()
	a := NewPool(64*mib, errDenied).Open(16 * mib)
	wantCharge(t, a.Store(), 32*mib, nil)
	wantCharge(t, a.Store(), 1, errDenied)
	wantCharge(t, a, 16*mib, nil)
}

func TestAKeptAccountOutlivesItsRequest(t *testing.T) {
	t.Parallel()
	p := NewPool(64*mib, errDenied)
	a := p.Open(2 * mib)
	wantCharge(t, a, mib, nil)
	first, second := a.Keep(), a.Keep()
	a.Close()
	first()
	first()
	wantCharge(t, a, 2*mib, ncwire.ErrLimit)
	second()
	wantEmpty(t, p)

	// Work that has lost the race with the end of its request draws nothing.
	wantCharge(t, a, mib, nil)
	a.Refund(2 * mib)
	wantEmpty(t, p)
}

func TestNoAccountAllowsEverything(t *testing.T) {
	t.Parallel()
	a := From(With(t.Context(), (*Pool)(nil).Open(1)))
	wantCharge(t, a, 1<<30, nil)
	wantCharge(t, a.Store(), 1<<30, nil)
	wantCharge(t, a.Sibling(), 1<<30, nil)
	a.Keep()()
	a.Close()
}

func TestConcurrentChargesBalance(t *testing.T) {
	t.Parallel()
	p := NewPool(mib, errDenied)
	a := p.Open(mib)
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for n := range 1000 {
				if a.Charge(n*300) == nil {
					a.Refund(n * 300)
				}
			}
		})
	}
	all.Wait()
	if a.Held() != 0 {
		t.Errorf("%d bytes are held", a.Held())
	}
	a.Close()
	wantEmpty(t, p)
}

func TestInputIsChargedOnlyUntilAnEventIsYielded(t *testing.T) {
	t.Parallel()
	for _, streaming := range []bool{true, false} {
		a := NewPool(64*mib, errDenied).Open(mib)
		var in Input
		r := in.Open(strings.NewReader(strings.Repeat("x", 4*mib)), a)
		var err error
		for buf := make([]byte, 4096); err == nil; {
			_, err = r.Read(buf)
			if streaming {
				in.Yielded()
			}
		}
		in.Close()
		if errors.Is(err, io.EOF) != streaming || a.Refused(err) == streaming || a.Held() != 0 {
			t.Errorf("streaming %v: got %v, with %d bytes held", streaming, err, a.Held())
		}
	}
}
