package release

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/peers"
)

// apiBreaks returns apidiff's list of the changes between two trees of a
// module that could stop a program from compiling.
func apiBreaks(t *testing.T, module, oldSource, newSource string) string {
	t.Helper()
	apidiff := peers.Tool(t, "apidiff")
	var exports []string
	for _, source := range []string{oldSource, newSource} {
		file := filepath.Join(t.TempDir(), "api")
		write := exec.Command(apidiff, "-m", "-w", file, module)
		write.Dir = source
		_, err := output(write)
		check(t, err)
		exports = append(exports, file)
	}
	// apidiff exits with 0 whatever it finds.
	report, err := output(exec.Command(apidiff, "-m", "-incompatible", exports[0], exports[1]))
	check(t, err)
	return string(report)
}

func TestAPIKeepsWhatWasReleased(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	if breaks := apiBreaks(t, "github.com/ncwire/ncwire", released.source, current.source); breaks != "" {
		t.Errorf("programs written against %s would break:\n%s", Commit, breaks)
	}
}

func TestAPICheckSeesBreaks(t *testing.T) {
	t.Parallel()
	module := func(code string) string {
		folder := t.TempDir()
		check(t, writeFile(filepath.Join(folder, "go.mod"), []byte("module example.com/m\ngo 1.26\n")))
		check(t, writeFile(filepath.Join(folder, "p", "p.go"), []byte("package p\n"+code)))
		return folder
	}
	before := module(`func Gone() {}; func Kept() {}; type Codec interface{ A() }; type Options struct{ N int }`)
	after := module(`func Added() {}; func Kept() {}; type Codec interface{ A(); B() }; type Options struct{ N int; F func() }`)

	breaks := apiBreaks(t, "example.com/m", before, after)
	for _, want := range []string{"Gone: removed", "Codec.B: added", "Options: old is comparable, new is not"} {
		if !strings.Contains(breaks, want) {
			t.Errorf("no %q in:\n%s", want, breaks)
		}
	}
	if strings.Contains(breaks, "Added") || strings.Contains(breaks, "Kept") {
		t.Errorf("a harmless change counts as a break:\n%s", breaks)
	}
}
