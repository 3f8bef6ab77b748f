package tagtest

import (
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// A Checker compares cases with the reference. It belongs to one goroutine.
type Checker struct {
	formats []format
	// Read and Written count the forms that the cases have really met.
	Read, Written Forms
}

type format struct {
	name  string
	codec ncwire.Codec
}

// NewChecker returns a checker that has met nothing.
func NewChecker(tb testing.TB) *Checker {
	tb.Helper()
	config := transcode.Config{Schema: yangtest.Load(tb, module), XML: xml.Options{Fragment: true}}
	k := &Checker{Read: Forms{}, Written: Forms{}}
	for _, name := range transcode.Formats() {
		codec, err := config.Codec(name)
		if err != nil {
			tb.Fatal(err)
		}
		k.formats = append(k.formats, format{string(name), codec})
	}
	return k
}

// CheckRead fails the test if reading the case's document differs from the reference.
func (k *Checker) CheckRead(tb testing.TB, c Case) {
	tb.Helper()
	report(tb, c, k.read)
}

// CheckWrite fails the test if writing the case's value differs from the reference.
func (k *Checker) CheckWrite(tb testing.TB, c Case) {
	tb.Helper()
	report(tb, c, k.write)
}

func report(tb testing.TB, c Case, compare func(Case) *difference) {
	tb.Helper()
	if compare(c) == nil {
		return
	}
	c = c.shrink(func(smaller Case) bool { return compare(smaller) != nil })
	if d := compare(c); d != nil {
		tb.Error(d.describe(c))
	} else {
		tb.Errorf("seed %d differs only sometimes, so one call leaves something behind for the next", c.seed)
	}
}

// formatsOf returns XML, and the one other format whose turn it is.
func (k *Checker) formatsOf(c Case) []format {
	others := k.formats[1:]
	// The lowest bits of a seed decide whether it is flawed.
	return []format{k.formats[0], others[c.seed/4%uint64(len(others))]}
}

// A message is one form of a case's document.
type message struct {
	name string
	open func() ncwire.Decoder
	// These are set if the message is bytes.
	codec ncwire.Codec
	data  []byte
}

func encodedMessage(f format, data []byte) message {
	open := func() ncwire.Decoder { return f.codec.NewDecoder(bytes.NewReader(data)) }
	return message{name: f.name, open: open, codec: f.codec, data: data}
}

// appendReplayed adds events as a message, unless they have no XML and so no
// reference: a qualified name can come too late to declare its namespace.
func appendReplayed(all []message, name string, events []ncwire.Event) []message {
	if codectest.WriteAll(fragments.NewEncoder(io.Discard), events) != nil {
		return all
	}
	return append(all, message{name: name, open: func() ncwire.Decoder { return &replay{events: events} }})
}

func (k *Checker) messagesOf(c Case) []message {
	formats := k.formatsOf(c)
	all := []message{encodedMessage(formats[0], []byte(c.Document))}
	events, err := codectest.ReadAll(all[0].open())
	if err != nil {
		return all
	}
	all = appendReplayed(all, "typed events", typed(events))
	all = appendReplayed(all, "split, typed and undeclared events", undeclared(typed(codectest.SplitLeaves(events))))
	// Not every format can carry every document.
	var data bytes.Buffer
	if codectest.WriteAll(formats[1].codec.NewEncoder(&data), events) == nil {
		all = append(all, encodedMessage(formats[1], data.Bytes()))
	}
	return all
}

// A reader is a public way to store a message in a value.
type reader struct {
	name string
	read func(m message, v any) error
}

func documentReference(m message, v any) error { return referenceUnmarshal(m.open(), v, true) }

func contentReference(m message, v any) error {
	err := referenceUnmarshal(m.open(), v, false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func structsUnmarshal(m message, v any) error {
	if m.codec == nil {
		return structs.Decode(m.open(), v)
	}
	return structs.Unmarshal(m.codec, m.data, v)
}

// readers are grouped by the reference that they follow.
var readers = []struct {
	reference func(m message, v any) error
	all       []reader
}{
	{documentReference, []reader{
		{"transcode.Unmarshal", func(m message, v any) error { return transcode.Unmarshal(m.open(), v) }},
		{"structs.Unmarshal", structsUnmarshal},
	}},
	{contentReference, []reader{
		{"netconf.Unmarshal", func(m message, v any) error { return netconf.Unmarshal(m.open(), v) }},
	}},
}

func (k *Checker) read(c Case) *difference {
	for _, m := range k.messagesOf(c) {
		for _, group := range readers {
			want, value := c.readWith(group.reference, m)
			for _, r := range group.all {
				if got, _ := c.readWith(r.read, m); !want.agrees(got) {
					return &difference{r.name + " of " + m.name, c.readInput(), want, got}
				}
			}
			k.Read.countRead(c, m, want, value)
		}
	}
	return nil
}

func (c Case) readWith(read func(message, any) error, m message) (outcome, reflect.Value) {
	v := c.target()
	return attempt(func() error { return read(m, v.Interface()) }, func() string { return dump(v.Elem()) }), v
}

func (c Case) readInput() string {
	if c.prefilled {
		return fmt.Sprintf("%q into %s", c.Document, dump(c.target()))
	}
	return fmt.Sprintf("%q", c.Document)
}

// A writer is a public way to turn a value into events or bytes, which it returns as text.
type writer struct {
	name           string
	ours, standard func(v any) (string, error)
}

type marshalFunc = func(ncwire.Encoder, any) error

func toEvents(marshal marshalFunc) func(any) (string, error) {
	return func(v any) (string, error) {
		var t transcript
		err := marshal(&t, v)
		return t.String(), err
	}
}

func toBytes(codec ncwire.Codec, marshal marshalFunc) func(any) (string, error) {
	return func(v any) (string, error) {
		var data strings.Builder
		err := marshal(codec.NewEncoder(&data), v)
		return fmt.Sprintf("%q", data.String()), err
	}
}

func structsMarshal(codec ncwire.Codec) func(any) (string, error) {
	return func(v any) (string, error) {
		data, err := structs.Marshal(codec, v)
		return fmt.Sprintf("%q", data), err
	}
}

func netconfMarshal(dst ncwire.Encoder, v any) error { return netconf.Copy(dst, netconf.Marshal(v)) }

func netconfReference(dst ncwire.Encoder, v any) error {
	text, err := stdxml.Marshal(v)
	if err != nil {
		return err
	}
	if err := netconf.Copy(dst, netconf.XML(string(text))); err != nil {
		return brokenError{err}
	}
	return nil
}

func (k *Checker) writersOf(c Case) []writer {
	// Package structs alone refuses this, where encoding/xml lets it through.
	breaksOut := strings.Contains(dump(c.source()), breakout)
	all := []writer{
		{"transcode.Marshal to events", toEvents(transcode.Marshal), toEvents(referenceMarshal)},
		{"netconf.Marshal", toEvents(netconfMarshal), toEvents(netconfReference)},
	}
	for _, f := range k.formatsOf(c) {
		standard := toBytes(f.codec, referenceMarshal)
		all = append(all, writer{"transcode.Marshal to " + f.name, toBytes(f.codec, transcode.Marshal), standard})
		if !breaksOut {
			all = append(all, writer{"structs.Marshal to " + f.name, structsMarshal(f.codec), standard})
		}
	}
	return all
}

func (k *Checker) write(c Case) *difference {
	v := c.source()
	before := dump(v)
	for _, w := range k.writersOf(c) {
		want := writeWith(w.standard, v)
		got := writeWith(w.ours, v)
		if !want.agrees(got) {
			return &difference{w.name, before, want, got}
		}
		if after := dump(v); after != before {
			return &difference{w.name + " changes its value", before, outcome{result: before}, outcome{result: after}}
		}
		k.Written.countWritten(w.name, want, v)
	}
	return nil
}

func writeWith(write func(any) (string, error), v reflect.Value) outcome {
	var written string
	run := func() (err error) {
		written, err = write(v.Interface())
		return err
	}
	return attempt(run, func() string { return written })
}
