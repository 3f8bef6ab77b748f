package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// mustConvert runs convert on standard input and returns its output.
func mustConvert(t *testing.T, stdin []byte, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if code := run(append([]string{"convert"}, args...), bytes.NewReader(stdin), &stdout, &stderr); code != 0 || stderr.Len() > 0 {
		t.Fatalf("convert %q exits with %d: %s", args, code, &stderr)
	}
	return stdout.Bytes()
}

func checkConvertFails(t *testing.T, stdin io.Reader, cause string, args ...string) {
	t.Helper()
	var stderr strings.Builder
	if code := run(append([]string{"convert"}, args...), stdin, io.Discard, &stderr); code != exitFailure || !strings.Contains(stderr.String(), cause) {
		t.Errorf("convert %q exits with %d and %q, want %d and %q", args, code, &stderr, exitFailure, cause)
	}
}

func TestOutputIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	out := filepath.Join(dir, "out.xml")
	// The fault comes long after the first output has been written.
	long := corpus.Message{Kind: corpus.Routes, Size: 2 * surveySize}.Bytes()
	fail := func(wantFiles int) {
		t.Helper()
		checkConvertFails(t, bytes.NewReader(long[:len(long)-1]), "unexpected EOF", "--to", "xml", "-o", out)
		if files, err := os.ReadDir(dir); err != nil || len(files) != wantFiles {
			t.Errorf("a failure leaves %v, %v", files, err)
		}
	}
	fail(0)
	if err := os.WriteFile(out, []byte("<old> <a/></old>"), 0o600); err != nil {
		t.Fatal(err)
	}
	fail(1)

	mustConvert(t, nil, out, "--to", "xml", "--indent", "-o", out)
	if got, err := os.ReadFile(out); string(got) != "<old>\n  <a/>\n</old>\n" {
		t.Errorf("converting a file onto itself gave %q, %v", got, err)
	}
	if info, err := os.Stat(out); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the file is no longer private: %v, %v", info, err)
	}
	checkConvertFails(t, bytes.NewReader(long), "cannot write", "--to", "xml", "-o", filepath.Join(dir, "absent", "out"))
}

func TestSecondTopLevelElementFarIntoTheInput(t *testing.T) {
	t.Parallel()
	data := []byte("<a>" + strings.Repeat("<b>some text</b>", surveySize/10) + "</a><c/>")
	file := filepath.Join(t.TempDir(), "data.xml")
	if err := os.WriteFile(file, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if back := mustConvert(t, mustConvert(t, nil, file, "--to", "exi"), "--to", "xml"); !bytes.Equal(back, data) {
		t.Error("the data does not come back")
	}
	checkConvertFails(t, bytes.NewReader(data), "--fragment", "--to", "exi")
}

func TestCapturesSurviveEXI(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		for _, schema := range []string{"none", "base:1.1"} {
			back := mustConvert(t, mustConvert(t, c.XML, "--to", "exi", "--schema-id", schema), "--to", "xml")
			if diff := codectest.Diff(codectest.Parse(t, c.XML), codectest.Parse(t, back), codectest.Comments|codectest.Blanks); diff != "" {
				t.Errorf("%s with the schema %s: %s", c.File, schema, diff)
			}
		}
	}
}

func TestIllFormedCaptures(t *testing.T) {
	t.Parallel()
	for file, cause := range map[string]string{
		"juniper/software-information.xml":          `the prefix "nc" of "nc:rpc-reply" is not declared`,
		"openconfig/terminal-device-stray-text.xml": "a no-break space is text",
		"yang-push/get-schema-reply-malformed.xml":  `must be written "&lt;"`,
	} {
		checkConvertFails(t, nil, cause, sharedtest.Path(t, "captures", file), "--to", "exi")
	}
	// The fourth only has several top-level elements.
	data := sharedtest.Read(t, "captures", "openconfig/terminal-device.xml")
	back := mustConvert(t, mustConvert(t, data, "--to", "exi"), "--to", "xml")
	codectest.Same(t, codectest.Parse(t, data), codectest.Parse(t, back), codectest.Comments)
}

func TestReportEscapesControls(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	report(&out, "é\x1b[2J\u202e\r")
	if out.String() != `ncwire: é\x1b[2J\u202e\r`+"\n" {
		t.Errorf("got %q", &out)
	}
}
