package codectest

// A new coder borrows its state from its codec, and gives it back at the end of
// its message. These tests hold that nothing but the cost shows it.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"
	"testing"
	"weak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/expansion"
)

// newCoderAllocations allows a coder that is made for one message its handle alone.
func (s *suite) newCoderAllocations(t *testing.T, _ coders, m sample) {
	if Race {
		t.Skip("the race detector allocates, and makes pools drop what they hold")
	}
	r := bytes.NewReader(nil)
	ev := new(ncwire.Event)
	decode := func() {
		r.Reset(m.encoded)
		dec := s.codec.NewDecoder(r)
		for dec.Next(ev) == nil {
			continue
		}
	}
	encode := func() {
		if err := WriteAll(s.codec.NewEncoder(io.Discard), m.events); err != nil {
			t.Fatal(err)
		}
	}
	for what, f := range map[string]func(){"decoder": decode, "encoder": encode} {
		if n := leastAllocations(f); n > 1 {
			t.Errorf("a new %s takes %v allocations for %.80s..., want 1", what, n, Format(m.events))
		}
	}
}

// leastAllocations returns what f allocates at best, since the collector may
// empty a pool between any two calls.
func leastAllocations(f func()) float64 {
	const attempts = 5
	least := testing.AllocsPerRun(2, f)
	for i := 1; i < attempts && least > 1; i++ {
		least = min(least, testing.AllocsPerRun(2, f))
	}
	return least
}

// largeMessages gives new coders a message whose buffers outlive it only while
// they are in use, again and again.
func (s *suite) largeMessages(t *testing.T) {
	if Race || testing.Short() {
		t.Skip("it counts allocations over megabytes")
	}
	value := ncwire.StringValue(strings.Repeat("v", buffer.Kept+buffer.Kept/4))
	events := []ncwire.Event{start, {Kind: ncwire.Leaf, Name: innerName, Value: value}, end}
	encoded := Encode(t, s.codec, events)

	r := bytes.NewReader(nil)
	ev := new(ncwire.Event)
	decode := func(dec ncwire.Decoder) {
		for dec.Next(ev) == nil {
			continue
		}
	}
	encode := func(enc ncwire.Encoder) {
		if err := WriteAll(enc, events); err != nil {
			t.Fatal(err)
		}
	}
	dec := s.codec.NewDecoder(nil)
	enc := s.codec.NewEncoder(nil)
	reused := leastAllocations(func() {
		r.Reset(encoded)
		dec.Reset(r)
		decode(dec)
		enc.Reset(io.Discard)
		encode(enc)
	})
	made := leastAllocations(func() {
		r.Reset(encoded)
		decode(s.codec.NewDecoder(r))
		encode(s.codec.NewEncoder(io.Discard))
	})
	const handles = 2
	if made > reused+handles {
		t.Errorf("new coders take %v allocations, and reused ones %v", made, reused)
	}
}

// afterTheEnd goes on using coders that have ended, while other coders, in this
// goroutine and in others, work on the states that they gave back. They must answer
// as coders do that have kept theirs.
func (s *suite) afterTheEnd(t *testing.T) {
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			for i, m := range s.samples {
				next := s.samples[(i+1)%len(s.samples)]
				if got, want := decodePastEnd(s.codec.NewDecoder, m, next), decodePastEnd(s.freshDecoder, m, next); got != want {
					t.Errorf("a decoder that borrows gave\n%s\nbut one that does not\n%s", got, want)
				}
				if got, want := encodePastEnd(s.codec.NewEncoder, m, next), encodePastEnd(s.freshEncoder, m, next); got != want {
					t.Errorf("an encoder that borrows gave\n%s\nbut one that does not\n%s", got, want)
				}
			}
		})
	}
	group.Wait()
}

func (s *suite) freshDecoder(r io.Reader) ncwire.Decoder { return FreshDecoder(s.codec, r) }
func (s *suite) freshEncoder(w io.Writer) ncwire.Encoder { return FreshEncoder(s.codec, w) }

// A transcript is the answers to a series of calls.
type transcript struct{ strings.Builder }

func (t *transcript) note(call string, events []ncwire.Event, err error) {
	fmt.Fprintf(t, "%s: %s\n", call, outcome(events, err))
}

// decodePastEnd returns the transcript of a decoder that is used after m, while a
// second is in the middle of next.
func decodePastEnd(newDecoder func(io.Reader) ncwire.Decoder, m, next sample) string {
	var log transcript
	readAll := func(call string, dec ncwire.Decoder) {
		events, err := ReadAll(dec)
		log.note(call, events, err)
	}
	dec := newDecoder(bytes.NewReader(m.encoded))
	readAll("the message", dec)

	var held ncwire.Event
	second := newDecoder(bytes.NewReader(next.encoded))
	log.note("the second's Next", nil, second.Next(&held))
	for range 2 {
		log.note("Next", nil, dec.Next(new(ncwire.Event)))
		fmt.Fprintln(&log, "BitOffset:", dec.(locator).BitOffset())
	}
	meterOf(dec).Attach(new(account))
	fmt.Fprintln(&log, "the second is metered:", meterOf(second).Attached())

	dec.Reset(bytes.NewReader(m.encoded))
	fmt.Fprintln(&log, "metered:", meterOf(dec).Attached())
	readAll("after Reset", dec)
	log.note("the second's event", []ncwire.Event{held}, nil)
	readAll("the second's rest", second)
	return log.String()
}

// encodePastEnd is the like of decodePastEnd for encoders.
func encodePastEnd(newEncoder func(io.Writer) ncwire.Encoder, m, next sample) string {
	var log transcript
	var out, secondOut bytes.Buffer
	enc := newEncoder(&out)
	log.note("the message", nil, WriteAll(enc, m.events))

	second := newEncoder(&secondOut)
	log.note("the second's Write", nil, second.Write(&next.events[0]))
	log.note("Close", nil, enc.Close())
	log.note("a Start", nil, enc.Write(&start))
	log.note("an End", nil, enc.Write(&end))
	log.note("Close", nil, enc.Close())
	enc.(expansion.Sink).MeasureAgainst(nil)

	enc.Reset(&out)
	log.note("after Reset", nil, WriteAll(enc, m.events))
	log.note("the second's rest", nil, WriteAll(second, next.events[1:]))
	fmt.Fprintf(&log, "%q\n%q\n", &out, &secondOut)
	return log.String()
}

func meterOf(dec ncwire.Decoder) *buffer.Meter { return dec.(buffer.Metered).MemoryMeter() }

// An account allows everything.
type account struct{ charged int }

func (a *account) Charge(n int) error {
	a.charged += n
	return nil
}

func (a *account) Refund(n int) { a.charged -= n }

// A position is what an encoder may be told to measure against.
type position struct{ *bytes.Reader }

func (p *position) BitOffset() int64 { return 8 * (p.Size() - int64(p.Len())) }

// idleStateHoldsNothing checks that the collector can take what a coder was given,
// in the one cycle that its state is sure to stay in the pool.
func (s *suite) idleStateHoldsNothing(t *testing.T) {
	m := s.samples[0]
	r := bytes.NewReader(m.encoded)
	w := new(bytes.Buffer)
	source := &position{r}
	reader := weak.Make(r)
	writer := weak.Make(w)
	measure := weak.Make(source)

	enc := s.codec.NewEncoder(w)
	enc.(expansion.Sink).MeasureAgainst(source)
	_, err := ReadAll(s.codec.NewDecoder(r))
	if err := errors.Join(err, WriteAll(enc, m.events)); err != nil {
		t.Fatal(err)
	}
	runtime.GC()
	for what, isHeld := range map[string]bool{
		"reader": reader.Value() != nil, "writer": writer.Value() != nil, "source": measure.Value() != nil,
	} {
		if isHeld {
			t.Errorf("an idle state holds its last %s", what)
		}
	}
}
