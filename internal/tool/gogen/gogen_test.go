package gogen_test

import (
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/internal/tool/gogen"
	"github.com/ncwire/ncwire/yang"
)

var update = flag.Bool("update", false, "rewrite the golden packages in testdata")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The golden files are packages, which the other tests import and run.
func TestGoldenPackages(t *testing.T) {
	t.Parallel()
	awkward, err := yang.Load(yang.Options{Paths: []string{"testdata/yang"}})
	must(t, err)
	for name, modules := range map[string]*yang.Schema{"every": yangtest.Schema(t), "awkward": awkward} {
		files, err := gogen.Generate(modules, name)
		must(t, err)
		folder := filepath.Join("testdata", name)
		for file, got := range files {
			path := filepath.Join(folder, file)
			if *update {
				must(t, os.WriteFile(path, got, 0o666))
			}
			want, err := os.ReadFile(path)
			must(t, err)
			if diff := cmp.Diff(string(want), string(got)); diff != "" {
				t.Errorf("%s has changed (-want +got), which -update accepts:\n%s", path, diff)
			}
		}
		stale, err := gogen.Stale(folder, files)
		must(t, err)
		if len(stale) > 0 {
			t.Errorf("the export lacks %q", stale)
		}
	}
}

func TestGoldenPackagesPassVet(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("runs the go command")
	}
	vet := exec.CommandContext(t.Context(), "go", "vet", "./testdata/every", "./testdata/awkward")
	if output, err := vet.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestFileNamesSuitTheGoCommand(t *testing.T) {
	t.Parallel()
	var texts []string
	for _, name := range []string{"_x_linux", "x-linux", "X.linux", "_"} {
		texts = append(texts, "module "+name+" { namespace urn:"+name+"; prefix p; container c; }")
	}
	files, err := gogen.Generate(yangtest.Load(t, texts...), "model")
	must(t, err)
	want := []string{"module.gen.go", "ncwire.gen.go", "x-linux.gen.go", "x-linux2.gen.go", "x-linux3.gen.go"}
	if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ namespace, packageName, want string }{
		{"urn:a b", "model", `module m: the namespace "urn:a b"`},
		{"urn:m", "model\nfunc init() {}", "want a Go identifier"},
	} {
		modules := yangtest.Load(t, `module m { namespace "`+c.namespace+`"; prefix m; container c; }`)
		_, err := gogen.Generate(modules, c.packageName)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}
