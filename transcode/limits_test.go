package transcode_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// numbered repeats a piece n times, with its number in place of each #.
func numbered(n int, piece string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(piece, "#", fmt.Sprint(i)))
	}
	return b.String()
}

func TestEveryFormatNamesTheLimitAndItsFlag(t *testing.T) {
	t.Parallel()
	limits := ncwire.Limits{Depth: 10, ValueSize: 1000, NameSize: 100, Attributes: 10}
	name, value := strings.Repeat("n", 101), strings.Repeat("v", 1001)
	eachFormat(t, transcode.Config{Limits: limits, EXI: keepPrefixes}, func(t *testing.T, format transcode.Format, limited ncwire.Codec) {
		usual, err := (&transcode.Config{EXI: keepPrefixes}).Codec(format)
		check(t, err)
		for _, test := range []struct{ flag, document string }{
			{"--max-depth", strings.Repeat("<a>", 50) + strings.Repeat("</a>", 50)},
			{"--max-value-size", "<a>" + value + "</a>"},
			{"--max-value-size", "<a><b/>" + value + "</a>"},
			{"--max-value-size", `<a b="` + value + `"/>`},
			{"--max-name-size", "<" + name + "/>"},
			{"--max-name-size", "<a " + name + `=""/>`},
			{"--max-name-size", `<a xmlns="` + name + `"/>`},
			{"--max-name-size", `<a xmlns:p="` + name + `">p:x</a>`},
			{"--max-name-size", "<a xmlns:" + name + `="u">` + name + ":x</a>"},
			{"--max-attributes", "<a" + numbered(11, ` b#=""`) + "/>"},
			{"--max-attributes", "<a" + numbered(11, ` xmlns:p#="u#"`) + "><b/></a>"},
		} {
			_, err := codectest.ReadAll(limited.NewDecoder(bytes.NewReader(convert(t, usual, text, []byte(test.document)))))
			if !errors.Is(err, ncwire.ErrLimit) || !strings.Contains(err.Error(), test.flag) {
				t.Errorf("%.30s...: got %v, want %s", test.document, err, test.flag)
			}
		}
	})
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Ten times the size may cost more than ten times the bytes, since buffers grow
// in steps, but nowhere near the hundred of a quadratic cost.
func TestEveryFormatAllocatesInProportion(t *testing.T) {
	shapes := map[string]func(n int) string{
		"depth":      func(n int) string { return numbered(n, `<a xmlns:p#="u#" b="p0:x">`) + strings.Repeat("</a>", n) },
		"names":      func(n int) string { return "<a>" + numbered(n, "<b#/>") + "</a>" },
		"namespaces": func(n int) string { return "<a>" + numbered(n, `<b xmlns="u#"/>`) + "</a>" },
		"attributes": func(n int) string { return "<a" + numbered(n, ` xmlns:p#="u#" p#:b="p#:x"`) + "/>" },
		"scope": func(n int) string {
			return "<a" + numbered(n, ` xmlns:p#="u#"`) + ">" + numbered(n, "<p#:b>p#:x</p#:b>") + "</a>"
		},
	}
	limits := ncwire.Limits{Depth: 10_000}
	source := xml.NewCodec(xml.Options{Limits: limits})
	eachFormat(t, transcode.Config{Limits: limits, EXI: keepPrefixes}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		for name, shape := range shapes {
			cost := func(n int) uint64 {
				document := []byte(shape(n))
				return allocated(func() {
					var wire bytes.Buffer
					check(t, transcode.Copy(codectest.FreshEncoder(codec, &wire), codectest.FreshDecoder(source, bytes.NewReader(document))))
					check(t, transcode.Copy(codectest.FreshEncoder(source, io.Discard), codectest.FreshDecoder(codec, &wire)))
				})
			}
			if small, large := cost(200), cost(2000); large > 25*small {
				t.Errorf("%s: 200 allocate %d bytes, and 2,000 %d", name, small, large)
			}
		}
	})
}
