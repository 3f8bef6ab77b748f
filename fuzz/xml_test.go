package fuzz

import (
	"bytes"
	"io"
	"regexp"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/wire/unframe"
	"github.com/ncwire/ncwire/xml"
)

func addXMLSeeds(f *testing.F) {
	f.Helper()
	for _, kind := range []corpus.Kind{corpus.OK, corpus.Get, corpus.EditConfig} {
		f.Add(corpus.Message{Kind: kind}.Bytes())
	}
	for _, seed := range []string{
		"<?xml version='1.0'?><!--c--><a xmlns='u' xmlns:p='v' p:b='&#9;é'>\r\n <p:c>1</p:c> <p:c>&lt;<![CDATA[]]]]></p:c><?p d?><d/>x</a>",
		`<a> <b xml:space="preserve"> <c/> </b> <!--c--> <b><c/>text</b><b> </b></a><a/>`,
		`<!DOCTYPE a SYSTEM "s" [<!ENTITY % p "<!ENTITY e '<b>&#38;#60;</b>'>">%p;<!ATTLIST b c NMTOKENS " 1  2"><!ELEMENT a (b|c)*>]><a>&e;&f;</a>`,
		"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>",
		"\xff\xfe<\x00a\x00/\x00>\x00",
	} {
		f.Add([]byte(seed))
	}
}

// beyondStandardLibrary matches what encoding/xml reads wrongly or not at all:
// DTDs, other encodings, line ends, white space in attribute values, and "xmlns"
// as a namespace or local name.
var beyondStandardLibrary = regexp.MustCompile(`<!D|\r|=\s*("[^"]*|'[^']*)[\t\n]|[:"'<]xmlns|&#`)

func FuzzXML(f *testing.F) {
	addXMLSeeds(f)
	property := codectest.NewProperty(xml.NewCodec(xml.Options{EntityRefs: true, Limits: ncwire.Limits{ValueSize: 1 << 16}}), 0)
	f.Fuzz(func(t *testing.T, data []byte) {
		events, err := property.Check(t, data)
		if err != nil || beyondStandardLibrary.Match(data) {
			return
		}
		// It knows fewer name characters than XML 1.0 now has, so it may refuse.
		if theirs, err := codectest.ReadStandard(data); err == nil {
			codectest.Same(t, theirs, events, codectest.Prefixes)
		}
	})
}

// FuzzXMLIndent checks that dropping and adding indentation changes no other text.
func FuzzXMLIndent(f *testing.F) {
	addXMLSeeds(f)
	exact := xml.NewCodec(xml.Options{Fragment: true})
	tidy := xml.NewCodec(xml.Options{Fragment: true, SkipBlank: true, Indent: true})
	property := codectest.NewProperty(tidy, codectest.Blanks)
	f.Fuzz(func(t *testing.T, data []byte) {
		if events, err := property.Check(t, data); err == nil {
			codectest.Same(t, codectest.Decode(t, exact, data), events, codectest.Blanks)
		}
	})
}

// FuzzSavedLog checks that the messages in a log do not depend on how it is read.
func FuzzSavedLog(f *testing.F) {
	f.Add([]byte("<hello/>]]>]]>\n#3\n<a>\n#4\n</a>\n##\n\r\n#4\r\n<b/>\r\n##\r\n"))
	f.Add([]byte("\xff\xfe<\x00a\x00/\x00>\x00]\x00]\x00>\x00]\x00]\x00>\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		whole, slow := unframe.NewReader(bytes.NewReader(data)), unframe.NewReader(iotest.OneByteReader(bytes.NewReader(data)))
		for more := true; more; {
			more = whole.Next() == nil
			if more != (slow.Next() == nil) {
				t.Fatal("one-byte reads find another number of messages")
			}
			want, wantErr := io.ReadAll(whole)
			if got, err := io.ReadAll(iotest.OneByteReader(slow)); (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want) {
				t.Fatalf("one-byte reads gave %q, %v, but whole reads %q, %v", got, err, want, wantErr)
			}
		}
	})
}
