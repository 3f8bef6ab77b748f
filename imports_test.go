package ncwire_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/ncwire/ncwire"

// floors holds the folders of the module, from the ground up. A folder includes
// the packages below it that are not listed themselves, except for "", which is
// package ncwire alone. A package may import its own folder and lower floors.
var floors = [][]string{
	{"internal/base/printable"},
	{""},
	{"internal/base"},
	{"xml", "corpus", "internal/wire"},
	{"internal/model"},
	{"yang"},
	{"sid"},
	{"internal/bind"},
	{"exi", "json", "cbor", "gpb", "thrift", "structs"},
	{"transcode", "netconf"},
	{"internal/tool"},
	{"cmd", "internal/testkit"},
	{"bench", "fuzz"},
}

// A place is where a package stands among the floors.
type place struct {
	floor  int
	folder string
}

// placeOf returns the place of one of the module's packages, if it has one.
func placeOf(path string) (found place, ok bool) {
	path = strings.TrimPrefix(strings.TrimPrefix(path, module), "/")
	for floor, folders := range floors {
		for _, folder := range folders {
			within := path == folder || strings.HasPrefix(path, folder+"/")
			if within && len(folder) >= len(found.folder) {
				found = place{floor, folder}
				ok = true
			}
		}
	}
	return found, ok
}

func isOurs(path string) bool { return strings.HasPrefix(path+"/", module+"/") }

// dependencies returns all that each package links in, through other packages too.
func dependencies(t *testing.T, pattern string) map[string][]string {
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
	cmd := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, pattern)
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

func TestImportsPointDown(t *testing.T) {
	t.Parallel()
	for path, deps := range dependencies(t, "./...") {
		user, ok := placeOf(path)
		if !ok {
			t.Errorf("%s is on no floor", path)
			continue
		}
		for _, dep := range deps {
			used, _ := placeOf(dep)
			if isOurs(dep) && used != user && used.floor >= user.floor {
				t.Errorf("%s must not depend on %s", path, dep)
			}
		}
	}
}

// Libraries that only the users of one format or transport should pay for.
const (
	sshLibrary      = "golang.org/x/crypto/"
	protobufLibrary = "google.golang.org/protobuf"
	thriftLibrary   = "github.com/apache/thrift"
)

// forTools holds what no library links.
var forTools = []string{"testing", "github.com/spf13/", "gonum.org/", "github.com/schollz/"}

func checkLinksNone(t *testing.T, name string, deps []string, barred ...string) {
	t.Helper()
	if !slices.Contains(deps, module) {
		t.Errorf("go list shows no package %s", name)
	}
	for _, prefix := range slices.Concat(barred, forTools) {
		if slices.ContainsFunc(deps, func(dep string) bool { return strings.HasPrefix(dep, prefix) }) {
			t.Errorf("%s links %s", name, prefix)
		}
	}
}

func TestLibrariesLinkOnlyWhatTheyNeed(t *testing.T) {
	t.Parallel()
	all := dependencies(t, "./...")
	for _, name := range []string{"xml", "exi", "json", "cbor", "netconf"} {
		checkLinksNone(t, name, all[module+"/"+name], sshLibrary, protobufLibrary, thriftLibrary, "net/http")
	}
	checkLinksNone(t, "gpb", all[module+"/gpb"], sshLibrary, thriftLibrary, "net/http")
	checkLinksNone(t, "thrift", all[module+"/thrift"], sshLibrary, protobufLibrary)
	checkLinksNone(t, "transcode", all[module+"/transcode"], sshLibrary)
}

// The README's Go code is part of the program in testdata/readme, which is built
// to see that it compiles, and what it links.
func TestReadmeExampleLinksOnlyItsFormats(t *testing.T) {
	t.Parallel()
	const folder = "./testdata/readme"
	words := func(name string) string {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Fields(string(text)), " ")
	}
	examples := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(words("README.md"), -1)
	if len(examples) == 0 {
		t.Fatal("the README has no Go code")
	}
	for _, example := range examples {
		if !strings.Contains(words(folder+"/main.go"), example[1]) {
			t.Errorf("%s lacks this code of the README: %s", folder, example[1])
		}
	}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", os.DevNull, folder).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	deps := dependencies(t, folder)[module+"/testdata/readme"]
	checkLinksNone(t, "the README's example", deps, thriftLibrary, protobufLibrary, "net/http", module+"/thrift", module+"/gpb")
}
