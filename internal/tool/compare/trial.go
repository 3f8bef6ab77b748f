package compare

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/tool/xmldiff"
	"github.com/ncwire/ncwire/transcode"
)

// A Workload is an input made ready for trials.
type Workload struct {
	input     *Input
	encodings []Encoding
	text      [][]ncwire.Event // each message as XML gives it
	typed     [][]ncwire.Event // each message with typed values; made on first use
}

// NewWorkload reads an input with the first of the encodings, which is XML.
func NewWorkload(in *Input, encodings []Encoding) (*Workload, error) {
	w := &Workload{input: in, encodings: encodings}
	dec := encodings[0].Codec.NewDecoder(nil)
	for _, message := range in.Messages {
		dec.Reset(bytes.NewReader(message.XML))
		events, err := readEvents(dec)
		if err != nil {
			return nil, err
		}
		w.text = append(w.text, events)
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
		t := w.newTrial(w.encodings[i], w.text)
		for i := range w.text {
			if t.encode(i) != nil {
				continue
			}
			if events, err := t.check(w.text[i]); err == nil {
				w.typed[i] = events
			}
		}
	}
	return w.typed
}

// A Trial runs one encoding over all the messages of a workload, in turn, in
// memory and with its coders reused.
type Trial struct {
	workload   *Workload
	encoding   Encoding
	compressor packer // or nil
	fresh      bool
	events     [][]ncwire.Event
	wire       [][]byte // each message, encoded and compressed

	enc           ncwire.Encoder
	dec, xml      ncwire.Decoder
	in            bytes.Reader
	plain, packed bytes.Buffer
	out           []byte // the latest message for the wire, in one of the buffers
	event         ncwire.Event
}

func (w *Workload) newTrial(e Encoding, events [][]ncwire.Event) *Trial {
	return &Trial{
		workload: w, encoding: e, events: events,
		enc: e.Codec.NewEncoder(nil), dec: e.Codec.NewDecoder(nil), xml: w.encodings[0].Codec.NewDecoder(nil),
	}
}

// Trial returns a trial of an encoding. It fails unless every message comes
// back, from XML and from events.
func (w *Workload) Trial(e Encoding) (*Trial, error) {
	t := w.newTrial(e, w.text)
	if e.Typed {
		t.events = w.typedEvents()
	}
	for i, m := range w.input.Messages {
		var checked []byte
		for _, way := range []struct {
			produce func(int) error
			source  []ncwire.Event
		}{{t.convert, w.text[i]}, {t.encode, t.events[i]}} {
			err := way.produce(i)
			if err == nil && (checked == nil || !bytes.Equal(t.out, checked)) {
				checked = append([]byte{}, t.out...)
				_, err = t.check(way.source)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.Source, err)
			}
		}
		t.wire = append(t.wire, checked)
	}
	return t, nil
}

// variant returns a trial that shares t's coders.
func (t *Trial) variant() *Trial {
	v := *t
	v.plain = bytes.Buffer{}
	v.packed = bytes.Buffer{}
	return &v
}

// Under returns a plain trial with a compressor on top. It fails unless the
// bytes of every message come back.
func (t *Trial) Under(c Compressor) (*Trial, error) {
	v := t.variant()
	v.compressor = c.packer
	v.wire = nil
	for i, plain := range t.wire {
		var packed, back bytes.Buffer
		err := c.pack(&packed, plain)
		if err == nil {
			err = c.unpack(&back, packed.Bytes())
		}
		if err == nil && !bytes.Equal(back.Bytes(), plain) {
			err = errors.New("the compressor changed the bytes")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", t.workload.input.Messages[i].Source, err)
		}
		v.wire = append(v.wire, packed.Bytes())
	}
	return v, nil
}

// Fresh returns the trial with new coders for each message.
func (t *Trial) Fresh() *Trial {
	v := t.variant()
	v.fresh = true
	return v
}

// check decodes the latest output, which must be the message that it was made from.
func (t *Trial) check(source []ncwire.Event) ([]ncwire.Event, error) {
	events, err := readEvents(t.decoder(t.encoding.Codec, t.dec, t.out))
	if err != nil {
		return nil, err
	}
	rules := xmldiff.Rules{Ignore: t.encoding.Fidelity | SameText, Types: t.encoding.Types}
	if err := rules.Check(source, events); err != nil {
		return nil, err
	}
	return events, nil
}

// Size returns the bytes that the messages take on the wire.
func (t *Trial) Size() (size int64) {
	for _, message := range t.wire {
		size += int64(len(message))
	}
	return size
}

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
	return t.finish(writeEvents(t.encoder(), t.events[i]))
}

func (t *Trial) convert(i int) error {
	return t.finish(transcode.Copy(t.encoder(), t.decoder(t.workload.encodings[0].Codec, t.xml, t.workload.input.Messages[i].XML)))
}

func (t *Trial) encoder() ncwire.Encoder {
	t.plain.Reset()
	if t.fresh {
		return t.encoding.Codec.NewEncoder(&t.plain)
	}
	t.enc.Reset(&t.plain)
	return t.enc
}

func (t *Trial) decoder(codec ncwire.Codec, reused ncwire.Decoder, message []byte) ncwire.Decoder {
	t.in.Reset(message)
	if t.fresh {
		return codec.NewDecoder(&t.in)
	}
	reused.Reset(&t.in)
	return reused
}

func (t *Trial) finish(err error) error {
	t.out = t.plain.Bytes()
	if err == nil && t.compressor != nil {
		t.packed.Reset()
		err = t.compressor.pack(&t.packed, t.out)
		t.out = t.packed.Bytes()
	}
	return err
}

func (t *Trial) decode(i int) (err error) {
	message := t.wire[i]
	if t.compressor != nil {
		t.plain.Reset()
		if err := t.compressor.unpack(&t.plain, message); err != nil {
			return err
		}
		message = t.plain.Bytes()
	}
	for dec, ev := t.decoder(t.encoding.Codec, t.dec, message), &t.event; err == nil; {
		err = dec.Next(ev)
	}
	if events.AtEnd(err) {
		return nil
	}
	return err
}
