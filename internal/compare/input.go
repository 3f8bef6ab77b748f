package compare

import (
	"bytes"
	"errors"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// An Input is one message, or a log of several, that is timed as a whole.
type Input struct {
	Name     string
	Messages [][]byte // XML
	// Fragment is set if a message has several top-level elements.
	Fragment bool
}

// Add adds a message without its indentation, comments, processing instructions
// and declarations, which would count against XML: no other encoding carries them.
func (in *Input) Add(message io.Reader, limits ncwire.Limits) error {
	codec := xml.NewCodec(xml.Options{Fragment: true, SkipBlank: true, Limits: limits})
	src := content{Decoder: codec.NewDecoder(message)}
	var out bytes.Buffer
	if err := transcode.Copy(codec.NewEncoder(&out), &src); err != nil {
		return err
	}
	if src.roots == 0 {
		return errors.New("it holds no element")
	}
	in.Messages, in.Fragment = append(in.Messages, out.Bytes()), in.Fragment || src.roots > 1
	return nil
}

// Size returns the bytes of XML in the input.
func (in *Input) Size() int64 { return totalSize(in.Messages) }

func totalSize(messages [][]byte) (size int64) {
	for _, m := range messages {
		size += int64(len(m))
	}
	return size
}

// Corpus returns generated messages as inputs.
func Corpus(messages ...corpus.Message) (inputs []*Input) {
	for _, m := range messages {
		inputs = append(inputs, &Input{Name: m.Kind.String(), Messages: [][]byte{m.Bytes()}})
	}
	return inputs
}

// content passes on elements and text only, and counts the top-level elements.
type content struct {
	ncwire.Decoder
	depth, roots int
}

func (c *content) Next(ev *ncwire.Event) error {
	for {
		if err := c.Decoder.Next(ev); err != nil {
			return err
		}
		switch ev.Kind {
		case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype:
			continue
		case ncwire.Start:
			c.depth++
		case ncwire.End:
			c.depth--
		}
		if c.depth == 0 && ev.Kind != ncwire.Text {
			c.roots++
		}
		return nil
	}
}

func readEvents(dec ncwire.Decoder) (events []ncwire.Event, err error) {
	var ev ncwire.Event
	for err = dec.Next(&ev); err == nil; err = dec.Next(&ev) {
		events = append(events, ev.Clone())
	}
	if errors.Is(err, io.EOF) {
		return events, nil
	}
	return nil, err
}

func writeEvents(enc ncwire.Encoder, events []ncwire.Event) error {
	for i := range events {
		if err := enc.Write(&events[i]); err != nil {
			return err
		}
	}
	return enc.Close()
}
