package main

import (
	"strings"
	"testing"
)

func TestRun(t *testing.T) {
	const report = `{"advice": [{"bits_per_second": 1e6}], "total": {"messages": 1, "xml_bytes": 9, "rows":
		[{"encoding": "xml", "format": "xml", "bytes": 9, "share_of_xml": 1, "encode": {"ns": 5}, "decode": {"ns": 5}}]}}`
	var out strings.Builder
	if err := run(strings.NewReader(report), &out); err != nil || !strings.Contains(out.String(), ">xml</text>") {
		t.Errorf("got %v and %s", err, &out)
	}
	for _, bad := range []string{"", "{}"} {
		if run(strings.NewReader(bad), &out) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
