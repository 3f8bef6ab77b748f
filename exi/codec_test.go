package exi_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/yang"
)

func TestWhitespace(t *testing.T) {
	t.Parallel()
	const document = "<a> <b> </b>\n<c xml:space=\"preserve\"> <d> <e/></d><f xml:space=\"default\"> <e/></f></c> x <!--c--> </a>"
	for _, c := range []struct {
		options exi.Options
		want    string
	}{
		{exi.Options{}, `<a><b> </b><c xml:space="preserve"> <d> <e/></d><f xml:space="default"><e/></f></c> x  </a>`},
		{exi.Options{Strict: true}, `<a><b> </b><c xml:space="preserve"> <d> <e/></d><f xml:space="default"><e/></f></c> x  </a>`},
		{exi.Options{Preserve: exi.PreserveComments}, `<a><b> </b><c xml:space="preserve"> <d> <e/></d><f xml:space="default"><e/></f></c> x <!--c--></a>`},
		{exi.Options{Preserve: exi.PreserveComments, KeepWhitespace: true}, document},
	} {
		if got := roundTrip(t, newCodec(t, c.options), document); got != c.want {
			t.Errorf("got  %q\nwant %q", got, c.want)
		}
	}
}

func TestDocumentTypeAndEntities(t *testing.T) {
	t.Parallel()
	const document = `<?p q?><!DOCTYPE a PUBLIC "id" "a.dtd" [<!ENTITY e SYSTEM "e.txt">]><a>&e;x&e;</a><!--z-->`
	for _, alignment := range alignments {
		codec, events := newCodec(t, exi.Options{Preserve: preserveAll, Alignment: alignment}), parse(t, document)
		codectest.Same(t, events, mustDecode(t, codec, mustEncode(t, codec, events)), 0)
	}
}

// With prefixes preserved, a stream must declare each one that it uses.
func TestMissingPrefixesAreDeclared(t *testing.T) {
	t.Parallel()
	x, y := ncwire.NewName("urn:x", "a"), ncwire.NewName("urn:y", "b")
	events := []ncwire.Event{
		{Kind: ncwire.Start, Name: x, Namespaces: []ncwire.Namespace{{URI: "urn:x"}}, Attrs: []ncwire.Attr{{Name: x}}},
		{Kind: ncwire.Leaf, Name: y, Prefix: "ns1", Attrs: []ncwire.Attr{{Name: y, Prefix: "hint", Value: ncwire.QNameValue(x)}}},
		{Kind: ncwire.Leaf, Name: ncwire.NewName("", "c"), Value: ncwire.QNameValue(y)},
		{Kind: ncwire.End},
	}
	const want = `Start({urn:x}a xmlns="urn:x" xmlns:ns1="urn:x" ns1:{urn:x}a="") ` +
		`Leaf(ns2:{urn:y}b xmlns:ns2="urn:y" ns2:{urn:y}b="ns1:a" "") Leaf(c xmlns="" xmlns:ns2="urn:y" "ns2:b") End`
	codec := newCodec(t, exi.Options{Preserve: exi.PreservePrefixes})
	if got := codectest.Format(mustDecode(t, codec, mustEncode(t, codec, events))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// OpenDaylight writes a declaration as NS, and again as an attribute.
func TestDeclarationsAsAttributes(t *testing.T) {
	t.Parallel()
	const (
		start      = "80 00 01 'u' 02 'a'   02 04 00 01 "
		attributes = "01 00 1d 'http://www.w3.org/2000/xmlns/' 06 'xmlns' %s  01 01 05 02 'p' %s  02 00 %s"
	)
	for alignment, stream := range map[exi.Alignment]string{
		exi.ByteAligned:    start + fmt.Sprintf(attributes, "03 'u'", "03 'v'", ""),
		exi.PreCompression: start + fmt.Sprintf(attributes, "", "", "03 'u' 03 'v'"),
	} {
		events := mustDecode(t, newCodec(t, exi.Options{Alignment: alignment, Preserve: exi.PreservePrefixes}), octets(t, stream))
		if got, want := codectest.XML(t, events), `<a xmlns="u" xmlns:p="v"/>`; got != want {
			t.Errorf("%s: got %s, want %s", alignmentNames[alignment], got, want)
		}
	}
}

func TestUnboundPrefixesAreReported(t *testing.T) {
	t.Parallel()
	const document = `<a xmlns:p="urn:p"><t>p:eth</t><u>http://p/ 12:30 ap:x p: xml:lang</u><f select="/q:x[p:y]"/><v xmlns:r="urn:r">r:*<w/></v></a>`
	var got []string
	codec := newCodec(t, exi.Options{OnUnboundPrefix: func(path, prefix string) error {
		got = append(got, path+" "+prefix)
		return nil
	}})
	mustEncode(t, codec, parse(t, document))
	if want := []string{"/a/t p", "/a/f/select p", "/a/v r"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBitOffsetEndsWithEachEvent(t *testing.T) {
	t.Parallel()
	// SE(a) | SE(b) CH "x" EE | SE(b) CH hit EE | EE, a byte for each part of a code.
	stream := octets(t, "80 01 02 'a'   02 01 02 'b' 03 03 'x' 00   01 00 01 00 01 00 00 00   01")
	dec := newCodec(t, exi.Options{Alignment: exi.ByteAligned}).NewDecoder(bytes.NewReader(stream))
	var got []int64
	for ev := new(ncwire.Event); dec.Next(ev) == nil; {
		got = append(got, dec.(events.Locator).BitOffset()/8)
	}
	if want := []int64{4, 12, 20, 21}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestReusedCodersDoNotAllocate(t *testing.T) {
	if codectest.Race {
		t.Skip("the race detector allocates")
	}
	modules, err := yang.Load(yang.Options{FS: corpus.YANG()})
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range []corpus.Kind{corpus.EditConfig, corpus.Interfaces, corpus.Routes, corpus.Errors, corpus.Telemetry} {
		events := codectest.Parse(t, corpus.Message{Kind: kind, Size: 60_000}.Bytes())
		for _, schema := range []*grammar.Schema{nil, grammar.NETCONF(), grammar.FromYANG(modules)} {
			for i, alignment := range alignments {
				codec := newCodec(t, exi.Options{Schema: schema, Alignment: alignment, HeaderOptions: true, Preserve: exi.Preserve(i%2) * exi.PreservePrefixes})
				enc, dec, in, ev := codec.NewEncoder(nil), codec.NewDecoder(nil), new(bytes.Reader), new(ncwire.Event)
				var stream bytes.Buffer
				run := func() {
					stream.Reset()
					enc.Reset(&stream)
					err := feed(enc, events)
					in.Reset(stream.Bytes())
					for dec.Reset(in); err == nil; {
						err = dec.Next(ev)
					}
					if err != io.EOF { //nolint:errorlint // io.EOF is never wrapped
						t.Fatal(err)
					}
				}
				run()
				if n := testing.AllocsPerRun(5, run); n > 0 {
					t.Errorf("%v, schema %t, %s: %v allocations", kind, schema != nil, alignmentNames[alignment], n)
				}
			}
		}
	}
}

// heapInUse collects until little more goes, since pools and interned names
// take several rounds to empty.
func heapInUse() int {
	last := math.MaxInt
	for steady := 0; steady < 3; steady++ {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		if int(m.HeapAlloc) < last-10_000 {
			steady = 0
		}
		last = int(m.HeapAlloc)
	}
	return last
}

func TestOutsizedMessagesAreNotKept(t *testing.T) {
	skipLarge(t)
	var wide strings.Builder
	for i := range 100_000 {
		fmt.Fprintf(&wide, "<n%d>%d</n%[1]d>", i, i)
	}
	for name, content := range map[string]string{"a long value": strings.Repeat("x", 10<<20), "many names": wide.String()} {
		for _, alignment := range []exi.Alignment{exi.BitPacked, exi.Compressed} {
			codec := newCodec(t, exi.Options{Alignment: alignment})
			enc, dec := codec.NewEncoder(nil), codec.NewDecoder(nil)
			var stream bytes.Buffer
			enc.Reset(&stream)
			if err := feed(enc, parse(t, "<a>"+content+"</a>")); err != nil {
				t.Fatal(err)
			}
			dec.Reset(&stream)
			if _, err := drain(dec); err != nil {
				t.Fatal(err)
			}
			enc.Reset(nil)
			dec.Reset(nil)
			with := heapInUse()
			runtime.KeepAlive(enc)
			runtime.KeepAlive(dec)
			if kept := with - heapInUse(); kept > 4<<20 {
				t.Errorf("%s, %s: idle coders keep %d bytes", name, alignmentNames[alignment], kept)
			}
		}
	}
}

// A coder borrows its compressor, so that very many cost no more than a few.
func TestCompressingCodersAreSmall(t *testing.T) {
	codec, events := newCodec(t, exi.Options{Alignment: exi.Compressed}), parse(t, "<a>1</a>")
	before, encoders := heapInUse(), make([]ncwire.Encoder, 500)
	for i := range encoders {
		encoders[i] = codectest.FreshEncoder(codec, io.Discard)
		if err := feed(encoders[i], events); err != nil {
			t.Fatal(err)
		}
	}
	if each := (heapInUse() - before) / len(encoders); each > 16<<10 {
		t.Errorf("each encoder holds %d bytes", each)
	}
	runtime.KeepAlive(encoders)
}

func skipLarge(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes messages of many megabytes")
	}
}

// With a bounded table and small blocks, a stream of any length fits in little memory.
func TestBoundsKeepMemoryFlat(t *testing.T) {
	t.Parallel()
	skipLarge(t)
	events := codectest.Parse(t, corpus.Message{Kind: corpus.Unique, Size: 3 << 20}.Bytes())
	for _, alignment := range alignments {
		options := exi.Options{Alignment: alignment, Preserve: exi.PreservePrefixes, Limits: ncwire.Limits{Memory: 768 << 10}}
		_, err := encode(newCodec(t, options), events)
		wantError(t, "without bounds", err, ncwire.ErrLimit, "--max-memory")

		options.BlockSize = 500
		options.ValuePartitionCapacity = new(300)
		codec := newCodec(t, options)
		codectest.Same(t, events, mustDecode(t, codec, mustEncode(t, codec, events)), 0)
	}
}

func TestLargeOccurrenceBoundsAreCounted(t *testing.T) {
	t.Parallel()
	const most = 3000 // past the states that are kept
	codec := newCodec(t, exi.Options{Strict: true, Schema: schemaOf(t, fmt.Sprintf(
		`<element name="a"><complexType><sequence><element name="b" maxOccurs="%d" type="int"/></sequence></complexType></element>`, most))})
	document := func(n int) []ncwire.Event {
		return parse(t, `<a xmlns="urn:t">`+strings.Repeat("<b>1</b>", n)+"</a>")
	}
	codectest.Same(t, document(most), mustDecode(t, codec, mustEncode(t, codec, document(most))), codectest.Prefixes)
	_, err := encode(codec, document(most+1))
	wantError(t, "one too many", err, ncwire.ErrSchema, "the element {urn:t}b")
}
