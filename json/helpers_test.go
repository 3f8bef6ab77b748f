package json_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/json"
	"github.com/ncwire/ncwire/yang"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var shopSchema = sync.OnceValue(func() *yang.Schema { return must(yang.Load(yang.Options{Paths: []string{"testdata"}})) })

func shop(options json.Options) *json.Codec {
	options.Schema = shopSchema()
	return must(json.NewCodec(options))
}

// topXML and topJSON put content into the container of the test schema.
func topXML(content string) string {
	return `<top xmlns="urn:shop" xmlns:s="urn:shop" xmlns:e="urn:extra" xmlns:n="urn:ncwire:yang:envelope">` + content + `</top>`
}

func topJSON(members string) string { return `{"shop:top":{` + members + `}}` }

func decode(codec ncwire.Codec, text string) ([]ncwire.Event, error) {
	return codectest.ReadAll(codectest.FreshDecoder(codec, strings.NewReader(text)))
}

// wantEvents checks that JSON decodes to XML, element for element, however it is read.
func wantEvents(t *testing.T, codec ncwire.Codec, text, xml string) {
	t.Helper()
	got, err := codectest.NewProperty(codec, codectest.YANG).Check(t, []byte(text))
	if err != nil {
		t.Errorf("%.200s: %v", text, err)
	} else if diff := codectest.Diff(codectest.Parse(t, xml), got, codectest.Prefixes); diff != "" {
		t.Errorf("%.200s: %s", text, diff)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}
