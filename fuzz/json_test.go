package fuzz

import (
	"bytes"
	stdjson "encoding/json"
	"errors"
	"os"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/json"
	"github.com/ncwire/ncwire/yang"
)

// FuzzJSON checks the codecs' common property, that encoding/json accepts all
// that we do, and that a small window gives the same events or an error.
func FuzzJSON(f *testing.F) {
	schema, err := yang.Load(yang.Options{Paths: []string{"../json/testdata"}})
	if err != nil {
		f.Fatal(err)
	}
	wide, wideErr := json.NewCodec(json.Options{Schema: schema})
	narrow, narrowErr := json.NewCodec(json.Options{Schema: schema, Window: 16})
	golden, err := os.ReadFile("../json/testdata/edit.json")
	if err := errors.Join(wideErr, narrowErr, err); err != nil {
		f.Fatal(err)
	}
	f.Add(golden)
	for _, members := range []string{
		`"i8":-1e1,"price":"1.5","text":"\u00e9\n","open":true,"days":"tue","logo":"AA==","kind":"apple","link":"/shop:top/tag[.='a']"`,
		`"@mix":[null,{"shop:seal":"AQ=="}],"flag":[null],"mix":[1,"1",true,[null]],"\u0040flag":{"shop:marks":"y x"}`,
		`"item":[{"box":{"@":{}},"id":1,"shelf":"@","@":{"yang:insert":"first"}}],"data":{"top":{}}`,
		`"any":[{"a":null}],"@any":{"ncwire:attributes":"a=\"1\""}`,
	} {
		f.Add([]byte(`{"shop:top":{` + members + `}}`))
	}
	f.Add([]byte(`{"ncwire:rpc-reply":{"shop:order":{"receipt":1},"xml":[{"name":"a","xml":[{"text":"b"},{"name":"c"}]}]}}`))

	property := codectest.NewProperty(wide, codectest.YANG)
	property.Types.YANG = schema
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = property.Check(t, data) // so that the reused decoder can guess the members
		events, err := property.Check(t, data)
		if text, _ := charset.Decode(data); err == nil && !stdjson.Valid(text) {
			t.Fatal("what is not JSON passes")
		}
		got, narrowErr := codectest.ReadAll(narrow.NewDecoder(bytes.NewReader(data)))
		if narrowErr == nil && err != nil {
			t.Fatalf("only a small window passes: %v", err)
		}
		if narrowErr == nil {
			codectest.Same(t, events, got, codectest.Order)
		} else if _, placed := errors.AsType[*ncwire.Error](narrowErr); !placed {
			t.Fatalf("an error without a place: %v", narrowErr)
		}
	})
}
