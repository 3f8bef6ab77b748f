package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// TestCommand takes one sample of everything, which also has each peer read our output.
func TestCommand(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("-short compiles no peers")
	}
	var out strings.Builder
	s := session{corpus: true, verbose: true, replySize: 100_000, out: &out, root: sharedtest.ModuleRoot(t)}
	if err := s.run(); err != nil {
		t.Fatal(err)
	}
	if absent := regexp.MustCompile(`skipped .* is not installed`).FindString(out.String()); absent != "" {
		sharedtest.Missing(t, "a peer: "+absent)
	}
	for _, name := range []string{
		"encoding/xml", "ncwire cbor+sid", "expat", "libyang xml", "libyang json", "libyang lyb",
		"fxamacker/cbor", "dynamicpb", "generated protobuf", "apache/thrift", "EXIficient",
	} {
		if !regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` +\d+\.\d\d `).MatchString(out.String()) {
			t.Errorf("no figures for %s", name)
		}
	}
	if got, want := len(regexp.MustCompile(`\d\.\d\d  goal`).FindAllString(out.String(), -1)), len(goals)+3*5; got != want {
		t.Errorf("%d goals have a figure, want %d:\n%s", got, want, &out)
	}
}
