package compare

import (
	"bytes"
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/transcode"
)

// A Workload is an input made ready for trials.
type Workload struct {
	input     *Input
	encodings []Encoding
	text      [][]ncwire.Event // each message as XML gives it
	typed     [][]ncwire.Event // each message with typed values; made on first use
	trees     []*node
}

// NewWorkload reads an input with the first of the encodings, which is XML.
func NewWorkload(in *Input, encodings []Encoding) (*Workload, error) {
	w := &Workload{input: in, encodings: encodings}
	dec := encodings[0].Codec.NewDecoder(nil)
	for _, message := range in.Messages {
		dec.Reset(bytes.NewReader(message))
		events, err := readEvents(dec)
		if err != nil {
			return nil, err
		}
		w.text, w.trees = append(w.text, events), append(w.trees, newTree(events))
	}
	return w, nil
}

// typedEvents returns the messages as the CBOR decoder gives them, so that all
// the encoders that YANG drives start from the same values. A message that
// CBOR does not bring back stays text, and fails only CBOR's trials.
func (w *Workload) typedEvents() [][]ncwire.Event {
	if w.typed != nil {
		return w.typed
	}
	w.typed = slices.Clone(w.text)
	if i := slices.IndexFunc(w.encodings, func(e Encoding) bool { return e.Format == transcode.CBORSID }); i >= 0 {
		t := w.newTrial(w.encodings[i], nil, w.text)
		for i := range w.text {
			if t.encode(i) != nil {
				continue
			}
			if events, err := t.check(i); err == nil {
				w.typed[i] = events
			}
		}
	}
	return w.typed
}

// A Trial runs one encoding over all the messages of a workload, in memory and
// with its coders reused.
type Trial struct {
	workload   *Workload
	fidelity   Fidelity
	compressor Compressor // or nil
	events     [][]ncwire.Event
	wire       [][]byte // each message, encoded and compressed

	enc           ncwire.Encoder
	dec, xml      ncwire.Decoder
	in            bytes.Reader
	plain, packed bytes.Buffer
	out           []byte // the latest message for the wire, in one of the buffers
	event         ncwire.Event
}

func (w *Workload) newTrial(e Encoding, c Compressor, events [][]ncwire.Event) *Trial {
	return &Trial{
		workload: w, fidelity: e.Fidelity, compressor: c, events: events,
		enc: e.Codec.NewEncoder(nil), dec: e.Codec.NewDecoder(nil), xml: w.encodings[0].Codec.NewDecoder(nil),
	}
}

// Trial returns a trial of an encoding, under a compressor unless that is nil.
// It fails unless every message comes back, from XML and from events.
func (w *Workload) Trial(e Encoding, c Compressor) (*Trial, error) {
	t := w.newTrial(e, c, w.text)
	if e.Typed {
		t.events = w.typedEvents()
	}
	for i := range t.events {
		var checked []byte
		for _, produce := range []func(int) error{t.convert, t.encode} {
			if err := produce(i); err != nil {
				return nil, err
			}
			if checked != nil && bytes.Equal(t.out, checked) {
				break
			}
			checked = append([]byte{}, t.out...)
			if _, err := t.check(i); err != nil {
				return nil, err
			}
		}
		t.wire = append(t.wire, checked)
	}
	return t, nil
}

// check decodes the latest output, which must be message i.
func (t *Trial) check(i int) ([]ncwire.Event, error) {
	if err := t.open(t.out); err != nil {
		return nil, err
	}
	events, err := readEvents(t.dec)
	if err != nil {
		return nil, err
	}
	if d := t.fidelity.diff(t.workload.trees[i], newTree(events)); d != nil {
		return nil, d
	}
	return events, nil
}

// Size returns the bytes that the messages take on the wire.
func (t *Trial) Size() int64 { return totalSize(t.wire) }

// Encode turns events into bytes.
func (t *Trial) Encode() error { return t.each(t.encode) }

// Decode turns bytes into events.
func (t *Trial) Decode() error { return t.each(t.decode) }

// Convert turns XML into bytes.
func (t *Trial) Convert() error { return t.each(t.convert) }

func (t *Trial) each(step func(int) error) error {
	for i := range t.wire {
		if err := step(i); err != nil {
			return err
		}
	}
	return nil
}

func (t *Trial) encode(i int) error {
	t.plain.Reset()
	t.enc.Reset(&t.plain)
	return t.finish(writeEvents(t.enc, t.events[i]))
}

func (t *Trial) convert(i int) error {
	t.in.Reset(t.workload.input.Messages[i])
	t.xml.Reset(&t.in)
	t.plain.Reset()
	t.enc.Reset(&t.plain)
	return t.finish(transcode.Copy(t.enc, t.xml))
}

func (t *Trial) finish(err error) error {
	if t.out = t.plain.Bytes(); err == nil && t.compressor != nil {
		t.packed.Reset()
		err = t.compressor.pack(&t.packed, t.out)
		t.out = t.packed.Bytes()
	}
	return err
}

// open starts the decoder on a message from the wire.
func (t *Trial) open(message []byte) error {
	if t.compressor != nil {
		t.plain.Reset()
		if err := t.compressor.unpack(&t.plain, message); err != nil {
			return err
		}
		message = t.plain.Bytes()
	}
	t.in.Reset(message)
	t.dec.Reset(&t.in)
	return nil
}

func (t *Trial) decode(i int) error {
	err, dec, ev := t.open(t.wire[i]), t.dec, &t.event
	for err == nil {
		err = dec.Next(ev)
	}
	if err == io.EOF { //nolint:errorlint // only io.EOF itself ends a message
		return nil
	}
	return err
}
