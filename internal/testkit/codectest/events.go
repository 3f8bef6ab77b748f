// Package codectest holds what the tests of every codec share: collecting and
// comparing events, the contract of [ncwire.Codec], and the fuzz property.
package codectest

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/xml"
)

// ReadAll returns copies of the events up to the end of the message or an error.
func ReadAll(dec ncwire.Decoder) ([]ncwire.Event, error) {
	var events []ncwire.Event
	for ev := new(ncwire.Event); ; {
		if err := dec.Next(ev); err == io.EOF { //nolint:errorlint // the contract is io.EOF itself
			return events, nil
		} else if err != nil {
			return events, err
		}
		events = append(events, ev.Clone())
	}
}

// WriteAll writes the events and closes the encoder.
func WriteAll(enc ncwire.Encoder, events []ncwire.Event) error {
	for i := range events {
		if err := enc.Write(&events[i]); err != nil {
			return err
		}
	}
	return enc.Close()
}

// FreshDecoder returns a decoder of r that has met no message. One that is made
// for a reader may take over the state of an earlier one, with all its guesses.
func FreshDecoder(codec ncwire.Codec, r io.Reader) ncwire.Decoder {
	dec := codec.NewDecoder(nil)
	dec.Reset(r)
	return dec
}

// FreshEncoder is the like of [FreshDecoder] for an encoder to w.
func FreshEncoder(codec ncwire.Codec, w io.Writer) ncwire.Encoder {
	enc := codec.NewEncoder(nil)
	enc.Reset(w)
	return enc
}

// Decode returns the events of a message that must be valid, by a fresh decoder.
func Decode(tb testing.TB, codec ncwire.Codec, data []byte) []ncwire.Event {
	tb.Helper()
	events, err := ReadAll(FreshDecoder(codec, bytes.NewReader(data)))
	if err != nil {
		tb.Fatalf("decoding %.200q: %v", data, err)
	}
	return events
}

// Encode returns the encoding of events that must be valid, by a fresh encoder.
func Encode(tb testing.TB, codec ncwire.Codec, events []ncwire.Event) []byte {
	tb.Helper()
	var out bytes.Buffer
	if err := WriteAll(FreshEncoder(codec, &out), events); err != nil {
		tb.Fatalf("encoding %.200s: %v", Format(events), err)
	}
	return out.Bytes()
}

// Parse returns the events of XML with any number of top-level elements,
// without the blank text between elements.
func Parse[Text string | []byte](tb testing.TB, text Text) []ncwire.Event {
	tb.Helper()
	return Decode(tb, xml.NewCodec(xml.Options{Fragment: true, SkipBlank: true}), []byte(text))
}

// XML returns events as XML.
func XML(tb testing.TB, events []ncwire.Event) string {
	tb.Helper()
	return string(Encode(tb, xml.NewCodec(xml.Options{Fragment: true}), events))
}

// Format returns all that events hold, on one line:
//
//	Start(p:{urn:x}a xmlns:p="urn:x" id="1") Leaf(b "text") Leaf(n uint:5) End
func Format(events []ncwire.Event) string {
	parts := make([]string, len(events))
	for i := range events {
		parts[i] = formatEvent(&events[i])
	}
	return strings.Join(parts, " ")
}

func formatEvent(ev *ncwire.Event) string {
	var fields []string
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		fields = append(fields, join(ev.Prefix, ev.Name.String()))
		for _, ns := range ev.Namespaces {
			fields = append(fields, fmt.Sprintf("%s=%q", strings.TrimSuffix("xmlns:"+ns.Prefix, ":"), ns.URI))
		}
		for _, a := range ev.Attrs {
			fields = append(fields, join(a.Prefix, a.Name.String())+"="+formatValue(a.Value))
		}
		if ev.Kind == ncwire.Leaf {
			fields = append(fields, formatValue(ev.Value))
		}
	case ncwire.Text, ncwire.Comment:
		fields = append(fields, formatValue(ev.Value))
	case ncwire.ProcInst:
		fields = append(fields, ev.Name.Local(), formatValue(ev.Value))
	case ncwire.EntityRef:
		fields = append(fields, ev.Name.Local())
	case ncwire.Doctype:
		if d := ev.DocType; d != nil {
			fields = append(fields, fmt.Sprintf("%s %q %q %q", d.Name, d.PublicID, d.SystemID, d.Subset))
		}
	default:
		return ev.Kind.String()
	}
	return ev.Kind.String() + "(" + strings.Join(fields, " ") + ")"
}

func join(prefix, name string) string {
	if prefix == "" {
		return name
	}
	return prefix + ":" + name
}

var kindLabels = map[ncwire.ValueKind]string{
	ncwire.KindInt: "int", ncwire.KindUint: "uint", ncwire.KindBool: "bool",
	ncwire.KindDecimal: "decimal", ncwire.KindBinary: "binary", ncwire.KindQName: "qname",
}

func formatValue(v ncwire.Value) string {
	if v.Kind() == ncwire.KindText {
		return fmt.Sprintf("%q", v.Bytes())
	}
	return kindLabels[v.Kind()] + ":" + v.String()
}

// SplitLeaves returns the events with each Leaf as Start, Text and End.
func SplitLeaves(events []ncwire.Event) []ncwire.Event {
	var split []ncwire.Event
	for _, ev := range events {
		if ev.Kind != ncwire.Leaf {
			split = append(split, ev)
			continue
		}
		start := ev
		start.Kind = ncwire.Start
		start.Value = ncwire.Value{}
		split = append(split, start)
		if !ev.Value.IsEmpty() {
			split = append(split, ncwire.Event{Kind: ncwire.Text, Value: ev.Value})
		}
		split = append(split, ncwire.Event{Kind: ncwire.End, Name: ev.Name})
	}
	return split
}
