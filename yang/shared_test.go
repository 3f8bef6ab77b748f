package yang_test

import (
	"flag"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

var (
	vendorSets = []string{"examples", "ietf", "cisco-xr-662", "openconfig", "huawei", "cisco-xr", "cisco-nx", "nokia"}
	allSets    = flag.Bool("all-sets", false, "compare the large module sets with pyang too, which takes minutes")
)

func TestVendorSetsLoad(t *testing.T) {
	for _, set := range vendorSets {
		t.Run(set, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			s := load(t, yang.Options{Paths: []string{sharedtest.Path(t, "yang", set)}})
			runtime.ReadMemStats(&after)
			equal(t, nil, s.Warnings())
			if mb := (after.TotalAlloc - before.TotalAlloc) >> 20; mb > 200 {
				t.Errorf("loading allocated %d MB in all, want at most 200", mb)
			}
		})
	}
}

func TestTreesEqualPyangs(t *testing.T) {
	if _, err := exec.LookPath("pyang"); err != nil {
		sharedtest.Missing(t, "pyang")
	}
	sets := vendorSets[:3]
	if *allSets {
		sets = vendorSets
	}
	for _, set := range sets {
		t.Run(set, func(t *testing.T) {
			dir := sharedtest.Path(t, "yang", set)
			theirs := pyangTree(t, dir)
			for _, n := range (*schema.Schema)(load(t, yang.Options{Paths: []string{dir}})).Nodes()[1:] {
				got, want := describeNode(n), theirs[n.Path()]
				delete(theirs, n.Path())
				if known, _, unresolved := strings.Cut(want, "?"); unresolved && strings.HasPrefix(got, known) {
					continue
				}
				if got != want && !inTemplate(n) {
					t.Errorf("\n got %s\nwant %s", got, want)
				}
			}
			for _, line := range theirs {
				t.Errorf("missing %s", line)
			}
		})
	}
}

func inTemplate(n *schema.Node) bool { return n != nil && (n.Template || inTemplate(n.Parent)) }

// pyangTree returns pyang's line for each path.
func pyangTree(t *testing.T, dir string) map[string]string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(dir, "*.yang"))
	if err != nil {
		t.Fatal(err)
	}
	args := slices.Concat([]string{"--plugindir", "testdata/pyang", "-f", "dump", "--ignore-errors", "-p", dir}, files)
	cmd := exec.CommandContext(t.Context(), "pyang", args...)
	cmd.Env = append(cmd.Environ(), "PYTHONDONTWRITEBYTECODE=1")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("pyang: %v", err)
	}
	tree := map[string]string{}
	for _, line := range lines(string(out)) {
		path, _, _ := strings.Cut(line, " ")
		tree[path] = line
	}
	return tree
}

func BenchmarkLoad(b *testing.B) {
	for _, set := range vendorSets {
		b.Run(set, func(b *testing.B) {
			opts := yang.Options{Paths: []string{sharedtest.Path(b, "yang", set)}}
			b.ReportAllocs()
			for b.Loop() {
				load(b, opts)
			}
		})
	}
}
