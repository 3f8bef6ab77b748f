package bind_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
)

const (
	moduleA = `module a { yang-version 1.1; namespace "urn:a"; prefix a;
		import ietf-yang-types { prefix yang; }
		import ietf-yang-metadata { prefix md; }
		typedef filter { type yang:xpath1.0; }
		typedef short-filter { type filter { length "1..200"; } }
		md:annotation when { type filter; }
		container c {
			leaf-list x { type yang:xpath1.0; }
			leaf derived { type short-filter; }
			leaf either { type union { type uint8; type filter; } }
		} }`
	moduleB     = `module b { yang-version 1.1; namespace "urn:b"; prefix b; identity one; }`
	moduleTypes = `module ietf-yang-types { namespace "urn:ietf:params:xml:ns:yang:ietf-yang-types"; prefix yang;
		typedef xpath1.0 { type string; } }`
	moduleMetadata = `module ietf-yang-metadata { namespace "urn:ietf:params:xml:ns:yang:ietf-yang-metadata"; prefix md;
		extension annotation { argument name; } }`
)

func xpathConfig(t *testing.T) transcode.Config {
	return transcode.Config{Schema: yangtest.Load(t, moduleA, moduleB, moduleTypes, moduleMetadata), StrictSchema: true}
}

// expressions holds each as JSON has it, and as XML does.
var expressions = []struct{ json, xml string }{
	{`/a:c/e[id='x']`, `/a:c/a:e[a:id='x']`},
	{`/a:c/b:e[id='x']/f[a:k=1]/g`, `/a:c/b:e[b:id='x']/b:f[a:k=1]/b:g`},
	{`/a:c/e[b:id='x' and k=2]/f`, `/a:c/a:e[b:id='x' and a:k=2]/a:f`},
	{`/a:c/e[b:id/z = y]/f`, `/a:c/a:e[b:id/b:z = b:y]/a:f`},
	{`/a:c/e[k=/b:c/d][j]`, `/a:c/a:e[a:k=/b:c/b:d][a:j]`},
	{`/a:c[count(b:e/f) > g]/h`, `/a:c[count(b:e/b:f) > a:g]/a:h`},
	{`/a:c/e | /b:c/d | /c`, `/a:c/a:e | /b:c/b:d | /c`},
	{`/a:c[b:e - f * g + h-i]`, `/a:c[b:e - a:f * a:g + a:h-i]`},
	{`/a:c[div div div or or and mod mod and]`, `/a:c[a:div div a:div or a:or and a:mod mod a:and]`},
	{`/a:c[* * * > 1.5 div .5]/*`, `/a:c[a:* * a:* > 1.5 div .5]/a:*`},
	{`/a:c/b:*/d`, `/a:c/b:*/b:d`},
	{`/a:c/child::e/ancestor::b:f/child/@g`, `/a:c/child::a:e/ancestor::b:f/b:child/@b:g`},
	{`/a:c//text/text ()`, `/a:c//a:text/text ()`},
	{`/a:c/e[t=current()/../k][. or ..]`, `/a:c/a:e[a:t=current()/../a:k][. or ..]`},
	{`/a:c[e="it's /f[g]" or e='"']/é`, `/a:c[a:e="it's /f[g]" or a:e='"']/a:é`},
	{`/a:c[derived-from(t, 'b:one')]/e`, `/a:c[derived-from(a:t, 'b:one')]/a:e`},
	{`/a:c[t='zz:one']`, `/a:c[a:t='zz:one']`},
	{`concat(/a:c/e, f)`, `concat(/a:c/a:e, a:f)`},
	{`/c/e`, `/c/e`},
}

// beyondYanglint holds what yanglint refuses or garbles.
var beyondYanglint = []struct{ json, xml string }{
	{`/a:c[e = $v or $b:w div f]`, `/a:c[a:e = $v or $b:w div a:f]`},
	{`/a:c/child :: e[b:f(g)]`, `/a:c/child :: a:e[b:f(a:g)]`},
	{`/a:c/zz:e/f`, `/a:c/zz:e/f`},
	{`/a:c/e[id='x`, `/a:c/e[id='x`},
	{`/a:c/e]`, `/a:c/e]`},
	{`see a:c for more`, `see a:c for more`},
}

func jsonWith(expression string) []byte { return fmt.Appendf(nil, `{"a:c":{"x":[%q]}}`, expression) }

var xmlEscaper = strings.NewReplacer("<", "&lt;")

func xmlWith(expression string) string {
	return `<c xmlns="urn:a"><x xmlns:a="urn:a" xmlns:b="urn:b">` + xmlEscaper.Replace(expression) + `</x></c>`
}

func TestXPathNamesInheritTheirModule(t *testing.T) {
	t.Parallel()
	config := xpathConfig(t)
	for _, format := range boundFormats {
		codec := codecOf(t, config, format)
		for _, c := range append(beyondYanglint, expressions...) {
			// With no declarations, the encoder passes the text on as it stands.
			events := codectest.Parse(t, `<c xmlns="urn:a"><x>`+c.json+`</x></c>`)
			got := codectest.Decode(t, codec, codectest.Encode(t, codec, events))
			want := codectest.Parse(t, xmlWith(c.xml))
			if diff := codectest.Diff(want, got, codectest.Prefixes); diff != "" {
				t.Errorf("%s: %s", format, diff)
			}
		}
	}
}

func TestXPathInEveryPlace(t *testing.T) {
	t.Parallel()
	const text = `{"a:c":{"@":{"a:when":"/b:c/d"},"derived":"/a:c/e","@derived":{"a:when":"/a:c/f"},"either":"/b:c/g"}}`
	const want = `<c xmlns="urn:a" xmlns:p="urn:a" xmlns:q="urn:b" p:when="/q:c/q:d">` +
		`<derived p:when="/p:c/p:f">/p:c/p:e</derived><either>/q:c/q:g</either></c>`
	got := codectest.Decode(t, codecOf(t, xpathConfig(t), transcode.JSON), []byte(text))
	codectest.Same(t, codectest.Parse(t, want), codectest.Parse(t, codectest.XML(t, got)), codectest.Prefixes)
}

// In XML a name without a prefix is in no namespace, and a round trip must not give it one.
func TestXPathFromXMLKeepsItsMeaning(t *testing.T) {
	t.Parallel()
	config := xpathConfig(t)
	for _, format := range boundFormats {
		codec := codecOf(t, config, format)
		for _, expression := range []string{
			`/a:c/e[id='x']`, `/p:c/e`, `/p:c/p:e[id='p:x']`, `/b:c/e`, `/v:c/e/p:f/g`, `/child::p:c`, `/p:c[p:t='a:one']`,
		} {
			events := codectest.Parse(t, `<c xmlns="urn:a" xmlns:a="urn:a" xmlns:p="urn:a" xmlns:b="urn:other" xmlns:v="urn:vendor"><x>`+expression+`</x></c>`)
			got := codectest.Decode(t, codec, codectest.Encode(t, codec, events))
			if diff := codectest.Diff(events, got, codectest.Prefixes); diff != "" {
				t.Errorf("%s: %s", format, diff)
			}
		}
	}
}

// A stored expression that uses a carried declaration comes from XML.
func TestStoredXPathKeepsItsMeaning(t *testing.T) {
	t.Parallel()
	const stored = `{"a:c":{"derived":"/a:c/e[t='q:one']","@derived":{"ncwire:attributes":"xmlns:q=\"urn:b\""}}}`
	const want = `<c xmlns="urn:a" xmlns:p="urn:a" xmlns:q="urn:b"><derived>/p:c/e[t='q:one']</derived></c>`
	got := codectest.Decode(t, codecOf(t, xpathConfig(t), transcode.JSON), []byte(stored))
	codectest.Same(t, codectest.Parse(t, want), got, codectest.Prefixes)
}

func TestXPathGoesBackToPlainJSON(t *testing.T) {
	t.Parallel()
	codec := codecOf(t, xpathConfig(t), transcode.JSON)
	for _, c := range expressions {
		got := codectest.Encode(t, codec, codectest.Decode(t, codec, jsonWith(c.json)))
		if want := jsonWith(c.xml); !bytes.Equal(bytes.TrimSpace(got), want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestXPathStaysWithinValueSize(t *testing.T) {
	t.Parallel()
	config := xpathConfig(t)
	config.Limits.ValueSize = 100
	text := jsonWith("/a:c" + strings.Repeat("/e", 40))
	_, err := codectest.ReadAll(codecOf(t, config, transcode.JSON).NewDecoder(bytes.NewReader(text)))
	if !errors.Is(err, ncwire.ErrLimit) {
		t.Errorf("got %v, want ErrLimit", err)
	}
}

func TestXPathAgreesWithYanglint(t *testing.T) {
	t.Parallel()
	yanglint, err := exec.LookPath("yanglint")
	if err != nil {
		sharedtest.Missing(t, "yanglint")
	}
	dir := t.TempDir()
	write := func(name string, text []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	var quoted []string
	for _, c := range expressions {
		quoted = append(quoted, fmt.Sprintf("%q", c.json))
	}
	data := []byte(`{"a:c":{"x":[` + strings.Join(quoted, ",") + `]}}`)
	cmd := exec.CommandContext(t.Context(), yanglint, "-f", "xml", "-t", "get",
		write("a.yang", []byte(moduleA)), write("b.yang", []byte(moduleB)), write("data.json", data))
	cmd.Stderr = t.Output()
	theirs, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	ours := codectest.Decode(t, codecOf(t, xpathConfig(t), transcode.JSON), data)
	codectest.Same(t, withoutSpaces(codectest.Parse(t, theirs)), withoutSpaces(ours), codectest.Prefixes)
}

// withoutSpaces evens out the layout of expressions, which yanglint redoes.
// Both sides name a module by the same prefix, so the text can be compared.
func withoutSpaces(events []ncwire.Event) []ncwire.Event {
	for i := range events {
		events[i].Value = ncwire.StringValue(strings.ReplaceAll(events[i].Value.String(), " ", ""))
	}
	return events
}
