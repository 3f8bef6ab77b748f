package bind_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// boundFormats are those that the binder serves.
var boundFormats = []transcode.Format{transcode.JSON, transcode.CBOR, transcode.CBORSID, transcode.GPB, transcode.Thrift}

func codecOf(t *testing.T, config transcode.Config, format transcode.Format) ncwire.Codec {
	t.Helper()
	codec, err := config.Codec(format)
	if err != nil {
		t.Fatal(err)
	}
	return codec
}

// A place is where a message may hold a string that XML puts rules on.
type place func(s string) ncwire.Event

func asElement(s string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("", s)}
}

func asNamespace(s string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName(s, "a")}
}

func asAttribute(s string) ncwire.Event {
	ev := asElement("a")
	ev.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", s)}}
	return ev
}

func declaring(prefix, uri string) ncwire.Event {
	ev := asElement("a")
	ev.Namespaces = []ncwire.Namespace{{Prefix: prefix, URI: uri}}
	ev.Value = ncwire.StringValue(prefix + ":x")
	return ev
}

func asPrefix(s string) ncwire.Event { return declaring(s, "urn:u") }

func asBinding(s string) ncwire.Event { return declaring("p", s) }

// No encoder writes these, so each is patched in over a harmless string of the same length.
func TestCodersRefuseWhatXMLCannotHold(t *testing.T) {
	t.Parallel()
	cases := []struct {
		at            place
		bad, harmless string
	}{
		{asElement, "q×q", "qéq"},
		{asElement, "q q", "qzq"},
		{asElement, "q:q", "qzq"},
		{asElement, "1qq", "zqq"},
		{asAttribute, "q×q", "qéq"},
		{asAttribute, "q<q", "qzq"},
		{asPrefix, "q×q", "qéq"},
		{asPrefix, "xmlns", "qmlns"},
		{asPrefix, "xml", "qml"},
		{asNamespace, xmlns.XMLNS, strings.ToUpper(xmlns.XMLNS)},
		{asNamespace, "urn:\uffff", "urn:\ufffc"},
		{asBinding, xmlns.XMLNS, strings.ToUpper(xmlns.XMLNS)},
		{asBinding, xmlns.XML, strings.ToUpper(xmlns.XML)},
		{asBinding, "urn:\uffff", "urn:\ufffc"},
	}
	config := transcode.Config{EXI: &exi.Options{Alignment: exi.ByteAligned, Preserve: exi.PreservePrefixes}}
	for _, c := range cases {
		bad := []ncwire.Event{c.at(c.bad)}
		if codectest.WriteAll(xml.NewCodec(xml.Options{}).NewEncoder(io.Discard), bad) == nil {
			t.Fatalf("XML can hold %s", codectest.Format(bad))
		}
		for _, format := range append([]transcode.Format{transcode.EXI}, boundFormats...) {
			codec := codecOf(t, config, format)
			if err := codectest.WriteAll(codec.NewEncoder(io.Discard), bad); !errors.Is(err, ncwire.ErrEvent) {
				t.Errorf("%s: encoding %s gave %v, want ErrEvent", format, codectest.Format(bad), err)
			}
			wire := codectest.Encode(t, codec, []ncwire.Event{c.at(c.harmless)})
			wire = bytes.ReplaceAll(wire, onWire(format, c.harmless), onWire(format, c.bad))
			dec := codec.NewDecoder(nil)
			for range 2 { // the second time, whatever the decoder remembers is in play
				dec.Reset(bytes.NewReader(wire))
				if got, err := codectest.ReadAll(dec); !errors.Is(err, ncwire.ErrMalformed) {
					t.Errorf("%s: decoding gave %s, %v, want ErrMalformed", format, codectest.Format(got), err)
				}
			}
		}
	}
}

// onWire returns the bytes of a string's characters. EXI writes each code point in groups of seven bits.
func onWire(format transcode.Format, s string) (wire []byte) {
	if format != transcode.EXI {
		return []byte(s)
	}
	for _, r := range s {
		for ; r >= 0x80; r >>= 7 {
			wire = append(wire, byte(r)|0x80)
		}
		wire = append(wire, byte(r))
	}
	return wire
}

func TestEnvelopeComesInOrder(t *testing.T) {
	t.Parallel()
	const (
		errorType = `<error-type>rpc</error-type>`
		tag       = `<error-tag>bad-attribute</error-tag>`
		vendorTag = `<error-tag>on-fire</error-tag>`
		severity  = `<error-severity>error</error-severity>`
		appTag    = `<error-app-tag>a</error-app-tag>`
		path      = `<error-path>/p</error-path>`
		message   = `<error-message xml:lang="en">No</error-message>`
		attribute = `<bad-attribute>a</bad-attribute>`
		element   = `<bad-element>e</bad-element>`
		data      = `<hostname EV>h</hostname>`
		vendor    = `<code xmlns="urn:vendor">7</code>`
		offers    = `<capabilities><capability>urn:a</capability></capabilities>`
		id        = `<session-id>4</session-id>`
	)
	reply := func(members string) string {
		return `<rpc-reply NC><rpc-error>` + members + `</rpc-error><rpc-error>` + members + `</rpc-error></rpc-reply>`
	}
	info := func(members string) string { return `<error-info>` + members + `</error-info>` }
	cases := []struct{ in, want string }{
		{
			reply(info(element) + message + path + appTag + severity + tag + errorType),
			reply(errorType + tag + severity + appTag + path + message + info(element)),
		},
		{reply(severity + vendor + vendorTag + errorType), reply(errorType + vendorTag + severity + vendor)},
		{reply(info(vendor + data + element + attribute)), reply(info(attribute + element + data + vendor))},
		{`<hello NC>` + id + offers + `</hello>`, `<hello NC>` + offers + id + `</hello>`},
	}
	for _, format := range boundFormats {
		codec := codecOf(t, transcode.Config{Schema: yangtest.Schema(t)}, format)
		for _, c := range cases {
			wire := codectest.Encode(t, codec, codectest.Parse(t, yangtest.Expand(c.in)))
			want := codectest.Parse(t, yangtest.Expand(c.want))
			if diff := codectest.Diff(want, codectest.Decode(t, codec, wire), codectest.Prefixes); diff != "" {
				t.Errorf("%s: %s", format, diff)
			}
		}
	}
}

// An error that cannot be put in order is still worth more than a refusal.
func TestErrorBeyondTheWindowIsWhole(t *testing.T) {
	t.Parallel()
	events := codectest.Parse(t, yangtest.Expand(`<rpc-reply NC><rpc-error><error-severity>error</error-severity><error-info>`+
		strings.Repeat(`<bad-element>e</bad-element>`, 40)+`</error-info><error-message>m</error-message><error-type>rpc</error-type></rpc-error></rpc-reply>`))
	for _, format := range boundFormats {
		wire := codectest.Encode(t, codecOf(t, transcode.Config{}, format), events)
		for window := 1; window < 4000; window += 61 {
			narrow := codecOf(t, transcode.Config{Window: window}, format)
			codectest.Same(t, events, codectest.Decode(t, narrow, wire), codectest.Prefixes|codectest.Order)
		}
	}
}
