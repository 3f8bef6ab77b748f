package fuzz

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/yangsyntax"
	"github.com/ncwire/ncwire/internal/testkit/goyangtest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

const (
	yangBase = `module a { namespace urn:a; prefix a; revision 2020-01-01; feature f; identity i; identity j { base i; }
typedef t { type union { type int8 { range "1..5|9"; } type leafref { path "../k"; } type string { pattern "a\d" + 'b'; length 1..max; } } }
grouping g { list l { key k; leaf k { type identityref { base i; } } leaf v { type t; } action go { input { anydata d; } } } }
container c { uses g { refine l { config false; } augment l { leaf p { type instance-identifier; } } }
choice h { anyxml x; case y { leaf-list z { type bits { bit b { position 3; } } } } } } }`
	yangAddOn = `module b { namespace urn:b; prefix b; import a { prefix a; } // adds and deviates
augment /a:c/a:h { leaf e { type enumeration { enum on { value -1; } enum off; } } }
deviation /a:c/a:l/a:v { deviate replace { type decimal64 { fraction-digits 2; } } }
rpc r { output { leaf s { type leafref { path "deref(../u)/../a:v"; } } leaf u { type leafref { path /a:c/a:l/a:k; } } } }
notification n { uses a:g; } }`
)

// FuzzYANG checks that modules compile to one sound schema in either order,
// that its own texts compile to it again, and that it can be given .sid files.
func FuzzYANG(f *testing.F) {
	f.Add(yangBase, yangAddOn)
	f.Add(`module m { namespace "urn:m"; prefix m; include s; uses g; }`, `submodule s { belongs-to m { prefix m; } grouping g { leaf x { type empty; } } }`)
	f.Add(`module ietf-yang-metadata { namespace urn:md; prefix md; md:annotation n { type binary; } }`,
		`module ietf-restconf { namespace urn:rc; prefix rc; rc:yang-data d { container c; } }`)
	f.Fuzz(func(t *testing.T, a, b string) {
		limits := ncwire.Limits{Memory: 4 << 20}
		s, err := yang.Load(yang.Options{Texts: []string{a, b}, Limits: limits})
		if err != nil {
			return
		}
		want := numberedNodes(t, s)
		var texts []string
		for _, m := range slices.Backward(s.Modules()) {
			texts = append(texts, m.Text)
			if m.Implemented {
				checkGeneratedFile(t, s, m.Name)
			}
		}
		again, err := yang.Load(yang.Options{Texts: texts})
		if err != nil {
			t.Fatalf("the schema's own texts: %v", err)
		}
		if got := numberedNodes(t, again); !slices.Equal(got, want) {
			t.Fatalf("in another order:\n got %v\nwant %v", got, want)
		}
	})
}

// goyangMisreads matches where goyang departs from RFC 7950: it misses a comment
// that touches a word, ends one at "/*/", and keeps white space after a backslash.
var goyangMisreads = regexp.MustCompile(`\S/[/*]|/\*/|\\\s|\r`)

// FuzzYANGSyntax checks that goyang finds the same statements in a text, and the
// same value in a double-quoted string.
func FuzzYANGSyntax(f *testing.F) {
	f.Add(yangBase, "a \n\t b\\t\n         c\\\"", uint8(3))
	f.Add(yangAddOn, `\d\\`, uint8(0))
	f.Fuzz(func(t *testing.T, text, content string, indent uint8) {
		// The two differ on the column of a quote that follows other strings or comments.
		compareWithGoyang(t, text, equalButForBlanks)
		if !strings.Contains(strings.NewReplacer(`\\`, "", `\"`, "").Replace(content), `"`) {
			line := strings.Repeat(" ", int(indent)) + `pattern "` + content + `";`
			compareWithGoyang(t, "module m {\n"+line+"}", goyangtest.Equal)
		}
	})
}

func equalButForBlanks(a, b string) bool {
	withoutBlanks := strings.NewReplacer(" ", "", "\t", "")
	return a == b || (strings.Contains(a, "\n") && withoutBlanks.Replace(a) == withoutBlanks.Replace(b))
}

func compareWithGoyang(t *testing.T, text string, same func(a, b string) bool) {
	ours, fault := yangsyntax.Parse("text", text, goyangtest.Unlimited{})
	if fault != nil || !utf8.ValidString(text) || goyangMisreads.MatchString(text) {
		return
	}
	if err := goyangtest.Compare(text, ours, same); err != nil && !errors.Is(err, goyangtest.ErrRefused) {
		t.Fatal(err)
	}
}

// numberedNodes returns each node's path and derived SID, having checked that
// both lead back to it.
func numberedNodes(t *testing.T, s *yang.Schema) (lines []string) {
	table, err := sid.NewTable(s, sid.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range (*schema.Schema)(s).Nodes()[1:] {
		number, _ := table.SID(n.Path())
		if (*schema.SIDs)(table).Item(number).Node != n || (n.Type != nil) != (n.Kind == schema.Leaf || n.Kind == schema.LeafList) {
			t.Fatalf("%s, with SID %d, is not sound", n.Path(), number)
		}
		lines = append(lines, fmt.Sprint(n.Path(), " ", number))
	}
	return lines
}

func checkGeneratedFile(t *testing.T, s *yang.Schema, module string) {
	file, err := sid.Generate(s, module, sid.AssignOptions{Ranges: []sid.Range{{First: 1, Size: 1 << 20}}})
	if err == nil {
		err = file.Check(s)
	}
	if err != nil {
		t.Fatal(err)
	}
	table, err := sid.NewTable(s, sid.Options{Files: []*sid.File{file}})
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range (*schema.Schema)(s).Nodes()[1:] {
		if _, ok := table.SID(n.Path()); !ok {
			t.Fatalf("with the file of %s, %s has no SID", module, n.Path())
		}
	}
}

// FuzzSID checks that a .sid file that is read is written back whole, and that
// updating it renumbers nothing and leaves nothing to do.
func FuzzSID(f *testing.F) {
	s, err := yang.Load(yang.Options{Texts: []string{yangBase}})
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte(`{"ietf-sid-file:sid-file":{"module-name":"a","sid-file-status":"unpublished","assignment-range":[{"entry-point":"5","size":"40"}],
"item":[{"namespace":"data","identifier":"/a:c/h/x/x","status":"unstable","sid":"7"},{"namespace":"feature","identifier":"gone","sid":"6"}]}}`))
	f.Add([]byte(`{"module-name":"a","module-revision":"2020-01-01","assignment-ranges":[{"entry-point":1,"size":99}],
"items":[{"type":"node","label":"/c/z","sid":2},{"type":"identity","label":"/i/j","sid":1}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := sid.Parse(data)
		if err != nil {
			if !errors.Is(err, ncwire.ErrMalformed) {
				t.Fatalf("%v does not match ErrMalformed", err)
			}
			return
		}
		written := marshalSID(t, file)
		if again, err := sid.Parse(written); err != nil || len(again.Items) != len(file.Items) || !bytes.Equal(marshalSID(t, again), written) {
			t.Fatalf("%s reads back as %v, %v", written, again, err)
		}
		updated, err := file.Update(s, sid.AssignOptions{})
		if err != nil {
			return
		}
		for i, it := range file.Items {
			if kept := updated.Items[i]; kept.SID != it.SID || kept.Identifier != it.Identifier {
				t.Fatalf("%v became %v", it, kept)
			}
		}
		if err := updated.Check(s); err != nil {
			t.Fatalf("after an update: %v", err)
		}
	})
}

func marshalSID(t *testing.T, file *sid.File) []byte {
	data, err := file.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return data
}
