package release

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// A version is a source tree of the module, with the command built from it.
type version struct {
	name    string
	source  string
	command string
}

// scratch is a folder that lasts as long as the run.
var scratch string

func TestMain(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "ncwire-release")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // it is temporary
	m.Run()
}

var errNoHistory = errors.New("the git history that holds commit " + Commit)

var buildCurrent = sync.OnceValues(func() (version, error) {
	return build("current", filepath.Join("..", ".."))
})

var buildReleased = sync.OnceValues(func() (version, error) {
	archive, err := output(exec.Command("git", "-C", filepath.Join("..", ".."), "archive", Commit))
	if err != nil {
		return version{}, fmt.Errorf("%w: %w", errNoHistory, err)
	}
	source := filepath.Join(scratch, "source")
	if err := unpack(archive, source); err != nil {
		return version{}, err
	}
	return build("released", source)
})

// versions returns the release and the working tree. Without git history it
// skips the test, or fails it if CI is "true".
func versions(t *testing.T) (released, current version) {
	t.Helper()
	released, err := buildReleased()
	if errors.Is(err, errNoHistory) {
		sharedtest.Missing(t, err.Error())
	}
	check(t, err)
	current, err = buildCurrent()
	check(t, err)
	return released, current
}

func build(name, source string) (version, error) {
	v := version{name: name, source: source, command: filepath.Join(scratch, name)}
	_, err := output(exec.Command("go", "-C", source, "build", "-buildvcs=false", "-o", v.command, "./cmd/ncwire"))
	return v, err
}

// unpack writes the files of a tar archive from git into a folder.
func unpack(archive []byte, folder string) error {
	files := tar.NewReader(bytes.NewReader(archive))
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		content, err := io.ReadAll(files)
		if err != nil {
			return err
		}
		if err := writeFile(filepath.Join(folder, header.Name), content); err != nil {
			return err
		}
	}
}

func writeFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o666)
}

// run runs the version's command, and returns its standard output.
func (v version) run(stdin []byte, args ...string) ([]byte, error) {
	cmd := exec.Command(v.command, args...)
	cmd.Stdin = bytes.NewReader(stdin)
	return output(cmd)
}

// output is [exec.Cmd.Output], with what the program complained of in the error.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return stdout, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return stdout, nil
}

// difference returns an error that shows where got first departs from want, if it does.
func difference(what string, got, want []byte) error {
	if bytes.Equal(got, want) {
		return nil
	}
	at := 0
	for at < min(len(got), len(want)) && got[at] == want[at] {
		at++
	}
	from := max(at-40, 0)
	return fmt.Errorf("%s differs from the release's at byte %d:\n got %.120q\nwant %.120q", what, at, got[from:], want[from:])
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
