package sid_test

import (
	"errors"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/sid"
)

const standard = `{
  "ietf-sid-file:sid-file": {
    "module-name": "m",
    "assignment-range": [
      {
        "entry-point": "10",
        "size": "20"
      }
    ],
    "item": [
      {
        "namespace": "module",
        "identifier": "m",
        "sid": "10"
      },
      {
        "namespace": "identity",
        "identifier": "i",
        "sid": "11"
      },
      {
        "namespace": "data",
        "identifier": "/m:c/x",
        "sid": "12"
      }
    ]
  }
}
`

func TestEveryFormReadsAlike(t *testing.T) {
	const old = `{"module-name": "m", "module-revision": "unknown", "assignment-ranges": [{"entry-point": 10, "size": 20}], "items": [`
	for name, text := range map[string]string{
		"standard": standard,
		"BOM":      "\ufeff" + standard,
		"CRLF":     "\r\n" + strings.ReplaceAll(standard, "\n", "\r\n"),
		"UTF-16LE": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(standard)),
		"UTF-16BE": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(standard)),
		"items": old + `{"namespace": "data", "identifier": "/m:c/x", "sid": 12, "type": ["a"], "status": "stable"},
			{"namespace": "module", "identifier": "m", "sid": 10}, {"namespace": "identity", "identifier": "i", "sid": 11}]}`,
		"labels": old + `{"type": "Module", "label": "m", "sid": 10}, {"type": "identity", "label": "/base/i", "sid": 11},
			{"type": "node", "label": "/c/x", "sid": 12}]}`,
	} {
		t.Run(name, func(t *testing.T) {
			files := must(sid.LoadFS(fstest.MapFS{"deep/m.sid": {Data: []byte(text)}}))
			equal(t, standard, string(must(files[0].Marshal())))
		})
	}
}

func TestFaults(t *testing.T) {
	for _, tt := range []struct{ from, to, want string }{
		{`"size": "20"`, `"size": 20,`, "line 8: invalid character"},
		{`"module-name": "m"`, `"module-name": 5`, "line 3: module-name cannot be a JSON number"},
		{standard, "\xff\xfe{", "EOF in a UTF-16 character"},
		{`"module-name"`, `"name"`, "it has no module-name"},
		{`"m",`, `"../m",`, `"../m" is not a YANG identifier`},
		{`"m",`, `"m", "module-revision": "/",`, `"/" is not a date`},
		{`"m",`, `"m", "sid-file-status": "draft",`, "neither published nor unpublished"},
		{`"12"`, `"-12"`, `"-12" is not a SID`},
		{`"12"`, `"9223372036854775808"`, "needs a SID from 1"},
		{`"12"`, `"11"`, "has the SID of another"},
		{`"12"`, `"12", "status": "odd"`, `unknown status "odd"`},
		{`"data"`, `"date"`, `unknown namespace "date"`},
		{`"/m:c/x"`, `""`, "has no identifier"},
		{`"item": [`, `"item": [{"namespace": "module", "identifier": "m", "sid": 9},`, "is listed twice"},
	} {
		_, err := sid.Parse([]byte(strings.Replace(standard, tt.from, tt.to, 1)))
		wantError(t, err, tt.want)
		if !errors.Is(err, ncwire.ErrMalformed) {
			t.Errorf("%v does not match ErrMalformed", err)
		}
	}
	for n := range len(standard) - 1 {
		if _, err := sid.Parse([]byte(standard[:n])); err == nil {
			t.Errorf("the first %d bytes pass for a file", n)
		}
	}
	fsys := fstest.MapFS{"bad.sid": {Data: []byte("[]")}, "empty/notes.txt": {}}
	for path, want := range map[string]string{".": "bad.sid: malformed input", "empty": "no .sid file found in empty", "none": "none"} {
		_, err := sid.LoadFS(fsys, path)
		wantError(t, err, want)
	}
	_, err := new(sid.File).Marshal()
	wantError(t, err, "not a YANG identifier")
}
