package transcode_test

import (
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

var (
	text         = xml.NewCodec(xml.Options{Fragment: true})
	keepPrefixes = &exi.Options{Preserve: exi.PreservePrefixes}
	corpusSchema = sync.OnceValues(func() (*yang.Schema, error) { return yang.Load(yang.Options{FS: corpus.YANG()}) })
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eachFormat(t *testing.T, config transcode.Config, test func(*testing.T, transcode.Format, ncwire.Codec)) {
	t.Helper()
	for _, format := range transcode.Formats() {
		t.Run(string(format), func(t *testing.T) {
			codec, err := config.Codec(format)
			check(t, err)
			test(t, format, codec)
		})
	}
}

func convert(t *testing.T, to, from ncwire.Codec, message []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	check(t, transcode.Copy(to.NewEncoder(&out), from.NewDecoder(bytes.NewReader(message))))
	return out.Bytes()
}

func TestCopyBetweenAnyFormats(t *testing.T) {
	t.Parallel()
	schema, err := corpusSchema()
	check(t, err)
	for name, config := range map[string]transcode.Config{"schema": {Schema: schema, EXI: keepPrefixes}, "none": {EXI: keepPrefixes}} {
		t.Run(name, func(t *testing.T) {
			eachFormat(t, config, func(t *testing.T, _ transcode.Format, from ncwire.Codec) {
				eachFormat(t, config, func(t *testing.T, _ transcode.Format, to ncwire.Codec) {
					for _, m := range corpus.Standard() {
						m.Size = min(m.Size, 1000)
						back := convert(t, text, to, convert(t, to, from, convert(t, from, text, m.Bytes())))
						codectest.Types{YANG: config.Schema}.Same(t, codectest.Parse(t, m.Bytes()), codectest.Parse(t, back), codectest.YANG)
					}
				})
			})
		})
	}
}

func TestCopyAllocatesNothing(t *testing.T) {
	if codectest.Race {
		t.Skip("the race detector allocates")
	}
	message, r := corpus.Message{Kind: corpus.EditConfig, Size: 2000}.Bytes(), bytes.NewReader(nil)
	dec, enc := text.NewDecoder(nil), text.NewEncoder(nil)
	if n := testing.AllocsPerRun(20, func() {
		r.Reset(message)
		dec.Reset(r)
		enc.Reset(io.Discard)
		check(t, transcode.Copy(enc, dec))
	}); n > 0 {
		t.Errorf("Copy takes %v allocations", n)
	}
}

func TestCopyFinishesNoBrokenMessage(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	err := transcode.Copy(text.NewEncoder(&out), text.NewDecoder(strings.NewReader("<a/><b>")))
	if !errors.Is(err, io.ErrUnexpectedEOF) || out.Len() > 0 {
		t.Errorf("got %q, %v", &out, err)
	}
	err = transcode.Copy(xml.NewCodec(xml.Options{}).NewEncoder(&out), text.NewDecoder(strings.NewReader("<a/><b/>")))
	if !errors.Is(err, ncwire.ErrEvent) || out.Len() > 0 {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestConfigRefuses(t *testing.T) {
	t.Parallel()
	config := transcode.Config{EXI: &exi.Options{Strict: true, Preserve: exi.PreserveComments}}
	for _, format := range []transcode.Format{"yaml", transcode.EXI} {
		if codec, err := config.Codec(format); codec != nil || err == nil {
			t.Errorf("Codec(%s) gave %v, %v", format, codec, err)
		}
		if codec, err := config.CodecFor(string(format)); codec != nil || err == nil {
			t.Errorf("CodecFor(%s) gave %v, %v", format, codec, err)
		}
	}
}

type reply struct {
	XMLName stdxml.Name `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc-reply"`
	ID      string      `xml:"message-id,attr"`
	Ports   []port      `xml:"data>port"`
}

type port struct {
	Name string `xml:"name"`
	MTU  uint16 `xml:"mtu"`
}

func TestStructsInEveryFormat(t *testing.T) {
	t.Parallel()
	want := reply{stdxml.Name{Space: "urn:ietf:params:xml:ns:netconf:base:1.0", Local: "rpc-reply"}, "7", []port{{"<é&>", 1500}, {"b", 0}}}
	eachFormat(t, transcode.Config{}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		var wire bytes.Buffer
		check(t, transcode.Marshal(codec.NewEncoder(&wire), want))
		var got reply
		check(t, transcode.Unmarshal(codec.NewDecoder(bytes.NewReader(wire.Bytes())), &got))
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		wire.Truncate(wire.Len() - 2)
		if err := transcode.Unmarshal(codec.NewDecoder(&wire), &got); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("a truncated message gave %v", err)
		}
	})
}

func TestUnmarshalKeepsDeclarationsInInnerXML(t *testing.T) {
	t.Parallel()
	const inner = `<t xmlns:p="urn:p">p:eth</t>`
	var got struct {
		Inner string `xml:",innerxml"`
	}
	check(t, transcode.Unmarshal(text.NewDecoder(strings.NewReader("<a>"+inner+"</a>")), &got))
	if got.Inner != inner {
		t.Errorf("got %s", got.Inner)
	}
}

func TestStructErrors(t *testing.T) {
	t.Parallel()
	if err := transcode.Marshal(text.NewEncoder(io.Discard), make(chan int)); err == nil {
		t.Error("a channel was marshalled")
	}
	// The fault lies far past the element that is wanted.
	broken := "<a/>" + strings.Repeat("<b/>", 20_000) + "<c>"
	if err := transcode.Unmarshal(text.NewDecoder(strings.NewReader(broken)), new(struct{})); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v, want io.ErrUnexpectedEOF", err)
	}
}

func TestXMLDecoderStreams(t *testing.T) {
	t.Parallel()
	dec := transcode.NewXMLDecoder(text.NewDecoder(corpus.Message{Kind: corpus.Routes, Size: 1 << 50}.Reader()))
	for _, want := range []string{"rpc-reply", "data", "routing", "route"} {
		token, err := dec.Token()
		if start, ok := token.(stdxml.StartElement); !ok || start.Name.Local != want {
			t.Fatalf("got %v, %v, want <%s>", token, err, want)
		}
	}
}

func TestANilSchemaHasNoModules(t *testing.T) {
	t.Parallel()
	table, err := sid.NewTable(nil, sid.Options{})
	check(t, err)
	if files, err := grammar.ExportXSD(nil); err != nil || files["schema.xsd"] == nil {
		t.Errorf("exported %d files, %v", len(files), err)
	}
	message := corpus.Message{Kind: corpus.OK}.Bytes()
	eachFormat(t, transcode.Config{SIDs: table, EXI: &exi.Options{Schema: grammar.FromYANG(nil)}}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		codectest.Same(t, codectest.Parse(t, message), codectest.Decode(t, codec, convert(t, codec, text, message)), codectest.Prefixes)
	})
}
