package render

import (
	"encoding/base64"
	"html"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/tool/compare"
)

const hostile = "<script>\"\x1b[2J"

func report() *compare.Report {
	row := func(encoding, format, compressor string, bytes int64, ns float64) compare.Row {
		cost := compare.Cost{Nanoseconds: ns, Spread: ns / 50}
		return compare.Row{Encoding: encoding, Format: format, Compressor: compressor, Bytes: bytes, Share: float64(bytes) / 10_000, Encode: cost, Decode: cost}
	}
	table := compare.Table{Name: hostile, Messages: 2, XMLBytes: 10_000, Rows: []compare.Row{
		row("xml", "xml", "", 10_000, 5000), row("xml", "xml", "zstd", 1000, 90_000), row(compare.StandardName, "xml", "", 10_000, 100_000),
		row("exi", "exi", "", 2100, 20_000), row("exi,yang", "exi", "", 2000, 20_000), row("gpb", "gpb", "", 2010, 20_000),
		{Encoding: "thrift", Format: "thrift", Error: hostile}, {Encoding: "thrift", Format: "thrift", Compressor: "zstd", Error: hostile},
	}}
	table.Rows[3].Noisy = true
	return &compare.Report{
		Machine: compare.Machine{Go: "go1", Platform: "a/b", Clock: "CPU time"}, Notes: []string{hostile},
		Total: table, Advice: table.Advise(), Inputs: []compare.Table{table},
	}
}

func rendered(t *testing.T, write func(io.Writer, *compare.Report) error, r *compare.Report, wanted ...string) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out, r); err != nil {
		t.Fatal(err)
	}
	for _, want := range wanted {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%.3000s", want, &out)
		}
	}
	if strings.Contains(out.String(), "\x1b") {
		t.Error("a control character got through")
	}
	return out.String()
}

func TestText(t *testing.T) {
	t.Parallel()
	text := rendered(t, Text, report(),
		"2 messages, 10,000 bytes of XML without indentation (go1, a/b)\n",
		"\nxml           10,000  100.0%  5.00 µs  2%  5.00 µs  2%       0\n",
		"\n  + zstd       1,000   10.0%  90.0 µs  2%  90.0 µs  2%       0\n",
		"\nthrift FAILED on <script>\"\\x1b[2J\nNoisy: 1 of 8 rows",
		"1 Mbit/s    xml + zstd  8.18 ms, 9.78× as fast as xml\n", "next format: exi,yang (+96%)\n",
		"too close to call: gpb (+0%)\n", "10 Gbit/s   xml         18.0 µs\n")
	if strings.Contains(text, "without gzip") {
		t.Error("the runner-up is named twice")
	}
	a := compare.Advice{Best: compare.Choice{Name: "a + zstd", Nanoseconds: 10}, Plain: compare.Choice{Name: "b", Nanoseconds: 15}}
	if got := alternatives(a); len(got) != 1 || got[0] != "without gzip or zstd: b (+50%)" {
		t.Errorf("got %q", got)
	}
}

func TestHTML(t *testing.T) {
	t.Parallel()
	page := rendered(t, HTML, report(), `<summary>&lt;script&gt;&#34;\x1b[2J`, "<b>exi,yang</b>")
	if found := regexp.MustCompile(`<script|https?:|href=|ZgotmplZ`).FindString(page); found != "" {
		t.Errorf("the page holds %s", found)
	}
	images := regexp.MustCompile(`src(?:set)?="data:image/svg\+xml;base64,([^"]*)"`).FindAllStringSubmatch(html.UnescapeString(page), -1)
	if len(images) != 6 {
		t.Fatalf("%d images, want three plots in two sizes", len(images))
	}
	for i, image := range images {
		svg, err := base64.StdEncoding.DecodeString(image[1])
		if err == nil {
			_, err = codectest.ReadStandard(svg)
		}
		if err != nil || !strings.Contains(string(svg), ">exi,yang</text>") || strings.Contains(string(svg), "NaN") {
			t.Errorf("image %d is broken (%v)", i, err)
		}
	}
}

func TestEveryColourHasADarkTwin(t *testing.T) {
	t.Parallel()
	drawing, style, _ := strings.Cut(rendered(t, SizeAgainstCPU, report(), "2 messages"), "<style>")
	for _, colour := range regexp.MustCompile(`(fill|stroke):#\w+`).FindAllString(drawing, -1) {
		if !strings.Contains(style, `"`+colour+`"`) {
			t.Fatalf("%s stays the same on dark paper", colour)
		}
	}
}

func TestNoPlotsWithoutXML(t *testing.T) {
	t.Parallel()
	r := report()
	r.Total.Rows[0].Error = "lost"
	r.Advice = nil
	if page := rendered(t, HTML, r, "xml FAILED on lost"); strings.Contains(page, "<img") {
		t.Error("there are plots")
	}
}
