package getblock

// The handler that produces a reply runs as a coroutine. It writes onto a tape
// until that weighs about a fragment, and is then paused. The fragment is
// encoded, and if its size is far from the limit the weight is corrected and
// it is encoded again. On even data each byte is thus encoded once.

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/screen"
)

const (
	// aim is the share of the size limit to fill. The rest absorbs uneven data.
	aim = 0.94
	// mostWeight bounds the tape, in size limits, where data encodes very small.
	mostWeight = 16
)

var (
	errStopped  = errors.New("getblock: the rest of the reply is not wanted")
	errStrayEnd = fault.Event("the handler ended an element that it did not start")
)

// A fragmenter makes fragments of what a producer writes to it.
type fragmenter struct {
	window
	pauseAt int64 // the weight at which Write takes its slow path

	ctx        context.Context
	maxSize    int
	maxMemory  int
	streamAt   int64
	budget     int64 // the weight that is expected to fill a fragment
	spare      *events.Tape
	attrs      []ncwire.Attr // that the producer set
	encoded    bytes.Buffer
	ev         ncwire.Event
	errorEvent ncwire.Event

	// screen keeps off the tape what the encoding cannot carry, since a fragment
	// that is streamed could not be taken back.
	screen         *screen.Screen
	failed         error              // the screen's refusal, which ends the content
	cancelProducer context.CancelFunc // ends ctx

	account *budget.Account
	charged int64

	resume func() (struct{}, bool)
	stop   func()
	pause  func(struct{}) bool
	done   bool
	// refusal is the producer's error, if that is all there is to send.
	refusal error
	stream  stream
}

// A stream is the rest of an element that goes straight to a writer.
type stream struct {
	to    netconf.Writer
	depth int // of the elements to be ended; 0 if there is no stream
	err   error
}

// newFragmenter returns a fragmenter that has not yet called produce. It must be stopped.
func (h *handler) newFragmenter(ctx context.Context, cancel context.CancelFunc, s *netconf.Session, produce func(netconf.ReplyWriter) error) *fragmenter {
	format := s.Codec().MediaType() // a session can switch only between these two
	f := &fragmenter{
		window: window{Tape: new(events.Tape), root: rootOf(h.YANG), keepsOrder: format == "application/xml" || format == "application/exi"},
		spare:  new(events.Tape),
		ctx:    ctx, maxSize: h.MaxSize, maxMemory: s.Limits().Memory,
		budget: int64(aim * float64(h.MaxSize)), streamAt: h.streamAt,
		cancelProducer: cancel, account: budget.From(ctx),
	}
	f.resume, f.stop = iter.Pull(func(pause func(struct{}) bool) {
		f.pause = pause
		chunked := s.Capabilities.Has(netconf.CapabilityBase11) && s.Hello().Capabilities.Has(netconf.CapabilityBase11)
		f.screen = screen.Open(screen.Options{Codec: s.Codec(), Limits: s.Limits(), Chunked: chunked}, &ncwire.Event{Name: nameReply})
		defer f.screen.Close()
		f.finish(produce(f))
	})
	return f
}

// SetAttr implements [netconf.ReplyWriter].
func (f *fragmenter) SetAttr(a ncwire.Attr) {
	if f.Len() == 0 {
		a.Value = a.Value.Clone()
		f.attrs = append(f.attrs, a)
	}
}

// Write implements [netconf.ReplyWriter].
func (f *fragmenter) Write(ev *ncwire.Event) error {
	if f.failed != nil {
		return f.failed
	}
	ev, f.failed = f.screen.Pass(ev)
	if ev == nil {
		if f.failed != nil {
			f.cancelProducer()
		}
		return f.failed
	}
	if ev.Kind == ncwire.End && f.stream.depth+f.Depth() == 0 {
		return errStrayEnd
	}
	if f.Weight() < f.pauseAt {
		return f.Tape.Write(ev)
	}
	// Never pausing before an End shows that content follows the tape.
	if f.stream.depth == 0 && ev.Kind != ncwire.End {
		if resumed := f.pause(struct{}{}); !resumed {
			return errStopped
		}
	}
	if err := f.ctx.Err(); err != nil {
		return err
	}
	return f.put(ev)
}

func (f *fragmenter) put(ev *ncwire.Event) error {
	s := &f.stream
	if s.depth == 0 {
		return f.Tape.Write(ev)
	}
	s.depth += events.Nesting(ev)
	if s.err == nil {
		s.err = s.to.Write(ev)
	}
	return s.err
}

// finish completes the content, as a server would, given the producer's result.
func (f *fragmenter) finish(result error) {
	if f.failed != nil && !errors.Is(result, f.failed) {
		result = f.failed // the producer took no notice
	}
	open := f.stream.depth + f.Depth()
	if result == nil && open > 0 {
		result = errors.New("the handler left an element open")
	}
	for range open {
		_ = f.put(&ncwire.Event{Kind: ncwire.End})
	}
	if f.Len() == 0 {
		f.refusal = result
	}
	if result != nil {
		f.addErrors(result)
	}
	f.done = true
}

// addErrors ends the tape with as much of an error as the encoding can carry.
func (f *fragmenter) addErrors(result error) {
	f.screen.Rewind()
	content := netconf.ErrorContent(result)
	for content.Next(&f.errorEvent) == nil {
		if ev, _ := f.screen.Pass(&f.errorEvent); ev != nil {
			_ = f.Tape.Write(ev)
		}
	}
}

// charge brings the request's account up to what the fragmenter holds.
func (f *fragmenter) charge() error {
	held := f.measure((*events.Tape).Capacity) + int64(f.spare.Capacity()) + int64(f.encoded.Cap())
	if held <= f.charged {
		return nil
	}
	if err := f.account.Charge(int(min(held-f.charged, math.MaxInt))); err != nil {
		return err
	}
	f.charged = held
	return nil
}

// fill runs the producer until the tape is over a weight.
func (f *fragmenter) fill(weight int64) {
	if !f.done && f.Weight() <= weight {
		f.pauseAt = weight + 1
		f.resume()
	}
}

// A fragment is one message of a reply. It is valid until it is given to sent.
type fragment struct {
	*plan
	root ncwire.Event
	last bool
	// encoded is the whole message, unless it is streamed.
	encoded []byte
}

// An envelope returns the <rpc-reply> tag of a fragment, given the value of
// its open attribute, which the last does not have.
type envelope func(open string, last bool) ncwire.Event

// next returns the next fragment, measured with enc.
func (f *fragmenter) next(enc ncwire.Encoder, wrap envelope) (*fragment, error) {
	tooFar := 0 // a cut that gave too large a fragment
	for {
		c, whole, err := f.findCut()
		if err != nil {
			return nil, err
		}
		part := &fragment{last: f.done && c.at == f.Len()}
		// No smaller cut was found than one that gave too large a fragment.
		isLeast := tooFar != 0 && c.at >= tooFar
		if isLeast && c.weight <= f.budget {
			// There may be one yet, under a budget that this cut is past.
			f.budget = c.weight - 1
			continue
		}
		part.plan = f.plan(c, whole, isLeast)
		part.root = wrap(part.openText(), part.last)
		if whole != nil {
			return part, nil
		}
		f.encoded.Reset()
		enc.Reset(&f.encoded)
		if err := f.encode(enc, part); err != nil {
			return nil, err
		}
		part.encoded = f.encoded.Bytes()
		if err := f.charge(); err != nil {
			return nil, err
		}

		// Correct the budget by what this weight really took.
		used, weight := f.budget, f.At(c.at-1).Weight
		ideal := float64(weight) * aim * float64(f.maxSize) / float64(len(part.encoded))
		f.budget = min(int64(ideal), mostWeight*int64(f.maxSize))
		over := len(part.encoded) > f.maxSize
		if over && !isLeast {
			tooFar = c.at
			f.budget = min(f.budget, c.weight-1)
			continue
		}
		// Encoding again pays only if that makes the fragment a quarter larger.
		worthGrowing := !over && tooFar == 0 && !part.last && f.budget > used+used/4
		if !worthGrowing {
			return part, nil
		}
	}
}

// findCut produces until there is a cut, or an element that is too large to
// hold and must be sent whole.
func (f *fragmenter) findCut() (c cut, whole *place, err error) {
	for weight := f.budget; ; weight = f.Weight() + f.Weight()/2 {
		f.fill(weight)
		if f.done && f.Len() == 0 {
			_ = f.Tape.Write(&ncwire.Event{Kind: ncwire.Leaf, Name: nameOK})
		}
		if f.measure((*events.Tape).Size) > int64(f.maxMemory) {
			return c, nil, fault.Limit(ncwire.LimitMemory, f.maxMemory)
		}
		if err := f.charge(); err != nil {
			return c, nil, err
		}
		if c, ok := f.lastCut(f.budget); ok {
			return c, nil, nil
		}
		if f.done {
			return cut{at: f.Len(), weight: math.MaxInt64}, nil, nil
		}
		if open := f.uncuttable(); len(open) > 0 {
			if last := len(open) - 1; f.Weight()-f.At(open[last].at).Weight >= f.streamAt {
				return cut{at: f.Len(), open: open[:last], weight: math.MaxInt64}, &open[last], nil
			}
		}
	}
}

// encode writes a fragment as a whole message.
func (f *fragmenter) encode(enc ncwire.Encoder, part *fragment) error {
	if err := enc.Write(&part.root); err != nil {
		return err
	}
	if err := f.write(enc, part); err != nil {
		return err
	}
	if err := writeEnds(enc, 1, &f.ev); err != nil {
		return err
	}
	return enc.Close()
}

// write writes the content of a fragment. For one that is streamed it can be
// called only once, and runs the producer.
func (f *fragmenter) write(w netconf.Writer, part *fragment) error {
	if err := part.writeContent(w, &f.ev); err != nil {
		return err
	}
	if part.streamed {
		f.stream = stream{to: w, depth: f.Depth() - len(part.open)}
		f.spare = f.advance(part.plan, f.spare, &f.ev)
		f.pauseAt = 0
		f.resume()
		if f.stream.err != nil {
			return f.stream.err
		}
	}
	return writeEnds(w, len(part.open), &f.ev)
}

// sent moves on from a fragment that has been written.
func (f *fragmenter) sent(part *fragment) {
	if !part.streamed {
		f.spare = f.advance(part.plan, f.spare, &f.ev)
	}
}
