package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// TestGoExportCarriesTheCaptures exports the modules of each benchmark capture
// into a new Go module, vets that, and runs testdata/goexport in it.
func TestGoExportCarriesTheCaptures(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("compiles the modules of several vendors")
	}
	// A path below ours lets the module use the test kit.
	const module = "github.com/ncwire/ncwire/exported"
	folder := t.TempDir()
	var imports, calls strings.Builder
	var files []string
	for _, c := range sharedtest.Captures(t) {
		if !c.Bench {
			continue
		}
		name := fmt.Sprintf("model%d", len(files))
		args := []string{"export", "--to", "go", "--package", name, "-o", filepath.Join(folder, name), "--yang", sharedtest.Path(t, "yang", c.YANG)}
		for _, m := range c.Modules {
			args = append(args, "--module", m)
		}
		run(t, "", command, args...)
		fmt.Fprintf(&imports, "import %q\n", module+"/"+name)
		fmt.Fprintf(&calls, "%q: passThrough[%s.Data],\n", c.File, name)
		files = append(files, c.File)
	}
	if len(files) != 8 {
		t.Fatalf("the benchmark captures are %q, want 8", files)
	}

	driver, err := os.ReadFile("testdata/goexport/captures_test.go")
	check(t, err)
	for name, text := range map[string]string{
		"go.mod":           "module " + module + "\ngo 1.26.0\n",
		"go.work":          fmt.Sprintf("go 1.26.0\nuse .\nuse %q\n", sharedtest.ModuleRoot(t)),
		"captures_test.go": string(driver),
		"models_test.go":   fmt.Sprintf("package exported\n%svar models = map[string]passer{\n%s}\n", &imports, &calls),
	} {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	goCommand := func(args ...string) string {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir = folder
		cmd.Env = append(cmd.Environ(), "GOWORK="+filepath.Join(folder, "go.work"), "NCWIRE_TESTDATA="+sharedtest.Path(t))
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%.6000s", cmd, err, output)
		}
		return string(output)
	}
	output := goCommand("test", "-v", "-vet=off", "-timeout=2m", ".")
	for _, file := range files {
		wantAll(t, output, "--- PASS: TestCaptures/"+file+" ")
	}
	goCommand("vet", "./...")
}
