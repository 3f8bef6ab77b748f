package exi_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

var (
	alignments = []exi.Alignment{exi.BitPacked, exi.ByteAligned, exi.PreCompression, exi.Compressed}
	xmlCodec   = xml.NewCodec(xml.Options{Fragment: true, EntityRefs: true})
)

func newCodec(tb testing.TB, options exi.Options) *exi.Codec {
	tb.Helper()
	c, err := exi.NewCodec(options)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

// schemaOf compiles the content of a schema whose target namespace is urn:t.
func schemaOf(tb testing.TB, content string) *grammar.Schema {
	tb.Helper()
	text := `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t" elementFormDefault="qualified">` + content + `</schema>`
	schema, err := grammar.LoadXSDFS(fstest.MapFS{"t.xsd": {Data: []byte(text)}}, "t.xsd")
	if err != nil {
		tb.Fatal(err)
	}
	return schema
}

func drain(d ncwire.Decoder) (events []ncwire.Event, err error) {
	var ev ncwire.Event
	for err = d.Next(&ev); err == nil; err = d.Next(&ev) {
		events = append(events, ev.Clone())
	}
	if errors.Is(err, io.EOF) {
		return events, nil
	}
	return events, err
}

func decode(c ncwire.Codec, data []byte) ([]ncwire.Event, error) {
	return drain(codectest.FreshDecoder(c, bytes.NewReader(data)))
}

func feed(e ncwire.Encoder, events []ncwire.Event) error {
	for i := range events {
		if err := e.Write(&events[i]); err != nil {
			return err
		}
	}
	return e.Close()
}

func encode(c ncwire.Codec, events []ncwire.Event) ([]byte, error) {
	var out bytes.Buffer
	err := feed(codectest.FreshEncoder(c, &out), events)
	return out.Bytes(), err
}

func mustDecode(tb testing.TB, c ncwire.Codec, data []byte) []ncwire.Event {
	tb.Helper()
	events, err := decode(c, data)
	if err != nil {
		tb.Fatal(err)
	}
	return events
}

func mustEncode(tb testing.TB, c ncwire.Codec, events []ncwire.Event) []byte {
	tb.Helper()
	data, err := encode(c, events)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func parse(tb testing.TB, document string) []ncwire.Event {
	tb.Helper()
	return mustDecode(tb, xmlCodec, []byte(document))
}

// roundTrip returns a document as XML after its way through a codec.
func roundTrip(tb testing.TB, c ncwire.Codec, document string) string {
	tb.Helper()
	return string(mustEncode(tb, xmlCodec, mustDecode(tb, c, mustEncode(tb, c, parse(tb, document)))))
}

func wantBytes(tb testing.TB, name string, got []byte, wantHex string) {
	tb.Helper()
	if hex.EncodeToString(got) != wantHex {
		tb.Errorf("%s:\n got %x\nwant %s", name, got, wantHex)
	}
}
