package netconf

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/bind/gotype"
	"github.com/ncwire/ncwire/netconf/internal/coders"
	"github.com/ncwire/ncwire/xml"
)

var fragments = coders.XML(xml.Options{Fragment: true})

// XML returns a reader of the elements in XML text. As inside an <rpc>, the
// default namespace starts as the base one, so "<commit/>" is an operation.
// Values from outside belong in events or structs, not spliced into the text.
func XML(text string) Reader { return FromXML(strings.NewReader(text), ncwire.Limits{}) }

// FromXML is like [XML], for text that is read as it is needed.
func FromXML(text io.Reader, limits ncwire.Limits) Reader {
	pool := fragments
	if limits != (ncwire.Limits{}) {
		pool = coders.XML(xml.Options{Fragment: true, Limits: limits})
	}
	return &baseDefault{coders: pool, dec: pool.Decoder(text)}
}

// A baseDefault reads XML under a [baseScope].
type baseDefault struct {
	coders *coders.Pool
	dec    ncwire.Decoder // given back once err is set
	err    error
	scope  baseScope
}

func (b *baseDefault) Next(ev *ncwire.Event) error {
	if b.err != nil {
		return b.err
	}
	b.err = b.dec.Next(ev)
	if b.err != nil {
		b.coders.PutDecoder(b.dec)
		return b.err
	}
	b.scope.place(ev)
	return nil
}

// A baseScope puts elements in the base namespace where no default is declared.
type baseScope struct {
	depth    int
	declared int // the depth of the outermost element that declares a default, or 0
}

// place must be given each event in turn.
func (b *baseScope) place(ev *ncwire.Event) {
	if events.IsTag(ev) {
		b.depth++
		if b.declared == 0 && slices.ContainsFunc(ev.Namespaces, isDefault) {
			b.declared = b.depth
		}
	}
	ends := ev.Kind == ncwire.Leaf || ev.Kind == ncwire.End
	namesElement := ends || ev.Kind == ncwire.Start
	if b.declared == 0 && namesElement && ev.Name.Space() == "" {
		ev.Name = Name(ev.Name.Local())
	}
	if ends {
		if b.declared == b.depth {
			b.declared = 0
		}
		b.depth--
	}
}

func isDefault(ns ncwire.Namespace) bool { return ns.Prefix == "" }

// Unmarshal stores the first element of r in v, as [encoding/xml] does, and
// reads r to its end. The types of package structs serve as fields.
//
// An operation's output has no element around it. So if v is a struct with no
// field for anything in the first element, its fields take the elements of r
// themselves. If those hold values and no field takes any, that is an error.
func Unmarshal(r Reader, v any) error { return unmarshal(r, v, false) }

func unmarshal(r Reader, v any, disallowUnknown bool) error {
	err := gotype.Decode(r, v, gotype.DecodeOptions{
		DisallowUnknown: disallowUnknown,
		BareErrors:      true,
		// The content of a reply that reports a failure need not fit v, and the
		// failure is what the caller must hear of.
		Overrules: isRPCError,
	})
	if events.AtEnd(err) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// Text returns all of r as XML.
func Text(r Reader) (string, error) {
	var text strings.Builder
	_, err := io.Copy(&text, ToXML(r))
	return text.String(), err
}

// ToXML returns r as XML text, which is written as it is read.
func ToXML(r Reader) io.Reader { return newTextReader(r, fragments) }

// A textReader encodes events as XML, no further than it is read.
type textReader struct {
	source Reader
	ev     ncwire.Event
	coders *coders.Pool
	enc    ncwire.Encoder // given back once err is set
	text   bytes.Buffer
	err    error
}

func newTextReader(source Reader, c *coders.Pool) *textReader {
	t := &textReader{source: source, coders: c}
	t.enc = c.Encoder(&t.text)
	return t
}

// Read fills p if it can: some stacks expect a message's first tag in one read.
func (t *textReader) Read(p []byte) (int, error) {
	for t.err == nil && t.text.Len() < len(p) {
		if err := t.encodeNext(); err != nil {
			t.stop(err)
		}
	}
	if t.text.Len() == 0 {
		return 0, t.err
	}
	return t.text.Read(p)
}

// encodeNext encodes one event. After the last it ends the text, and returns [io.EOF].
func (t *textReader) encodeNext() error {
	err := t.source.Next(&t.ev)
	if err == nil {
		return t.enc.Write(&t.ev)
	}
	if events.AtEnd(err) {
		if err := t.enc.Close(); err != nil {
			return err
		}
	}
	return err
}

// stop ends the text with err, unless it has ended.
func (t *textReader) stop(err error) {
	if t.err == nil {
		t.err = err
		t.coders.PutEncoder(t.enc)
	}
}
