package ncwire_test

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/ncwire/ncwire"

// layers holds the top-level folders. None may depend on one in a later layer.
var layers = [][]string{
	{""},
	{"yang", "sid", "corpus"},
	{"xml", "json", "exi", "cbor", "gpb", "thrift"},
	{"transcode"},
	{"netconf", "bench"},
	{"cmd", "fuzz"},
}

// folderOf returns the top-level folder of one of the module's packages.
func folderOf(path string) (folder string, ours bool) {
	rest, ours := strings.CutPrefix(path+"/", module+"/")
	folder, _, _ = strings.Cut(rest, "/")
	return folder, ours
}

func layerOf(folder string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, folder) })
}

// dependencies returns all that each package links in, through other packages too.
func dependencies(t *testing.T) map[string][]string {
	t.Helper()
	// The test cache does not see what go list reads, so look at the tree here too.
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path == ".git" {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		all[paths[0]] = paths[1:]
	}
	return all
}

func TestImportsPointOneWay(t *testing.T) {
	for path, deps := range dependencies(t) {
		folder, _ := folderOf(path)
		if folder == "internal" {
			continue // judged through the packages that link it in
		}
		if layerOf(folder) < 0 {
			t.Errorf("%s is in no layer", path)
			continue
		}
		for _, dep := range deps {
			if used, ours := folderOf(dep); ours && (folder == "" || layerOf(used) > layerOf(folder)) {
				t.Errorf("%s must not depend on %s", path, dep)
			}
		}
	}
}

func TestLibrariesLinkOnlyWhatTheyNeed(t *testing.T) {
	const ssh, protobuf, thrift = "golang.org/x/crypto/", "google.golang.org/protobuf", "github.com/apache/thrift"
	never := []string{"testing", "github.com/spf13/", "gonum.org/", "github.com/schollz/"}
	all := dependencies(t)
	for name, barred := range map[string][]string{
		"xml": {ssh, protobuf, thrift}, "exi": {ssh, protobuf, thrift}, "transcode": {ssh}, "netconf": {ssh},
	} {
		deps := all[module+"/"+name]
		if !slices.Contains(deps, module) {
			t.Errorf("go list shows no package %s", name)
		}
		for _, prefix := range append(barred, never...) {
			if slices.ContainsFunc(deps, func(dep string) bool { return strings.HasPrefix(dep, prefix) }) {
				t.Errorf("%s links %s", name, prefix)
			}
		}
	}
}
