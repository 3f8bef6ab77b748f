package main

import (
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
)

func TestSkipWarningsDoNotFloodALog(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	warner := newSkipWarner(&log)
	for range 100 {
		warner.ReportSkipped(ncwire.Skipped{Fields: 2, Bytes: 9, Offset: 4, Parent: "/a:c"})
	}
	lines := strings.Split(strings.TrimSpace(log.String()), "\n")
	const want = "ncwire: warning: --skip-unknown dropped 2 fields of 9 bytes, the first at offset 4 in /a:c" +
		" (128 fields of 64 messages so far; the next warning comes at 128 messages)"
	if len(lines) != 18 || lines[17] != want {
		t.Errorf("got\n%s", &log)
	}
}
