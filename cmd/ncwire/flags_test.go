package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// runWords runs a command line on the input <a/>, and returns its exit code and standard error.
func runWords(line string) (code int, complaints string) {
	var stdout, stderr strings.Builder
	code = run(strings.Fields(line), strings.NewReader("<a/>"), &stdout, &stderr)
	return code, stderr.String()
}

func TestOverriddenFlagsAreReported(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"convert --to exi - --to json --to xml":                    "ncwire: warning: --to is given more than once, and only the last counts\n",
		"convert --to xml --to xml":                                "",
		"convert --to exi --preserve comments --preserve prefixes": "",
		"convert --to exi --self-contained a --self-contained b":   "",
	} {
		if code, got := runWords(line); code != 0 || got != want {
			t.Errorf("%s: exit code %d and %q, want 0 and %q", line, code, got, want)
		}
	}
}

func TestLimitFlagsReachTheModules(t *testing.T) {
	t.Parallel()
	// With the long name in each of their paths, the nodes count as 1.2 GB.
	var nodes strings.Builder
	for i := range 1200 {
		fmt.Fprintf(&nodes, "anyxml x%d;", i)
	}
	modules := map[string]string{
		"--max-memory 1500MB": "container " + strings.Repeat("c", 1e6) + "{" + nodes.String() + "}",
		"--max-depth 700":     strings.Repeat("container c {", 600) + strings.Repeat("}", 600),
	}
	for raise, body := range modules {
		folder := t.TempDir()
		file := filepath.Join(folder, "m.yang")
		if err := os.WriteFile(file, []byte("module m { namespace urn:m; prefix m; "+body+"}"), 0o600); err != nil {
			t.Fatal(err)
		}
		flag, _, _ := strings.Cut(raise, " ")
		for _, line := range []string{"convert --to xml", "export --to xsd -o " + folder, "sid generate --range 1:2000 -o -"} {
			code, complaint := runWords(line + " --yang " + file)
			if code != exitFailure || !strings.Contains(complaint, flag) || strings.Contains(complaint, "message") {
				t.Errorf("%s: exit code %d and %.300q, want a failure that names %s", line, code, complaint, flag)
			}
		}
		for _, line := range []string{"convert --to xml", "export --to xsd -o " + folder} {
			if code, complaint := runWords(line + " --yang " + file + " " + raise); code != 0 {
				t.Errorf("%s %s: exit code %d and %.300q", line, raise, code, complaint)
			}
		}
	}
}

func TestLoweredLimitsSpareTheModules(t *testing.T) {
	t.Parallel()
	if code, complaint := runWords("convert --to xml --yang ../../corpus/yang --max-memory 1KiB --max-value-size 64 --max-depth 2"); code != 0 {
		t.Errorf("exit code %d and %q", code, complaint)
	}
}
