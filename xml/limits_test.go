package xml_test

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

// numbered joins n copies of a text, each with its index for "#" and the next for "+".
func numbered(n int, text string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "#", strconv.Itoa(i)), "+", strconv.Itoa(i+1)))
	}
	return b.String()
}

// An endless reader repeats its text.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (n int, err error) {
	for n < len(p) {
		copied := copy(p[n:], e.text[e.at:])
		n += copied
		e.at = (e.at + copied) % len(e.text)
	}
	return n, nil
}

func pump(enc ncwire.Encoder, dec ncwire.Decoder) error { return pumpInto(enc, dec, new(ncwire.Event)) }

func pumpInto(enc ncwire.Encoder, dec ncwire.Decoder, ev *ncwire.Event) error {
	for {
		err := dec.Next(ev)
		if err == nil && enc != nil {
			err = enc.Write(ev)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func checkLimit(t *testing.T, what string, err error, want ncwire.Limit) {
	t.Helper()
	if e, ok := errors.AsType[*ncwire.LimitError](err); !ok || e.Limit != want {
		t.Errorf("%.60s... gave %.300v, want the limit %s", what, err, want)
	}
}

func TestEndlessInputMeetsALimit(t *testing.T) {
	t.Parallel()
	codec := xml.NewCodec(xml.Options{SkipBlank: true, Limits: ncwire.Limits{ValueSize: 100_000, Memory: 4 << 20}})
	for _, test := range []struct {
		head, repeated string
		limit          ncwire.Limit
	}{
		{"", "<a>", ncwire.LimitDepth},
		{"<!DOCTYPE a [<!ELEMENT a ", "(", ncwire.LimitDepth},
		{"<", "a", ncwire.LimitNameSize},
		{"<a></", "é", ncwire.LimitNameSize},
		{"<a>&", "a", ncwire.LimitNameSize},
		{"<?", "a", ncwire.LimitNameSize},
		{"<a", ` b=""`, ncwire.LimitAttributes},
		{"<a>", "x", ncwire.LimitValueSize},
		{"<a>", "&lt;", ncwire.LimitValueSize},
		{"<a><b/>", " ", ncwire.LimitValueSize},
		{"<a><![CDATA[", "]", ncwire.LimitValueSize},
		{"<a b='", "\n", ncwire.LimitValueSize},
		{"<!--", "x", ncwire.LimitValueSize},
		{"<!DOCTYPE a [", "<!---->", ncwire.LimitValueSize},
		{"<a", " ", ncwire.LimitMemory},
		{"<a>&#", "0", ncwire.LimitMemory},
		{"<a>", "<![CDATA[]]>", ncwire.LimitMemory},
		{"", "<a xmlns='" + strings.Repeat("u", 60_000) + "'>", ncwire.LimitMemory},
	} {
		r := io.MultiReader(strings.NewReader(test.head), &endless{text: strings.Repeat(test.repeated, 50)})
		checkLimit(t, test.head+test.repeated, pump(nil, codec.NewDecoder(r)), test.limit)
	}
}

func TestExpansionMeetsALimit(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("decodes tens of megabytes")
	}
	tower := func(last string) string {
		return "<!DOCTYPE a [" + numbered(12, `<!ENTITY e# "`+strings.Repeat("&e+;", 10)+`">`) + `<!ENTITY e12 "` + last + `">]>`
	}
	long := strings.Repeat("x", 4000)
	for text, limit := range map[string]ncwire.Limit{
		tower("") + "<a>&e0;</a>": ncwire.LimitExpansion,
		"<!DOCTYPE a [<!ATTLIST b" + numbered(4000, " c# CDATA ''") + ">]><a>" + numbered(100, "<b d#=''/>"): ncwire.LimitExpansion,
		tower("ha") + "<a b='&e0;'/>":            ncwire.LimitExpansion,
		tower("<b>"+long+"</b>") + "<a>&e0;</a>": ncwire.LimitExpansion,
		"<!DOCTYPE a [<!ATTLIST b c CDATA '" + long + "'>]><a>" + strings.Repeat("<b/>", 20_000): ncwire.LimitExpansion,
		"<!DOCTYPE a [" + numbered(600, `<!ENTITY e# "&e+;">`) + "]><a>&e0;</a>":                 ncwire.LimitDepth,
	} {
		codec := xml.NewCodec(xml.Options{Limits: ncwire.Limits{Expansion: 100}})
		checkLimit(t, text[len(text)-40:], pump(nil, codec.NewDecoder(strings.NewReader(text))), limit)
	}
}

// Each limit admits its own value and not one more, on the fast paths too.
func TestLimitsAreExact(t *testing.T) {
	t.Parallel()
	for _, bound := range []int{5, 70} {
		for _, test := range []struct {
			limit    ncwire.Limit
			limits   ncwire.Limits
			document func(n int) string
		}{
			{ncwire.LimitDepth, ncwire.Limits{Depth: bound}, func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }},
			{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string { return "<a>" + strings.Repeat("v", n) + "</a>" }},
			{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string { return "<a b='" + strings.Repeat("v", n) + "'/>" }},
			{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string { return "<a>" + strings.Repeat(" ", n) + "<b/></a>" }},
			{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string { return "<a/><!--" + strings.Repeat("v", n) + "-->" }},
			{ncwire.LimitNameSize, ncwire.Limits{NameSize: bound}, func(n int) string { return "<" + strings.Repeat("n", n) + "/>" }},
			{ncwire.LimitNameSize, ncwire.Limits{NameSize: bound}, func(n int) string { return "<a xmlns:" + strings.Repeat("p", n) + "='u'/>" }},
			{ncwire.LimitNameSize, ncwire.Limits{NameSize: bound}, func(n int) string { return "<a/><?" + strings.Repeat("n", n) + "?>" }},
			{ncwire.LimitAttributes, ncwire.Limits{Attributes: bound}, func(n int) string { return "<a" + numbered(n, " b#=''") + "/>" }},
			{ncwire.LimitAttributes, ncwire.Limits{Attributes: bound}, func(n int) string { return "<a" + numbered(n, " xmlns:p#='u'") + "/>" }},
		} {
			codec := xml.NewCodec(xml.Options{Limits: test.limits})
			dec, enc := codec.NewDecoder(nil), codec.NewEncoder(nil)
			for _, n := range []int{bound, bound, bound + 1} {
				document := test.document(n)
				dec.Reset(strings.NewReader(document))
				enc.Reset(io.Discard)
				for _, err := range []error{pump(nil, dec), pump(enc, plain.NewDecoder(strings.NewReader(document)))} {
					if n > bound {
						checkLimit(t, document, err, test.limit)
					} else if err != nil {
						t.Error(err)
					}
				}
			}
		}
	}
}

// shapes makes documents that grow with n in one direction.
var shapes = map[string]func(n int) string{
	"depth":      func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) },
	"names":      func(n int) string { return "<a>" + numbered(n, "<b#/>") + "</a>" },
	"attributes": func(n int) string { return "<a" + numbered(n, " b#='1'") + "/>" },
	"namespaces": func(n int) string { return "<a" + numbered(n, " xmlns:p#='u#' p#:b=''") + "/>" },
	"nested-namespaces": func(n int) string {
		return numbered(n, "<a xmlns:p#='u#'><p0:b/>") + strings.Repeat("</a>", n)
	},
	"names-in-a-wide-scope": func(n int) string {
		return "<a" + numbered(n, " xmlns:p#='u'") + ">" + numbered(n, "<b><p0:c#/></b>") + "</a>"
	},
	"text":     func(n int) string { return "<a>" + strings.Repeat("some text &amp; é\r\n", 10*n) + "</a>" },
	"comments": func(n int) string { return "<a>" + strings.Repeat(" <!--c-->", n) + "<b/></a>" },
	"entities": func(n int) string {
		return "<!DOCTYPE a [" + numbered(n, "<!ENTITY e# 'x'>") + "]><a>" + numbered(n, "&e#;") + "</a>"
	},
}

var roomy = xml.NewCodec(xml.Options{SkipBlank: true, Limits: ncwire.Limits{Depth: 1 << 20, Attributes: 1 << 20}})

func rewrite(tb testing.TB, document string) {
	if err := pump(codectest.FreshEncoder(roomy, io.Discard), codectest.FreshDecoder(roomy, strings.NewReader(document))); err != nil {
		tb.Fatal(err)
	}
}

func TestAllocationGrowsInProportion(t *testing.T) {
	allocated := func(document string) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		rewrite(t, document)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	for name, shape := range shapes {
		if small, large := allocated(shape(500)), allocated(shape(5000)); large > 25*small {
			t.Errorf("%s: ten times the size takes %d bytes, against %d", name, large, small)
		}
	}
}

// BenchmarkGrowth shows time in proportion to size as an even speed within each shape.
func BenchmarkGrowth(b *testing.B) {
	for name, shape := range shapes {
		for _, n := range []int{400, 4_000, 40_000} {
			b.Run(fmt.Sprintf("shape=%s/n=%d", name, n), func(b *testing.B) {
				document := shape(n)
				b.SetBytes(int64(len(document)))
				for b.Loop() {
					rewrite(b, document)
				}
			})
		}
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // interned names go in the cycle after their last use
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryStaysFlat(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes tens of megabytes")
	}
	for _, test := range []struct {
		name  string
		r     io.Reader
		reset bool
		most  int64
	}{
		{"a long reply", corpus.Message{Kind: corpus.Unique, Size: 20e6}.Reader(), false, 256 << 10},
		{"an outsized value", strings.NewReader("<a>" + strings.Repeat("v", 10_000_001) + "</a>"), true, 256 << 10},
		{"endless new names", strings.NewReader(shapes["names"](100_000)), false, 32 << 20},
	} {
		before := liveHeap()
		dec, enc := codectest.FreshDecoder(plain, test.r), codectest.FreshEncoder(plain, io.Discard)
		if err := pump(enc, dec); err != nil {
			t.Fatal(err)
		}
		if test.reset {
			dec.Reset(nil)
			enc.Reset(nil)
		}
		if held := liveHeap() - before; held > test.most {
			t.Errorf("after %s the coders hold %d bytes, want at most %d", test.name, held, test.most)
		}
		runtime.KeepAlive([]any{dec, enc, test.r})
	}
}

// A coder forgets its tags when they grow too many, in the middle of a document.
func TestForgettingChangesNothing(t *testing.T) {
	t.Parallel()
	document := `<a xmlns:p="urn:p"><p:b xmlns="urn:x">` + numbered(12_000, `<c# p:d="+"><p:e>1</p:e></c#>`) + "</p:b></a>"
	if codectest.XML(t, codectest.Parse(t, document)) != document {
		t.Error("the document does not come back")
	}
}
