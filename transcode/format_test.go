package transcode_test

import (
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/transcode"
)

func TestFormatsAgreeWithTheirCodecs(t *testing.T) {
	t.Parallel()
	eachFormat(t, transcode.Config{}, func(t *testing.T, format transcode.Format, codec ncwire.Codec) {
		for _, name := range []string{string(format), format.MediaType(), " " + strings.ToUpper(format.MediaType()) + "\n"} {
			if got, err := transcode.ParseFormat(name); got != format {
				t.Errorf("ParseFormat(%q) = %q, %v", name, got, err)
			}
		}
		byType, err := new(transcode.Config).CodecFor(codec.MediaType())
		check(t, err)
		if codec.MediaType() != format.MediaType() || byType.MediaType() != format.MediaType() {
			t.Errorf("the media types are %s, %s and %s", format.MediaType(), codec.MediaType(), byType.MediaType())
		}
		if isText := format == transcode.XML || format == transcode.JSON; format.IsBinary() == isText {
			t.Errorf("IsBinary() = %v", format.IsBinary())
		}
	})
}

func TestParseFormat(t *testing.T) {
	t.Parallel()
	if got, err := transcode.ParseFormat("text/xml; charset=utf-8"); got != transcode.XML {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := transcode.ParseFormat("yaml"); err == nil || !strings.Contains(err.Error(), "the formats are xml, ") {
		t.Errorf("got %v, want an error that lists the formats", err)
	}
	if unknown := transcode.Format("yaml"); unknown.MediaType() != "" || unknown.IsBinary() {
		t.Error("an unknown format has properties")
	}
}

func TestDetect(t *testing.T) {
	t.Parallel()
	for head, want := range map[string]transcode.Format{
		"<a": transcode.XML, "\r\n\t <?xml": transcode.XML, "\ufeff<a": transcode.XML,
		"\xff\xfe \x00<\x00a\x00": transcode.XML, "\x00<\x00a": transcode.XML,
		"$EXI\x80": transcode.EXI, "\x80\x40": transcode.EXI, "\xa0\x68": transcode.EXI,
		"\ufeff {": transcode.JSON, "\xa0": transcode.CBORSID, "\xa1\x01": transcode.CBORSID, "\xbf\x61": transcode.CBOR,
		"<\x1c(": "", "\n{\x12y": "",
		"": "", " \n": "", "text": "", "$EX": "",
	} {
		if got, ok := transcode.Detect([]byte(head)); got != want || ok != (want != "") {
			t.Errorf("Detect(%q) = %q, %v, want %q", head, got, ok, want)
		}
	}
}

// A length byte in protobuf or Thrift can look like the first character of text.
func TestDetectIsNeverWrong(t *testing.T) {
	t.Parallel()
	schema, err := corpusSchema()
	check(t, err)
	eachFormat(t, transcode.Config{Schema: schema, EXI: keepPrefixes}, func(t *testing.T, format transcode.Format, codec ncwire.Codec) {
		var messages []string
		for _, m := range corpus.Standard() {
			m.Size = 0
			messages = append(messages, string(m.Bytes()))
		}
		for n := range 130 {
			id := strings.Repeat("1", n)
			messages = append(messages, `<rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="`+id+`"><commit/></rpc>`, "<a>"+id+"</a>")
		}
		markless := format == transcode.GPB || format == transcode.Thrift
		for _, message := range messages {
			wire := convert(t, codec, text, []byte(message))
			if got, ok := transcode.Detect(wire); ok == markless || ok && got != format {
				t.Errorf("Detect(%.40q) = %q, %v", wire, got, ok)
			}
		}
	})
}
