package inspect

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

func report(t *testing.T, config transcode.Config, format transcode.Format, data []byte) (string, error) {
	t.Helper()
	var out strings.Builder
	r := NewReport(&out, config)
	err := r.Add(format, data, nil)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String(), err
}

func checkHolds(t *testing.T, listing string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(listing, part) {
			t.Errorf("%q is not in\n%.3000s", part, listing)
		}
	}
}

func TestXMLListing(t *testing.T) {
	const document = "<?xml version='1.0'?>\n<!DOCTYPE a SYSTEM 's'>\n<a xmlns='u' xmlns:p='v'>text<p:b p:c='1' d=''>2</p:b>\r\n <!--c--><?p d?>&e;</a>\n"
	got, err := report(t, transcode.Config{}, transcode.XML, []byte(document))
	if err != nil {
		t.Fatal(err)
	}
	checkHolds(t, got, `
        22      23  /doctype(a) = ""
        46      25  /a xmlns="u" xmlns:p="v"
        71       4  /a/text() = "text"
        75      25  /a/b xmlns="v" p:c="1" d="" = "2"
       103       8  /a/comment() = "c"
       111       7  /a/processing-instruction(p) = "d"
       118       3  /a/entity(e)
       121       4  /a (end)
`, " 3    2.4%  blank text", "24   19.0%  before and after the data", "126  100.0%  in all")
}

var leafRow = regexp.MustCompile(`(?m)^ *[\d.]+ +(\d+)  /.* = `)

func TestEveryFormat(t *testing.T) {
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	if err != nil {
		t.Fatal(err)
	}
	config := transcode.Config{Schema: schema, EXI: &exi.Options{Preserve: exi.PreservePrefixes, HeaderOptions: true}}
	events := codectest.Parse(t, corpus.Message{Kind: corpus.Interfaces, Size: 5000}.Bytes())
	for _, format := range transcode.Formats() {
		t.Run(string(format), func(t *testing.T) {
			codec, err := config.Codec(format)
			if err != nil {
				t.Fatal(err)
			}
			data := codectest.Encode(t, codec, events)
			whole, err := report(t, config, format, data)
			if err != nil {
				t.Fatal(err)
			}
			checkHolds(t, whole, "/rpc-reply/data/interfaces/interface/name = ", " "+strconv.Itoa(len(data))+"  100.0%  in all", " more)")
			if isCBOR := format == transcode.CBOR || format == transcode.CBORSID; strings.Contains(whole, "Diagnostic notation\n{") != isCBOR {
				t.Error("diagnostic notation belongs to CBOR")
			}
			rows := leafRow.FindAllStringSubmatch(whole, -1)
			for _, row := range rows {
				if row[1] == "0" {
					t.Fatalf("a leaf has no size: %s", row[0])
				}
			}

			half, err := report(t, config, format, data[:len(data)/2])
			if !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("half of the message gave %v", err)
			}
			checkHolds(t, half, "FAULT: ")
			if len(leafRow.FindAllString(half, -1)) < len(rows)/8 {
				t.Errorf("half of the message shows too few of its %d leaves:\n%s", len(rows), half)
			}
		})
	}
}

func TestInputCannotDriveTheTerminal(t *testing.T) {
	const nasty = "\x1b[2J\r\u009b\u202e\x7f"
	// These are the controls that XML allows in a namespace, and in a name.
	const space, local = "\r\u009b\u202e\x7f", "\u061c\u200d\ufeff"
	name, value := ncwire.NewName(space, local), ncwire.StringValue(nasty)
	config := transcode.Config{EXI: &exi.Options{Preserve: exi.PreservePrefixes | exi.PreserveComments | exi.PreservePIs, HeaderOptions: true}}
	codec, err := config.Codec(transcode.EXI)
	if err != nil {
		t.Fatal(err)
	}
	data := codectest.Encode(t, codec, []ncwire.Event{
		{Kind: ncwire.Start, Name: name, Attrs: []ncwire.Attr{{Name: name, Value: value}}, Namespaces: []ncwire.Namespace{{Prefix: local, URI: space}}},
		{Kind: ncwire.Comment, Value: value}, {Kind: ncwire.ProcInst, Name: name, Value: value},
		{Kind: ncwire.Leaf, Name: name, Value: value}, {Kind: ncwire.Leaf, Name: name, Value: ncwire.StringValue("long enough to cut")}, {Kind: ncwire.End},
	})
	got, _ := report(t, config, transcode.EXI, data[:len(data)-4])
	checkHolds(t, got, `= "\x1b[2J\r\u009b\u202e\x7f"`, "FAULT")
	if strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
		t.Errorf("the listing holds control characters: %q", got)
	}
}

func TestLongTextIsClipped(t *testing.T) {
	deep := strings.Repeat("<"+strings.Repeat("n", 1000)+">", 50) + "<b>x" + strings.Repeat("é", 1000) + "</b>"
	got, _ := report(t, transcode.Config{}, transcode.XML, []byte(deep))
	checkHolds(t, got, `/b = "x`+strings.Repeat("é", 99)+`"... (2001 bytes)`)
	for line := range strings.Lines(got) {
		if len(line) > 2000 {
			t.Fatalf("a line has %d bytes", len(line))
		}
	}
	for want, v := range map[string]ncwire.Value{
		"-5": ncwire.IntValue(-5), "h'00ff'": ncwire.BinaryValue([]byte{0, 255}), "{u}n": ncwire.QNameValue(ncwire.NewName("u", "n")),
		"h'" + strings.Repeat("00", 100) + "'... (300 bytes)": ncwire.BinaryValue(make([]byte, 300)),
	} {
		if got := describeValue(v); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDiagnosticNotation(t *testing.T) {
	for data, want := range map[string]string{
		"\xa2\x01\x82\xa0\xc4\x80\x61k\xbf\x02\x41\xff\xff": "{\n  1: [\n    {},\n    4([])\n  ],\n  \"k\": {_\n    2: h'ff'\n  }\n}\n",
		"\x6b\"{, ]\\\x1b\x7f\xc2\x9b[":                     `"\"{, ]\\\u001b\u007f\u009b["` + "\n",
		"\x9f\xff":                                          "[_ ]\n",
		"\xa1\x01":                                          "(the CBOR is not well-formed: unexpected EOF)\n",
	} {
		var out strings.Builder
		w := bufio.NewWriter(&out)
		writeDiagnostic(w, []byte(data), 10)
		if err := w.Flush(); err != nil || out.String() != "\nDiagnostic notation\n"+want {
			t.Errorf("%x gave %q, want %q", data, &out, want)
		}
	}
}
