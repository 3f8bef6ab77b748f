package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

func TestSIDLifeCycle(t *testing.T) {
	module := func(name, body string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte("module " + name + " { namespace urn:" + name + "; prefix p; " + body + " }")}
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", fstest.MapFS{
		"v1/m.yang":     module("m", "revision 2020-01-01; anyxml b; anyxml c;"),
		"v1/other.yang": module("other", "import m { prefix m; } deviation /m:b { deviate not-supported; }"),
		"v2/m.yang":     module("m", "revision 2021-01-01; anyxml a; anyxml c;"),
	}); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		args string
		code int
		want string
	}{
		{"", exitUsage, "generate, update or check"},
		{"generate --range 1:9", exitUsage, "name the module's file"},
		{"generate v1/m.yang", exitUsage, "--range is required"},
		{"generate v1/m.yang --range 10-20", exitUsage, "such as 70000:500"},
		{"generate --yang v1 --range 10:3", exitUsage, "there are 2 modules"},
		{"generate v1/m.yang --range 10:2", exitFailure, "needs 1 more SIDs than its ranges hold: give it more with --range"},
		{"generate v1/m.yang --yang v1 --range 10:3 -o -", 0, `"identifier": "/m:b"`},
		{"generate --yang v1 --module m --range 10:3", 0, "m@2020-01-01.sid: 3 of 3 SIDs in use"},
		{"generate v1/m.yang --range 50:9", exitFailure, "m@2020-01-01.sid exists"},
		{"generate v2/m.yang --range 50:9 -o .", exitFailure, "m@2020-01-01.sid exists"},

		{"check", exitUsage, "name a .sid file"},
		{"check v1", exitFailure, "no .sid file of any module found in v1"},
		{"check . --yang v1 --yang v2", 0, "m@2020-01-01.sid: ok"},
		{"check --sid . --yang v2", exitFailure, "m@2020-01-01.sid: data /m:a has no SID"},
		{"check . --yang v2/m.yang --module m@2020-01-01", exitFailure, "give its folder with --yang"},

		{"update m@2020-01-01.sid --yang v1", 0, "up to date"},
		{"update m@2020-01-01.sid --yang v1 --publish", 0, "m@2020-01-01.sid: 3 of 3"},
		{"update m@2020-01-01.sid --yang v2", exitFailure, "needs 1 more SIDs"},
		{"update m@2020-01-01.sid --yang v2 --range 20:5 -o v1/m.yang", exitFailure, "will not replace"},
		{"update m@2020-01-01.sid --range 20:5", 0, "m@2021-01-01.sid: 4 of 8 SIDs in use"},
		{"update m@2020-01-01.sid --range 30:5", exitFailure, "would lose SID 20 for /m:a"},
		{"update .", exitUsage, "there are 2 .sid files"},
		{"check .", 0, "m@2021-01-01.sid: ok"},

		{"generate v1/other.yang --range 24:5", 0, "other.sid"},
		{"check .", exitFailure, "other.sid: the range 24:5 overlaps one in m@2021-01-01.sid"},
		{"check . --yang v1 --yang v2 --module other --module m", exitFailure, "other.sid: the range 24:5 overlaps"},
		{"check . --yang v1 --module absent --module other", exitFailure, "no .sid file of absent found"},

		{"generate --yang v1 --module m --module other --range 40:5", exitUsage, "give --module once"},
		{"generate v1/other.yang --range 40:5 -o new/deeper/", 0, "other.sid: 1 of 5"},
		{"check new/deeper/other.sid --yang v1", 0, "ok"},
		{"update other.sid --yang v1 --publish -o newer/x.sid", 0, "x.sid: 1 of 5"},
		{"check newer/x.sid --yang v1", 0, "ok"},
	} {
		var out strings.Builder
		code := run(strings.Fields("sid "+step.args), strings.NewReader(""), &out, &out)
		if code != step.code || !strings.Contains(out.String(), step.want) {
			t.Fatalf("sid %s: exit code %d, want %d and %q in:\n%s", step.args, code, step.code, step.want, &out)
		}
	}
}
