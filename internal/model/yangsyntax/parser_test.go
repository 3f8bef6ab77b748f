package yangsyntax_test

import (
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/model/yangsyntax"
	"github.com/ncwire/ncwire/internal/testkit/goyangtest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

func parse(t *testing.T, text string) *yangsyntax.Statement {
	t.Helper()
	top, fault := yangsyntax.Parse("test", text, goyangtest.Unlimited{})
	if fault != nil {
		t.Fatalf("line %d: %v", fault.Line, fault.Err)
	}
	return top
}

func TestArguments(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct{ name, line, want string }{
		{"none", `pattern;`, ""},
		{"unquoted", `pattern a+b\n;`, `a+b\n`},
		{"quotes within a word", `pattern a"b'c;`, `a"b'c`},
		{"comment after a word", `pattern a/* b */;`, "a"},
		{"URL", `pattern http://a//b/*c;`, "http://a//b/*c"},
		{"single quotes", "pattern 'a\\n \n  b\\';", "a\\n \n  b\\"},
		{"escapes", `pattern "\n\t\"\\";`, "\n\t\"\\"},
		{"stray backslashes", `pattern "\d\\\.";`, `\d\\.`},
		{"backslash before a line break", "pattern \"a\\\n b\";", "a\\\nb"},
		{"concatenation", "pattern 'a'+\"b\" // c\n + /* d */ 'e';", "abe"},
		{"indentation", "  pattern \"a \t\n           b\n            c\n d\";", "a\nb\n c\nd"},
		{"tabs", "\tpattern \"a\n\t\t b\n\t\t\tc\";", "a\nb\n\tc"},
		{"escaped tab at the end of a line", "pattern \"a\\t\nb\";", "a\nb"},
		{"columns count characters", "/*é*/pattern \"a\n               b\";", "a\n b"},
		{"line ends", "pattern \"a \r\n b\rc\" + '\r\n';", "a\nb\rc\n"},
		{"quote left of its compact place", "pattern\"a\n          b\";", "a\n b"},
		{"single quotes take no room", "pattern 'abc' + \"d\n               e\";", "abcd\n e"},
	} {
		top := parse(t, "module m {\n"+tt.line+"\n}")
		if got := top.ArgumentOf("pattern"); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.name, got, tt.want)
		}
	}
}

func TestLines(t *testing.T) {
	t.Parallel()
	const text = "module m { /*\n*/ description 'a\nb'; // c\n\nleaf\nx; }"
	for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
		top := parse(t, strings.ReplaceAll(text, "\n", lineEnd))
		if len(top.Subs) != 1 || top.Subs[0].Line != 5 {
			t.Errorf("with %q: got %+v, want only a leaf at line 5", lineEnd, top.First("leaf"))
		}
	}
}

func TestStatementsShareAllocations(t *testing.T) {
	const leaves = 5000
	text := "module m {" + strings.Repeat(`leaf "x" { type 'string'; description "a\n" + "b"; }`, leaves) + "}"
	if got := testing.AllocsPerRun(1, func() { parse(t, text) }); got > leaves/50 {
		t.Errorf("%d leaves take %v allocations", leaves, got)
	}
}

var moreModules = flag.String("modules", "", "a folder of more modules to compare with goyang")

func TestAgreesWithGoyang(t *testing.T) {
	t.Parallel()
	t.Run("own", func(t *testing.T) { compareFolder(t, "../../..") })
	t.Run("vendors", func(t *testing.T) {
		if testing.Short() {
			compareFolder(t, sharedtest.Path(t, "yang", "ietf"))
			return
		}
		compareFolder(t, sharedtest.Path(t, "yang"))
	})
	if *moreModules != "" {
		compareFolder(t, *moreModules)
	}
}

func compareFolder(t *testing.T, folder string) {
	compared := 0
	err := filepath.WalkDir(folder+"/", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yang" {
			return err
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		text := strings.ToValidUTF8(string(data), "\uFFFD")
		if err := goyangtest.Compare(text, parse(t, text), goyangtest.Equal); err != nil {
			t.Errorf("%s: %.300v", path, err)
		}
		compared++
		return nil
	})
	if err != nil || compared == 0 {
		t.Fatalf("compared %d modules: %v", compared, err)
	}
}
