package sid_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

var (
	metadata = module("ietf-yang-metadata", "extension annotation { argument name; }")
	base     = module("a", `import ietf-yang-metadata { prefix md; } md:annotation note { type boolean; }
		identity kind; container top { list l { key k; leaf k { type uint8; } } choice c { leaf z { type empty; } } }`)
	addOn = module("b", "import a { prefix a; } augment /a:top { leaf x { type int8; } }")
)

func derived(texts ...string) *sid.Table { return must(sid.NewTable(load(texts...), sid.Options{})) }

func sidOf(table *sid.Table, path string) uint64 {
	number, _ := table.SID(path)
	return number
}

// This follows docs/yang.md, with none of the code under test.
func TestDerivedSIDsAreAsDocumented(t *testing.T) {
	digest := func(text string) []byte { return new(sha256.Sum256([]byte(text)))[:8] }
	lines := fmt.Sprintf("module a urn:a\nidentity kind\nannotation note %x\ncontainer 0 /a:top\nleaf 1 z %x\nlist 1 l k\nleaf 2 k %x\n",
		digest("boolean"), digest("empty"), digest("uint8 0..255"))
	first := 1<<62 | binary.BigEndian.Uint64(digest(lines))>>24<<22
	equal(t, 5478381494609117184, first)

	table := derived(metadata, base)
	var got []string
	for number := first - 1; number < first+9; number++ {
		if it, ok := table.Item(number); ok {
			got = append(got, fmt.Sprint(it.SID-first, " ", it.Namespace, " ", it.Identifier))
		}
	}
	equal(t, []string{
		"0 module a", "1 identity a:kind", "2 annotation a:note",
		"3 data /a:top", "4 data /a:top/z", "5 data /a:top/l", "6 data /a:top/l/k",
	}, got)
}

// A change to these numbers makes stored messages unreadable.
func TestDerivedSIDsAreFixed(t *testing.T) {
	table := derived(metadata, base, addOn, module("t", `identity i;
		leaf-list u { type union {
			type decimal64 { fraction-digits 2; range "1..2 | 4"; } type binary { length 4; }
			type string { pattern 'a+'; pattern aa { modifier invert-match; } }
			type enumeration { enum on; } type bits { bit b { position 3; } }
			type identityref { base i; } type instance-identifier; } }
		rpc r { output { anyxml x; } } notification n { anydata d; } container c { action go; }`))
	equal(t, []uint64{5972266006037397505, 7554167253319548939}, []uint64{sidOf(table, "/a:top/b:x"), sidOf(table, "/t:r/output/x")})
}

func TestDerivedSIDsDependOnlyOnTheirModule(t *testing.T) {
	alone, together := derived(metadata, base), derived(metadata, base, addOn)
	reversed := derived(module("_first", "anyxml x;"), addOn, base, metadata)
	for _, table := range []*sid.Table{together, reversed} {
		equal(t, sidOf(alone, "/a:top/l/k"), sidOf(table, "/a:top/l/k"))
		equal(t, sidOf(together, "/a:top/b:x"), sidOf(table, "/a:top/b:x"))
	}
	reworded := strings.Replace(base, "identity kind;", "revision 2030-01-01; description new; identity kind;", 1)
	equal(t, sidOf(alone, "/a:top"), sidOf(derived(metadata, reworded), "/a:top"))
}

func TestVersionsShareNoDerivedSID(t *testing.T) {
	old := sidOf(derived(metadata, base), "/a:top")
	for from, to := range map[string]string{
		"uint8": "int8", "leaf z": "leaf-list z", "leaf z ": "leaf y ", "key k;": "", "kind": "sort", "boolean": "string",
	} {
		if it, known := derived(metadata, strings.Replace(base, from, to, 1)).Item(old); known {
			t.Errorf("with %q for %q, the old SID is %v", to, from, it)
		}
	}
}

func file(module, revision string, first uint64, paths ...string) *sid.File {
	f := &sid.File{Module: module, Revision: revision, Ranges: []sid.Range{{First: first, Size: 20}}}
	for i, path := range paths {
		f.Items = append(f.Items, sid.Item{Namespace: sid.Data, Identifier: path, SID: first + uint64(i)})
	}
	return f
}

func TestPathStyles(t *testing.T) {
	s := load(metadata, base, addOn,
		module("ietf-restconf", "extension yang-data { argument name; }"),
		module("whole", "include part;"), "submodule part { belongs-to whole { prefix w; } anyxml x; }",
		module("y", "import ietf-restconf { prefix rc; } rc:yang-data form { container c { anyxml x; } } choice same { anyxml same; }"+
			"rc:yang-data either { choice one { container d; } }"))
	for _, tt := range []struct{ module, written, path string }{
		{"a", "/a:top/z", "/a:top/z"},
		{"a", "/a:top/c/z/z", "/a:top/z"},
		{"a", "/a:top/a:l/a:k", "/a:top/l/k"},
		{"b", "/a:top/b:x", "/a:top/b:x"},
		{"b", "/a:top/x", "/a:top/b:x"},
		{"b", "/b:/p:top/x", "/a:top/b:x"},
		{"y", "/y:form/c/x", "/y:c/x"},
		{"y", "/y:either/d", "/y:d"},
		{"whole", "/part:x", "/whole:x"},
		{"y", "/y:same", "/y:same"},
		{"y", "/y:same/same/same", "/y:same"},
	} {
		table := must(sid.NewTable(s, sid.Options{Files: []*sid.File{file(tt.module, "", 7, tt.written)}}))
		if got := sidOf(table, tt.path); got != 7 {
			t.Errorf("written as %s, %s has SID %d", tt.written, tt.path, got)
		}
	}
}

func TestFilesWin(t *testing.T) {
	s := load(metadata, base, addOn)
	files := []*sid.File{file("a", "", 100, "/a:top", "/a:gone"), file("a", "2020-01-01", 200, "/a:top"), file("absent", "", 100, "/absent:x")}
	for range 2 {
		table := must(sid.NewTable(s, sid.Options{Files: files}))
		equal(t, []uint64{100, 0, 0}, []uint64{sidOf(table, "/a:top"), sidOf(table, "/a:top/z"), sidOf(table, "/a:none")})
		equal(t, sidOf(derived(metadata, base, addOn), "/a:top/b:x"), sidOf(table, "/a:top/b:x"))
		inner, modules := (*schema.SIDs)(table), (*schema.Schema)(s).Modules()
		equal(t, []bool{false, true}, []bool{inner.Derived(modules[0]), inner.Derived(modules[1])})
		equal(t, []uint64{100, 101}, slices.Sorted(inner.Assigned()))
		slices.Reverse(files)
	}
	equal(t, 0, sidOf(must(sid.NewTable(s, sid.Options{Files: files, NoDerive: true})), "/a:top/b:x"))
}

func TestClashes(t *testing.T) {
	s := load(metadata, base, addOn)
	taken := sidOf(derived(metadata, base, addOn), "/a:top/b:x")
	for want, files := range map[string][]*sid.File{
		"files of a and b both use SID 5":       {file("a", "", 5, "/a:top"), file("b", "", 5, "/a:top/b:x")},
		"two files named a.sid give different":  {file("a", "", 5, "/a:top"), file("a", "", 6, "/a:top")},
		"belongs to /a:top: give b a .sid file": {file("a", "", taken, "/a:top")},
		`a.sid: item "/a:top" (SID 0) needs`:    {file("a", "", 0, "/a:top")},
	} {
		_, err := sid.NewTable(s, sid.Options{Files: files})
		wantError(t, err, want)
	}
}

func ExampleNewTable() {
	s, err := yang.Load(yang.Options{Texts: []string{
		`module lamp { namespace "urn:example:lamp"; prefix l; container lamp { leaf on { type boolean; } } }`,
	}})
	if err != nil {
		panic(err)
	}
	f, err := sid.Generate(s, "lamp", sid.AssignOptions{Ranges: []sid.Range{{First: 70000, Size: 50}}})
	if err != nil {
		panic(err)
	}
	table, err := sid.NewTable(s, sid.Options{Files: []*sid.File{f}})
	if err != nil {
		panic(err)
	}
	fmt.Println(table.SID("/lamp:lamp/on"))
	// Output: 70002 true
}

func TestNamesakeUnderAnotherModuleKeepsItsSID(t *testing.T) {
	s := load(metadata, base, addOn) // an earlier b added x to old:top as well
	f := file("b", "", 7, "/old:top/b:x", "/a:top/b:x")
	table := must(sid.NewTable(s, sid.Options{Files: []*sid.File{f}}))
	equal(t, 8, sidOf(table, "/a:top/b:x"))
	if it, known := table.Item(7); known {
		t.Errorf("the SID of the lost node stands for %v", it)
	}
	equal(t, sid.Obsolete, must(f.Update(s, sid.AssignOptions{})).Items[0].Status)
}
