// Package yangtest holds what the tests of JSON, CBOR, protobuf and Thrift
// share: modules with every type and construct, random instances of them, and a
// [Suite] of what each of those codecs must do.
package yangtest

import (
	"embed"
	"io/fs"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

//go:embed modules
var modules embed.FS

// Modules returns the folder of the modules every and every-more, and their imports.
func Modules() fs.FS {
	folder, _ := fs.Sub(modules, "modules") // the name is valid
	return folder
}

var loadSchema = sync.OnceValues(func() (*yang.Schema, error) { return yang.Load(yang.Options{FS: Modules()}) })

// Schema returns the schema of [Modules].
func Schema(tb testing.TB) *yang.Schema {
	tb.Helper()
	s, err := loadSchema()
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// Load returns the schema of modules given as text.
func Load(tb testing.TB, texts ...string) *yang.Schema {
	tb.Helper()
	s, err := yang.Load(yang.Options{Texts: texts})
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

var captureSchemas sync.Map

// CaptureSchema returns the schema that describes a capture, or nil if it has none.
func CaptureSchema(tb testing.TB, c sharedtest.Capture) *yang.Schema {
	tb.Helper()
	if c.YANG == "" {
		return nil
	}
	key := c.YANG + " " + strings.Join(c.Modules, " ")
	if s, ok := captureSchemas.Load(key); ok {
		return s.(*yang.Schema)
	}
	s, err := yang.Load(yang.Options{Paths: []string{sharedtest.Path(tb, "yang", c.YANG)}, Modules: c.Modules})
	if err != nil {
		tb.Fatal(err)
	}
	captureSchemas.Store(key, s)
	return s
}

// Expand replaces the words NC, EV and MORE in XML by the declaration of that
// default namespace, and NC: and EV: by that of the prefix nc or ev.
func Expand(xml string) string { return expander.Replace(xml) }

var expander = strings.NewReplacer(
	" NC:", ` xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"`,
	" EV:", ` xmlns:ev="urn:example:every"`,
	" NC", ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`,
	" EV", ` xmlns="urn:example:every"`,
	" MORE", ` xmlns="urn:example:every-more"`,
)
