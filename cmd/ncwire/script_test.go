package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/unicode"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"ncwire": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":    scriptExits,
			"examples": scriptExamples,
			"unescape": rewriting(unescape),
			"crlf":     rewriting(func(s string) (string, error) { return strings.ReplaceAll(s, "\n", "\r\n"), nil }),
			"utf16": rewriting(func(s string) (string, error) {
				return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
			}),
		},
	})
}

// scriptExits runs "exits CODE PROGRAM ARGS...".
func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// scriptExamples runs "examples [SUBCOMMAND]": each example in its help, in order,
// as far as any pipe or redirection.
func scriptExamples(ts *testscript.TestScript, _ bool, args []string) {
	cmd, _, err := newRootCommand().Find(args)
	ts.Check(err)
	for line := range strings.SplitSeq(cmd.Example, "\n") {
		if end := strings.IndexAny(line, "|>"); end >= 0 {
			line = line[:end]
		}
		ts.Logf("%s", line)
		words := strings.Fields(line)
		ts.Check(ts.Exec(words[0], words[1:]...))
	}
}

// rewriting returns a command that changes the files that it is given.
func rewriting(change func(string) (string, error)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, files []string) {
		for _, file := range files {
			text, err := change(ts.ReadFile(file))
			ts.Check(err)
			ts.Check(os.WriteFile(ts.MkAbs(file), []byte(text), 0o600))
		}
	}
}

// unescape joins lines and resolves Go's escapes.
func unescape(text string) (string, error) {
	return strconv.Unquote(`"` + strings.NewReplacer("\n", "", `"`, `\"`).Replace(text) + `"`)
}
