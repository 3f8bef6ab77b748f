package xml_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

var plain = xml.NewCodec(xml.Options{})

// decode returns a document's events in the form of codectest.Format.
func decode(t *testing.T, options xml.Options, text string) (string, error) {
	t.Helper()
	codec := xml.NewCodec(options)
	events, err := codectest.ReadAll(codectest.FreshDecoder(codec, strings.NewReader(text)))
	// By its third reading a decoder guesses the tags, and takes the fast path.
	dec := codec.NewDecoder(nil)
	for _, r := range []io.Reader{
		iotest.OneByteReader(strings.NewReader(text)), strings.NewReader(text), strings.NewReader(text),
	} {
		dec.Reset(r)
		again, againErr := codectest.ReadAll(dec)
		if codectest.Format(again) != codectest.Format(events) || fmt.Sprint(againErr) != fmt.Sprint(err) {
			t.Errorf("%.200q gave %.500s, %v\nand on a reused decoder %.500s, %v",
				text, codectest.Format(events), err, codectest.Format(again), againErr)
		}
	}
	return codectest.Format(events), err
}

func checkEvents(t *testing.T, options xml.Options, text, want string) {
	t.Helper()
	if got, err := decode(t, options, text); got != want || err != nil {
		t.Errorf("%.200q gave\n%.500s, %v, want\n%.500s", text, got, err, want)
	}
}

func checkError(t *testing.T, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want %q with %q", err, kind, cause)
	}
}

func TestWellFormed(t *testing.T) {
	t.Parallel()
	property := codectest.NewProperty(plain, 0)
	for _, test := range wellFormed {
		t.Run(test.name, func(t *testing.T) {
			checkEvents(t, xml.Options{}, test.text, test.events)
			if _, err := property.Check(t, []byte(test.text)); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestIllFormed(t *testing.T) {
	t.Parallel()
	for _, test := range illFormed {
		t.Run(test.cause, func(t *testing.T) {
			before, after, _ := strings.Cut(test.text, "‸")
			_, err := decode(t, xml.Options{}, before+after)
			checkError(t, err, ncwire.ErrMalformed, test.cause)
			if e, ok := errors.AsType[*ncwire.Error](err); ok && e.Offset != int64(len(before)) {
				t.Errorf("%q: the error is at %d, want %d", test.text, e.Offset, len(before))
			}
		})
	}
}

// The decoder has seen the whole document, so its buffer still holds what is cut off.
func TestTruncationOfWhatWasReadBefore(t *testing.T) {
	t.Parallel()
	for _, test := range wellFormed {
		dec := plain.NewDecoder(nil)
		for n := range strings.LastIndexAny(test.text, "/") + 2 {
			dec.Reset(strings.NewReader(test.text))
			if _, err := codectest.ReadAll(dec); err != nil {
				t.Fatal(err)
			}
			dec.Reset(strings.NewReader(test.text[:n]))
			if _, err := codectest.ReadAll(dec); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%q gave %v, want io.ErrUnexpectedEOF", test.text[:n], err)
			}
		}
	}
}

func TestErrorPlaceInLongDocument(t *testing.T) {
	t.Parallel()
	const lines = 20_000
	before := "<a>\r\n" + strings.Repeat("  <b>text</b>\r\n", lines) + "  <c><d>x"
	_, err := decode(t, xml.Options{SkipBlank: true}, before+"</c></a>")
	want := fmt.Sprintf("xml: line %d, column 10 (offset %d), in /a/c/d: malformed input: <d> is closed by </c>", lines+2, len(before))
	if fmt.Sprint(err) != want {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}

// The fast paths work in words, so every length of name and text has its own edges.
func TestEveryLengthAndPosition(t *testing.T) {
	t.Parallel()
	property := codectest.NewProperty(plain, 0)
	check := func(name, text, value string) {
		leaf := fmt.Sprintf("<%s>%s</%[1]s>", name, text)
		document := "<" + name + ">" + strings.Repeat(leaf, 4) + "</" + name + ">"
		events, err := property.Check(t, []byte(document))
		if err != nil || len(events) != 6 || events[4].Value.String() != value || codectest.XML(t, events) != document {
			t.Fatalf("%s gave %s, %v", document, codectest.Format(events), err)
		}
	}
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._-._-._-._"
	for n := 1; n <= len(letters); n++ {
		check(letters[:n], letters[:n], letters[:n])
		check(letters[:n], letters[:64], letters[:64])
		for i := range n {
			for _, pair := range [][2]string{{"&lt;", "<"}, {"&amp;", "&"}, {"&gt;", ">"}, {"&#13;", "\r"}} {
				if i%4 == n%4 || n < 18 {
					check("a", letters[:i]+pair[0]+letters[i+1:n], letters[:i]+pair[1]+letters[i+1:n])
				}
			}
			name, other := letters[:n], letters[:i]+"_"+letters[i+1:n]
			if name != other && n < 40 {
				_, err := decode(t, xml.Options{}, fmt.Sprintf("<a><%s>1</%[1]s><%[1]s>2</%[1]s><%[1]s>3</%s></a>", name, other))
				checkError(t, err, ncwire.ErrMalformed, "is closed by")
			}
		}
	}
}

func TestSkipBlank(t *testing.T) {
	t.Parallel()
	const preserve = `xml:{http://www.w3.org/XML/1998/namespace}space`
	for text, want := range map[string]string{
		"<a>\r\n  <b> </b>\r\n                   <b>\n</b>\n</a>": `Start(a) Leaf(b " ") Leaf(b "\n") End`,
		"<a> <!--c--> <?p?> <b/> <!--d--> </a>":                   `Start(a) Comment("c") ProcInst(p "") Leaf(b "") Comment("d") End`,
		"<a> <!--c--> </a>":                                       `Start(a) Text(" ") Comment("c") Text(" ") End`,
		"<a> <!--c-->x</a>":                                       `Start(a) Text(" ") Comment("c") Text("x") End`,
		"<a>x<b> <c/> </b> <b/></a>":                              `Start(a) Text("x") Start(b) Text(" ") Leaf(c "") Text(" ") End Text(" ") Leaf(b "") End`,
		"<a><b>x<c/></b><b><c/> <c/></b></a>":                     `Start(a) Start(b) Text("x") Leaf(c "") End Start(b) Leaf(c "") Leaf(c "") End End`,
		`<a xml:space="preserve"> <b xml:space="default"> <c/></b></a>`: `Start(a ` + preserve + `="preserve") Text(" ") ` +
			`Start(b ` + preserve + `="default") Leaf(c "") End End`,
	} {
		checkEvents(t, xml.Options{SkipBlank: true}, text, want)
	}
}

func TestFragment(t *testing.T) {
	t.Parallel()
	fragment := xml.Options{Fragment: true}
	checkEvents(t, fragment, "<a/>\n<a>1</a> <b/>\n", `Leaf(a "") Leaf(a "1") Leaf(b "")`)
	checkEvents(t, fragment, " \n", "")
	_, err := decode(t, fragment, "<a/>x<a/>")
	checkError(t, err, ncwire.ErrMalformed, "text outside any element")
}

func TestExternalEntityIsNeverFetched(t *testing.T) {
	t.Parallel()
	const text = `<!DOCTYPE a [<!ENTITY e SYSTEM "testdata/expat.py">]><a>1&e;</a>`
	_, err := decode(t, xml.Options{}, text)
	checkError(t, err, ncwire.ErrMalformed, "never fetched")
	checkEvents(t, xml.Options{EntityRefs: true}, text,
		`Doctype(a "" "" "<!ENTITY e SYSTEM \"testdata/expat.py\">") Start(a) Text("1") EntityRef(e) End`)
}

func wide(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestEncodings(t *testing.T) {
	t.Parallel()
	declare := func(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` }
	for _, text := range []string{
		"\ufeff<a>é€</a>",
		"\r\n\r\n" + declare("UTF-8") + "\r\n<a>é€</a>\r\n",
		"\ufeff" + declare("ISO-8859-1") + "<a>é€</a>",
		declare("UTF-16") + "<a>é€</a>",
		declare("windows-1252") + "<a>\xe9\x80</a>",
		declare("ISO-8859-15") + "<a>\xe9\xa4</a>",
		wide("\ufeff<a>é€</a>", binary.LittleEndian),
		wide("\ufeff"+declare("UTF-8")+"<a>é€</a>", binary.BigEndian),
		wide("<a>é€</a>", binary.LittleEndian),
		wide(declare("UTF-16")+"<a>é€</a>", binary.BigEndian),
	} {
		checkEvents(t, xml.Options{}, text, `Leaf(a "é€")`)
	}
	checkEvents(t, xml.Options{}, declare("Shift_JIS")+"<a>\x93\xfa\x96\x7b</a>", `Leaf(a "日本")`)
	for text, cause := range map[string]string{
		declare("US-ASCII") + "<a>\xe9</a>":                   "not us-ascii",
		"\xff\xfe<\x00a\x00>\x00\x00\xd8<\x00/\x00a\x00>\x00": "not UTF-16",
		`<?xml version="2.0"?><a/>`:                           "version",
	} {
		_, err := decode(t, xml.Options{}, text)
		checkError(t, err, ncwire.ErrMalformed, cause)
	}
}

type stalledReader struct{}

func (stalledReader) Read([]byte) (int, error) { return 0, nil }

func TestStalledReader(t *testing.T) {
	t.Parallel()
	_, err := codectest.ReadAll(plain.NewDecoder(stalledReader{}))
	checkError(t, err, io.ErrNoProgress, "")
}

// A peer may wait for an answer before it sends more.
func TestEventsNeedNoLaterInput(t *testing.T) {
	t.Parallel()
	errWaits := errors.New("would wait")
	events, err := codectest.ReadAll(plain.NewDecoder(io.MultiReader(bytes.NewBufferString("<a><b>1</b></a>"), iotest.ErrReader(errWaits))))
	if got := codectest.Format(events); got != `Start(a) Leaf(b "1") End` || !errors.Is(err, errWaits) {
		t.Errorf("got %s, %v", got, err)
	}
}
