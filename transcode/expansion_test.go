package transcode_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

var (
	longName  = strings.Repeat("n", 40_000)
	longSpace = "urn:" + strings.Repeat("u", 60_000)
)

// underLongSpace returns a document in which the prefix p has a long namespace.
func underLongSpace(content string) string {
	return `<a xmlns:p="` + longSpace + `">` + content + `</a>`
}

// entityTower declares the entity e0, which stands for text 10^levels times.
func entityTower(levels int, text string) string {
	var b strings.Builder
	for i := range levels {
		fmt.Fprintf(&b, `<!ENTITY e%d "%s">`, i, strings.Repeat(fmt.Sprintf("&e%d;", i+1), 10))
	}
	return fmt.Sprintf(`<!DOCTYPE a [%s<!ENTITY e%d "%s">]>`, &b, levels, text)
}

func nested(depth int, content string) string {
	return strings.Repeat("<a>", depth) + content + strings.Repeat("</a>", depth)
}

// A cappedWriter discards what it is given, and fails once that is too much.
type cappedWriter struct{ room int }

func (w *cappedWriter) Write(p []byte) (int, error) {
	w.room -= len(p)
	if w.room < 0 {
		return 0, errors.New("the output is too long")
	}
	return len(p), nil
}

// plainLoop is Copy as a program may write it, which tells dst nothing of src.
func plainLoop(dst ncwire.Encoder, src ncwire.Decoder) error {
	var ev ncwire.Event
	for {
		if err := src.Next(&ev); errors.Is(err, io.EOF) {
			return dst.Close()
		} else if err != nil {
			return err
		}
		if err := dst.Write(&ev); err != nil {
			return err
		}
	}
}

// A growthCase is a small message whose conversion may be large.
type growthCase struct {
	name     string
	document string
	exi      *exi.Options // if the input is the document in EXI
	to       []transcode.Format
	indent   bool
	payload  bool
	limits   ncwire.Limits
}

// run converts with room for the given output, and for not much more to be held.
func (c growthCase) run(t *testing.T, to transcode.Format, room int, loop func(ncwire.Encoder, ncwire.Decoder) error) error {
	t.Helper()
	config := transcode.Config{Indent: c.indent, EXI: c.exi, XML: xml.Options{Fragment: true}, Limits: c.limits}
	config.Limits.Memory = 4 * room
	codec := func(f transcode.Format) ncwire.Codec {
		made, err := config.Codec(f)
		if err != nil {
			t.Fatal(err)
		}
		return made
	}
	src := codec(transcode.XML).NewDecoder(strings.NewReader(c.document))
	if c.exi != nil {
		var stream bytes.Buffer
		if err := transcode.Copy(codec(transcode.EXI).NewEncoder(&stream), src); err != nil {
			t.Fatal(err)
		}
		src = codec(transcode.EXI).NewDecoder(&stream)
	}
	if c.payload {
		src = transcode.Payload(src)
	}
	return loop(codec(to).NewEncoder(&cappedWriter{room}), src)
}

func wantExpansion(t *testing.T, what string, err error) {
	t.Helper()
	limit, ok := errors.AsType[*ncwire.LimitError](err)
	if !ok || limit.Limit != ncwire.LimitExpansion || !strings.Contains(err.Error(), "--max-expansion") {
		t.Errorf("%s: got %v, want the expansion limit", what, err)
	}
}

func TestRepeatsAreRefusedEarly(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("writes tens of megabytes for each case")
	}
	bound := []transcode.Format{transcode.JSON, transcode.CBOR, transcode.CBORSID, transcode.GPB, transcode.Thrift}
	toXML, toCBOR := []transcode.Format{transcode.XML}, []transcode.Format{transcode.CBOR}
	both := []transcode.Format{transcode.XML, transcode.CBOR}
	compressed := &exi.Options{Alignment: exi.Compressed}
	for _, c := range []growthCase{
		{name: "namespace of elements", document: underLongSpace(strings.Repeat("<p:b/>", 6000)), to: bound},
		{name: "namespace of attributes", document: underLongSpace(strings.Repeat(`<b p:c=""/>`, 3000)), to: toCBOR},
		{name: "namespace in text", document: underLongSpace(strings.Repeat("<b>p:c</b>", 3000)), to: toCBOR},
		{name: "namespace in entities", document: entityTower(6, "<p:b/>") + underLongSpace("&e0;"), to: transcode.Formats()},
		{name: "elements in entities", document: entityTower(4, "<b>"+longName+"</b>") + nested(1, "&e0;"), to: toXML},
		{name: "instructions in entities", document: entityTower(4, strings.Repeat("<?i?>", 300)) + nested(1, "&e0;"), to: toCBOR},
		{
			name: "default declaration", to: toXML,
			document: `<!DOCTYPE a [<!ATTLIST b xmlns CDATA "` + longSpace + `">]>` + nested(1, strings.Repeat("<b/>", 6000)),
		},
		{
			name: "default attribute", to: toCBOR,
			document: `<!DOCTYPE a [<!ATTLIST b p:c CDATA "">]>` + underLongSpace(strings.Repeat("<b/>", 6000)),
		},
		{
			name: "declarations of a payload", payload: true, to: toXML,
			document: `<data xmlns:p="` + longSpace + `">` + strings.Repeat("<b/>", 6000) + `</data>`,
		},
		{name: "namespace in EXI", document: underLongSpace(strings.Repeat("<p:b/>", 6000)), exi: &exi.Options{}, to: both},
		{name: "name in EXI", document: nested(1, strings.Repeat("<"+longName+"/>", 2500)), exi: &exi.Options{}, to: both},
		{
			name: "indentation", indent: true, to: []transcode.Format{transcode.JSON},
			document: nested(500, strings.Repeat("<b/>", 24_000)),
		},
		{name: "indentation of EXI", indent: true, exi: compressed, to: toXML, document: nested(500, strings.Repeat("<b/>", 150_000))},
		{
			name: "lengths at every level", to: []transcode.Format{transcode.GPB},
			document: entityTower(3, "<b>"+longName[:20_000]+"</b>") + nested(500, "&e0;"),
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			const room = 96 << 20
			for _, to := range c.to {
				wantExpansion(t, "Copy to "+string(to), c.run(t, to, room, transcode.Copy))
			}
			wantExpansion(t, "a plain loop", c.run(t, c.to[0], room, plainLoop))
		})
	}
}

func TestHeldOutputIsMeasuredAgainstTheInput(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("holds tens of megabytes")
	}
	c := growthCase{document: nested(1, strings.Repeat("<b>"+longName+"</b>", 2600)), exi: &exi.Options{}}
	wantExpansion(t, "a value from EXI's table", c.run(t, transcode.GPB, 96<<20, transcode.Copy))
}

func TestLongNamespacesThatCostLittleConvert(t *testing.T) {
	t.Parallel()
	for _, c := range []growthCase{
		{name: "inherited", document: `<a xmlns="` + longSpace + `">` + strings.Repeat("<b/>", 6000) + `</a>`, to: transcode.Formats()},
		{name: "unused", document: underLongSpace(strings.Repeat("<b>c</b>", 6000)), to: transcode.Formats()},
		{name: "seldom used", document: underLongSpace(strings.Repeat("<p:b/>", 10)), to: transcode.Formats()},
		{name: "declared once", document: underLongSpace(strings.Repeat("<p:b/>", 6000)), to: []transcode.Format{transcode.XML, transcode.EXI}},
		{name: "entities", document: entityTower(4, "<b/>") + `<a xmlns="` + longSpace + `">&e0;</a>`, to: transcode.Formats()},
	} {
		for _, to := range c.to {
			if err := c.run(t, to, 4<<20, transcode.Copy); err != nil {
				t.Errorf("%s, to %s: %v", c.name, to, err)
			}
		}
	}
}

func TestRepeatsInProportionConvert(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("writes tens of megabytes for each case")
	}
	repeats := strings.Repeat("<p:b/>", 1200)
	for _, c := range []growthCase{
		{name: "a higher limit", document: underLongSpace(repeats), limits: ncwire.Limits{Expansion: 200_000}},
		{name: "a longer input", document: underLongSpace("<!--" + strings.Repeat(" ", 1<<20) + "-->" + repeats)},
	} {
		if err := c.run(t, transcode.CBOR, 96<<20, transcode.Copy); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}
