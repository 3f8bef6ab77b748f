package yang_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

func tree(files map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

// listed names the modules, with a star for each that is implemented.
func listed(s *yang.Schema) string {
	var names []string
	for _, m := range s.Modules() {
		name := strings.TrimSuffix(m.Name+"@"+m.Revision, "@")
		if m.Implemented {
			name += "*"
		}
		names = append(names, name)
	}
	return strings.Join(names, " ")
}

func TestFindingModules(t *testing.T) {
	fsys := tree(map[string]string{
		"good/a.yang":            module("a", "import t { prefix t; }"),
		"good/t@2020-01-01.yang": module("t", "revision 2020-01-01;"),
		"good/t@2021-01-01.yang": module("t", "revision 2021-01-01;"),
		"good/deep/odd.yang":     module("b", ""),
		"good/.hidden/c.yang":    "not YANG",
		"good/notes.txt":         "not YANG",
		"bad/broken.yang":        "module broken {",
		"bad/user.yang":          module("user", "import broken { prefix b; }"),
	})
	dir := t.TempDir()
	if err := os.CopyFS(dir, fsys); err != nil {
		t.Fatal(err)
	}
	for _, tt := range []struct{ paths, modules, want string }{
		{"good", "", "a* b* t@2021-01-01*"},
		{"good/ good/a.yang", "", "a* b* t@2021-01-01*"},
		{"good/a.yang", "", "a* t@2021-01-01"},
		{"good/a.yang good/t@2020-01-01.yang", "", "a* t@2020-01-01*"},
		{"good/t@2020-01-01.yang", "t", "t@2020-01-01*"},
		{"good bad", "b", "b*"},
		{"good bad", "t a t@2020-01-01", "a* t@2020-01-01*"},
		{"good bad", "", `broken.yang:1: missing "}"`},
		{"bad", "user", `broken.yang:1: missing "}"`},
		{"good/deep", "a", "module a not found in "},
	} {
		inFS := yang.Options{FS: fsys, Paths: strings.Fields(tt.paths), Modules: strings.Fields(tt.modules)}
		onDisk := yang.Options{Modules: inFS.Modules}
		for _, path := range inFS.Paths {
			onDisk.Paths = append(onDisk.Paths, filepath.Join(dir, path))
		}
		for _, opts := range []yang.Options{inFS, onDisk} {
			if s, err := yang.Load(opts); err != nil {
				wantError(t, err, tt.want)
			} else {
				equal(t, tt.want, listed(s))
			}
		}
	}
	_, err := yang.Load(yang.Options{FS: fsys, Limits: ncwire.Limits{ValueSize: 5}})
	wantError(t, err, "--max-value-size")
}

func TestMissingImportNamesWhereItWasSought(t *testing.T) {
	fsys := tree(map[string]string{"x/a.yang": module("a", "import b { prefix b; revision-date 2020-01-01; }")})
	_, err := yang.Load(yang.Options{FS: fsys, Paths: []string{"x/a.yang"}})
	wantError(t, err, "x/a.yang:2: module b@2020-01-01 not found in x/a.yang, x")
	if missing, ok := errors.AsType[*yang.MissingError](err); !ok || missing.Name != "b" || missing.Revision != "2020-01-01" {
		t.Errorf("got %#v, want a MissingError for b", missing)
	}
}

func TestFilesAsPeopleHaveThem(t *testing.T) {
	text := "module a {\n namespace http://example.com/a; prefix a// own\n; description \"\\* é\"; a:x \"\\d\";\n" +
		" leaf x { type enumeration { enum \"é\n  x\"; } }\n}\n"
	little, big := []byte{0xff, 0xfe}, []byte{}
	for _, unit := range utf16.Encode([]rune(text)) {
		little = append(little, byte(unit), byte(unit>>8))
		big = append(big, byte(unit>>8), byte(unit))
	}
	for name, variant := range map[string]string{
		"plain": text, "BOM": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"),
		"CR": strings.ReplaceAll(text, "\n", "\r"), "UTF-16LE": string(little), "UTF-16BE": string(big), "Latin-1 prose": strings.Replace(text, "é", "\xe9", 1),
	} {
		t.Run(name, func(t *testing.T) {
			s := load(t, yang.Options{FS: tree(map[string]string{"a.yang": variant})})
			equal(t, []string{"/a:x leaf config enumeration(é\nx=0)"}, dump((*schema.Schema)(s)))
			equal(t, "http://example.com/a", s.Modules()[0].Namespace)
		})
	}
}

func TestSubset(t *testing.T) {
	texts := []string{
		module("a", "yang-version 1.1; import t { prefix t; } include s; container c;"),
		`submodule s { belongs-to a { prefix a; } revision 2022-02-02; }`,
		module("b", "import a { prefix a; } augment /a:c { anyxml x; } augment /a:none { anyxml y; }"),
		module("d", "import a { prefix a; } import b { prefix b; } deviation /a:c/b:x { deviate not-supported; }"),
		module("e", "import d { prefix d; }"),
		module("t", ""),
	}
	whole := load(t, yang.Options{Texts: texts, Modules: []string{"a", "d", "e"}})
	equal(t, []string{"/a:c container config"}, dump((*schema.Schema)(whole)))
	equal(t, []string{`text 3:2: there is no node "/a:none" to augment`}, whole.Warnings())

	subset := func(modules ...string) *yang.Schema {
		s, err := whole.Subset(modules...)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	equal(t, []yang.Module{
		{Name: "a", Namespace: "urn:a", Version: "1.1", Text: texts[0], Imports: []string{"t", "s"}, Implemented: true},
		{Name: "s", Revision: "2022-02-02", Namespace: "urn:a", BelongsTo: "a", Version: "1", Text: texts[1]},
		{Name: "t", Namespace: "urn:t", Version: "1", Text: texts[5]},
	}, subset("a").Modules())
	// The deviations of a module that is only imported do not apply.
	equal(t, []string{"/a:c container config", "/a:c/b:x anyxml config"}, dump((*schema.Schema)(subset("e"))))
	equal(t, nil, dump((*schema.Schema)(subset())))
	_, err := whole.Subset("z")
	wantError(t, err, "module z not found in the schema")
}

func TestLinkedFolders(t *testing.T) {
	models, elsewhere := t.TempDir(), t.TempDir()
	if err := os.WriteFile(filepath.Join(elsewhere, "a.yang"), []byte(module("a", "")), 0o600); err != nil {
		t.Fatal(err)
	}
	for link, target := range map[string]string{
		filepath.Join(models, "vendor"): elsewhere, filepath.Join(models, "broken"): "nowhere",
		filepath.Join(elsewhere, "back"): models, filepath.Join(elsewhere, "self"): ".",
	} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
	equal(t, 1, len(load(t, yang.Options{Paths: []string{models}}).Modules()))
}
