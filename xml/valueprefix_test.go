package xml_test

import (
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/xml"
)

// One encoder writes every case twice, so that what it remembers of one hint must not serve another.
func TestEncoderPrefersThePrefixOfAValue(t *testing.T) {
	t.Parallel()
	a := ncwire.NewName("", "a")
	enc := xml.NewCodec(xml.Options{}).NewEncoder(nil)
	for _, c := range []struct {
		hint  string
		outer []ncwire.Namespace
		want  string // the declarations, and then the text
	}{
		{"p", nil, ` xmlns:p="urn:y"|p:b`},
		{"q", nil, ` xmlns:q="urn:y"|q:b`},
		{"", nil, ` xmlns:ns1="urn:y"|ns1:b`},
		{"xml", nil, ` xmlns:ns1="urn:y"|ns1:b`},
		{"xmlns", nil, ` xmlns:ns1="urn:y"|ns1:b`},
		{`"><`, nil, ` xmlns:ns1="urn:y"|ns1:b`},
		{"p", []ncwire.Namespace{{Prefix: "p", URI: "urn:other"}}, ` xmlns:ns1="urn:y"|ns1:b`},
		{"p", []ncwire.Namespace{{Prefix: "o", URI: "urn:y"}}, `|o:b`},
		{"p", []ncwire.Namespace{{Prefix: "p", URI: "urn:y"}, {Prefix: "o", URI: "urn:y"}}, `|p:b`},
	} {
		v := ncwire.PrefixedQNameValue(ncwire.NewName("urn:y", "b"), c.hint)
		declared, text, _ := strings.Cut(c.want, "|")
		leaf := "<a" + declared + ">" + text + "</a>"
		want := ">" + leaf + leaf + "<a" + declared + ` a="` + text + `"/></a>`
		for range 2 {
			var wire strings.Builder
			enc.Reset(&wire)
			w := ncwire.NewWriter(enc)
			_ = w.Write(&ncwire.Event{Kind: ncwire.Start, Name: a, Namespaces: c.outer})
			w.Leaf(a, v)
			w.Start(a)
			_ = w.Write(&ncwire.Event{Kind: ncwire.Text, Value: v})
			w.End()
			w.Leaf(a, ncwire.Value{}, ncwire.Attr{Name: a, Value: v})
			w.End()
			if err := enc.Close(); err != nil || !strings.HasSuffix(wire.String(), want) {
				t.Errorf("with the hint %q, got %s, %v, want it to end in %s", c.hint, &wire, err, want)
			}
		}
	}
}
