//go:build unix

package main

import (
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// shell runs a script in a folder that holds in.xml, and returns the file "log".
func shell(t *testing.T, script string) string {
	t.Helper()
	cmd := exec.Command("sh", "-ec", "printf '<a/>' > in.xml\n"+script)
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	log, err := os.ReadFile(filepath.Join(cmd.Dir, "log"))
	if err != nil {
		t.Fatal(err)
	}
	return string(log)
}

func TestOutputThroughDescriptorsAndLinks(t *testing.T) {
	t.Parallel()
	const convert = "ncwire convert in.xml --to xml -o "
	for script, want := range map[string]string{
		"printf old > log;" + convert + "/dev/stdout >> log":                "old<a/>",
		"printf old > log;" + convert + "/dev/stderr 2>> log":               "old<a/>",
		"printf old > log;" + convert + "/dev/fd/5 5>> log":                 "old<a/>",
		"printf old > log; ln -s /dev/stdout out;" + convert + "out >> log": "old<a/>",
		"{ printf 1;" + convert + "/dev/stdout; printf 2; } > log":          "1<a/>2",
		"printf old > log; ln -s log out;" + convert + "out; test -L out":   "<a/>",
		"mkdir d; ln -s ../log d/out;" + convert + "d/out; test -L d/out":   "<a/>",
		"ln -s out out; if " + convert + "out; then exit 1; fi; : > log":    "",
		"mkdir -p d e; ln -s ../e d/link;" + convert + "d/link/../log":      "<a/>",
	} {
		if got := shell(t, script); got != want {
			t.Errorf("%s\nleft %q, want %q", script, got, want)
		}
	}
}

// startWriting starts a conversion into an empty folder, and returns once its
// temporary file is there and it waits for more input.
func startWriting(t *testing.T, launcher ...string) (cmd *exec.Cmd, stdin io.WriteCloser, folder string) {
	t.Helper()
	folder = t.TempDir()
	words := slices.Concat(launcher, []string{"ncwire", "convert", "--to", "xml", "-o", filepath.Join(folder, "out.xml")})
	cmd = exec.CommandContext(t.Context(), words[0], words[1:]...)
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		_, err = io.WriteString(stdin, "<a>"+strings.Repeat("<b/>", 1<<16))
	}
	if err != nil {
		t.Fatal(err)
	}
	for len(names(t, folder)) == 0 {
		time.Sleep(time.Millisecond)
	}
	return cmd, stdin, folder
}

func names(t *testing.T, folder string) []string {
	t.Helper()
	found, err := filepath.Glob(filepath.Join(folder, "*"))
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestSignalsLeaveNoTemporaryFile(t *testing.T) {
	t.Parallel()
	for _, s := range []syscall.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT} {
		if signal.Ignored(s) {
			t.Logf("%v is not tried: it is ignored here, and the command would inherit that", s)
			continue
		}
		cmd, _, folder := startWriting(t)
		if err := cmd.Process.Signal(s); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err == nil || len(names(t, folder)) > 0 {
			t.Errorf("after %v: exit %v, and the folder holds %q", s, err, names(t, folder))
		}
	}
}

func TestHangupIsIgnoredUnderNohup(t *testing.T) {
	t.Parallel()
	cmd, stdin, folder := startWriting(t, "nohup")
	if err := cmd.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(stdin, "</a>") // Wait reports a failure
	_ = stdin.Close()
	err := cmd.Wait()
	if left := names(t, folder); err != nil || len(left) != 1 || filepath.Base(left[0]) != "out.xml" {
		t.Errorf("exit %v, and the folder holds %q", err, left)
	}
}
