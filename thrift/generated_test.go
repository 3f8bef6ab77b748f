package thrift_test

import (
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/thrift"
)

// generate has the Thrift compiler turn an export into code, in a new folder.
func generate(t *testing.T, options thrift.Options, language string) (folder string) {
	t.Helper()
	if testing.Short() {
		t.Skip("compiles generated code")
	}
	folder = idltest.Folder(t, newCodec(t, options).Export())
	if warnings := idltest.Run(t, folder, nil, "thrift", "-strict", "--gen", language, "ncwire.thrift"); len(warnings) > 0 {
		t.Fatalf("%.2000s", warnings)
	}
	return folder
}

const python = "/usr/bin/python3" // the one that has Debian's packages

var hasPythonThrift = sync.OnceValue(func() bool {
	return exec.Command(python, "-c", "import thrift.protocol").Run() == nil
})

// rewrite has generated Python read messages and write them again. It drops the
// fields that the export lacks.
func rewrite(t *testing.T, options thrift.Options, ignore codectest.Ignore, protocolNames []string, messages ...string) {
	t.Helper()
	if !hasPythonThrift() {
		sharedtest.Missing(t, "python3-thrift (run .ci/install)")
	}
	script, err := filepath.Abs("testdata/rewrite.py")
	idltest.Must(t, err)
	folder := generate(t, options, "py")
	for _, protocol := range protocolNames {
		options.Binary = protocols[protocol]
		codec := newCodec(t, options)
		var input []byte
		for _, xml := range messages {
			input = fmt.Appendf(input, "%x\n", codectest.Encode(t, codec, codectest.Parse(t, xml)))
		}
		lines := strings.Fields(string(idltest.Run(t, folder, input, python, script, protocol)))
		for i, xml := range messages {
			rewritten, err := hex.DecodeString(lines[i])
			idltest.Must(t, err)
			codectest.Types{YANG: options.Schema}.Same(t, codectest.Parse(t, xml), codectest.Decode(t, codec, rewritten), ignore)
		}
	}
}

func TestGeneratedPythonRewritesEveryType(t *testing.T) {
	t.Parallel()
	both := []string{"compact", "binary"}
	rewrite(t, thrift.Options{SIDs: idltest.SIDs(t)}, yangtest.Exact, both, idltest.Message)
	var messages []string
	for seed := range uint64(96) {
		messages = append(messages, yangtest.Random(t, seed, yangtest.Flaws(seed/8%4)))
	}
	rewrite(t, thrift.Options{Schema: yangtest.Schema(t)}, yangtest.Exact, both, messages...)
}

func TestGeneratedPythonRewritesCaptures(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		if c.Bench && !testing.Short() {
			t.Run(c.File, func(t *testing.T) {
				t.Parallel()
				rewrite(t, thrift.Options{Schema: yangtest.CaptureSchema(t, c)}, codectest.YANG, []string{"compact"}, string(c.XML))
			})
		}
	}
}

// Go's compiler also shows that no mangled name clashes with another or a method.
func TestGeneratedGoReadsAndWritesByName(t *testing.T) {
	t.Parallel()
	options := thrift.Options{SIDs: idltest.SIDs(t)}
	codec, folder := newCodec(t, options), generate(t, options, "go")
	for name, source := range map[string]string{"go.mod": "../go.mod", "go.sum": "../go.sum", "main.go": "testdata/byname.go.txt"} {
		content, err := os.ReadFile(source)
		idltest.Must(t, err)
		idltest.Must(t, os.WriteFile(filepath.Join(folder, name), content, 0o666))
	}
	output := idltest.Run(t, folder, codectest.Encode(t, codec, codectest.Parse(t, idltest.Message)), "go", "run", ".")
	want := strings.NewReplacer("Café", "Café many", "830", "22").Replace(idltest.Message)
	codectest.Same(t, codectest.Parse(t, want), codectest.Decode(t, codec, output), yangtest.Exact)
}
