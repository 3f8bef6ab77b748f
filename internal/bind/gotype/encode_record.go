package gotype

// This file serves the functions that promise to have marshaled all of a value
// before they write or yield any of it.

import (
	"bytes"
	"encoding/xml"
	"io"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// EncodeChecked is like [Encode], but leaves enc untouched if encoding/xml would
// refuse v. A value that it might refuse is therefore recorded first.
func EncodeChecked(enc ncwire.Encoder, v any) error {
	if !mayBeRefused(v) {
		return Encode(enc, v)
	}
	e := borrowEmitter(v)
	e.typed = takesTypedNumbers(enc)
	tape := borrowTape()
	err := e.record(tape, tape)
	if err == nil {
		err = tape.Replay(enc, 0, tape.Len(), &e.other)
	}
	releaseTape(tape)
	e.release()
	if err != nil {
		return err
	}
	return enc.Close()
}

// record writes the value to w, which leads to tape.
func (e *emitter) record(w Writer, tape *events.Tape) error {
	err := e.emitTo(w)
	failsOnlyAsText := e.metBrokenText && err == e.abandoned //nolint:errorlint // the very same error
	if !failsOnlyAsText || e.metContract {
		return err
	}
	// Inner XML may open an element that another field closes. Only the text of the
	// whole value can tell, and if it is malformed too it gives the error an offset.
	text, err := xml.Marshal(e.root)
	if err != nil {
		return err
	}
	tape.Reset(false)
	return events.Copy(w, outParsing.NewDecoder(bytes.NewReader(text)))
}

// A Snapshot is a reader of the events that a value had when it was taken.
type Snapshot struct {
	tape *events.Tape // given back once err is set
	next int
	err  error
}

// Take records v under the default limits, with numbers as text. A failure shows
// when the snapshot is read.
func (s *Snapshot) Take(v any) {
	e := borrowEmitter(v)
	e.recorder = outRecorder{emitter: e, tape: borrowTape()}
	*s = Snapshot{tape: e.recorder.tape}
	s.err = e.record(&e.recorder, s.tape)
	e.release()
}

// Next implements [Reader].
func (s *Snapshot) Next(ev *ncwire.Event) error {
	if s.err == nil && s.next == s.tape.Len() {
		releaseTape(s.tape)
		*s = Snapshot{err: io.EOF}
	}
	if s.err != nil {
		return s.err
	}
	s.tape.Event(s.next, ev)
	s.next++
	return nil
}

// An outRecorder puts events on a tape, if they are within the default limits.
type outRecorder struct {
	emitter *emitter
	tape    *events.Tape
}

var outLimits = ncwire.Limits{}.WithDefaults()

func (r *outRecorder) Write(ev *ncwire.Event) error {
	switch {
	case events.IsTag(ev) && r.tape.Depth() >= outLimits.Depth:
		return r.emitter.fail(fault.Limit(ncwire.LimitDepth, outLimits.Depth))
	case len(ev.Value.Bytes()) > outLimits.ValueSize:
		return r.emitter.fail(fault.Limit(ncwire.LimitValueSize, outLimits.ValueSize))
	}
	return r.tape.Write(ev)
}

var outTapes = sync.Pool{New: func() any { return new(events.Tape) }}

func borrowTape() *events.Tape { return outTapes.Get().(*events.Tape) }

func releaseTape(tape *events.Tape) {
	tape.Reset(false)
	outTapes.Put(tape)
}
