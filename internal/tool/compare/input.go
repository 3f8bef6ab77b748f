package compare

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/xml"
)

// An Input is one message, or several that are timed in turn.
type Input struct {
	Name     string
	Messages []Message
}

// A Message is XML with nothing but elements and text.
type Message struct {
	XML []byte
	// Source says where the message came from, for errors.
	Source string
	// Fragment is set if it has several top-level elements.
	Fragment bool
}

// envelopes name the elements that are a message each, even with no framing
// between them.
var envelopes = []string{"hello", "rpc", "rpc-reply", "notification"}

// Add adds the messages in some XML, without their indentation, comments,
// processing instructions and declarations, which would count against XML.
func (in *Input) Add(text io.Reader, limits ncwire.Limits) error {
	codec := xml.NewCodec(xml.Options{Fragment: true, SkipBlank: true, Limits: limits})
	var (
		out          = new(bytes.Buffer)
		dec, enc     = codec.NewDecoder(text), codec.NewEncoder(out)
		ev           ncwire.Event
		depth, roots int
	)
	finish := func() error {
		if roots == 0 {
			return errors.New("it holds no element")
		}
		err := enc.Close()
		m := Message{XML: out.Bytes(), Source: in.Name, Fragment: roots > 1}
		if len(in.Messages) > 0 {
			m.Source = fmt.Sprintf("%s: message %d", in.Name, len(in.Messages)+1)
		}
		in.Messages = append(in.Messages, m)
		out = new(bytes.Buffer)
		roots = 0
		enc.Reset(out)
		return err
	}
	for {
		err := dec.Next(&ev)
		if events.AtEnd(err) {
			return finish()
		}
		if err != nil {
			return err
		}
		if ev.Kind == ncwire.Comment || ev.Kind == ncwire.ProcInst || ev.Kind == ncwire.Doctype {
			continue
		}
		if depth == 0 && events.IsTag(&ev) {
			if roots > 0 && slices.Contains(envelopes, ev.Name.Local()) {
				if err := finish(); err != nil {
					return err
				}
			}
			roots++
		}
		depth += events.Nesting(&ev)
		if err := enc.Write(&ev); err != nil {
			return err
		}
	}
}

// Size returns the bytes of XML in the input.
func (in *Input) Size() (size int64) {
	for _, m := range in.Messages {
		size += int64(len(m.XML))
	}
	return size
}

func totalSize(inputs []*Input) (size int64) {
	for _, in := range inputs {
		size += in.Size()
	}
	return size
}

// Corpus returns generated messages as inputs.
func Corpus(messages ...corpus.Message) (inputs []*Input) {
	for _, m := range messages {
		name := m.Kind.String()
		inputs = append(inputs, &Input{Name: name, Messages: []Message{{XML: m.Bytes(), Source: name}}})
	}
	return inputs
}

func readEvents(dec ncwire.Decoder) (all []ncwire.Event, err error) {
	var ev ncwire.Event
	for {
		err := dec.Next(&ev)
		if events.AtEnd(err) {
			return all, nil
		}
		if err != nil {
			return nil, err
		}
		all = append(all, ev.Clone())
	}
}

func writeEvents(enc ncwire.Encoder, events []ncwire.Event) error {
	for i := range events {
		if err := enc.Write(&events[i]); err != nil {
			return err
		}
	}
	return enc.Close()
}
