// Package sharedtest finds the outside test data (device captures, vendor YANG,
// the W3C EXI suite) that is kept beside the repository, not in it.
package sharedtest

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file in the outside test data, which is at
// $NCWIRE_TESTDATA, or else in "shared" beside the module root. Without the
// data it skips the test, or fails it if CI is "true".
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	dir := os.Getenv("NCWIRE_TESTDATA")
	if dir == "" {
		dir = filepath.Join(filepath.Dir(ModuleRoot(tb)), "shared")
	}
	if _, err := os.Stat(filepath.Join(dir, "captures")); err != nil {
		Missing(tb, "the outside test data (set NCWIRE_TESTDATA): "+err.Error())
	}
	return filepath.Join(dir, filepath.Join(elem...))
}

// Missing skips a test that lacks something, or fails it if CI is "true".
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal("missing " + what)
	}
	tb.Skip("missing " + what)
}

// ModuleRoot returns the folder of the main module, also from a module inside it.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		module, _ := os.ReadFile(filepath.Join(dir, "go.mod")) // most folders have none
		if bytes.HasPrefix(module, []byte("module github.com/ncwire/ncwire\n")) {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Read returns the content of a file in the outside test data.
func Read(tb testing.TB, elem ...string) []byte {
	tb.Helper()
	data, err := os.ReadFile(Path(tb, elem...))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Lines returns the records of a JSON Lines file in the outside test data.
func Lines[T any](tb testing.TB, elem ...string) []T {
	tb.Helper()
	var records []T
	for dec := json.NewDecoder(bytes.NewReader(Read(tb, elem...))); dec.More(); {
		var record T
		if err := dec.Decode(&record); err != nil {
			tb.Fatal(err)
		}
		records = append(records, record)
	}
	return records
}

// A Capture is a NETCONF message as a device or a client sent it.
type Capture struct {
	File       string   `json:"file"`
	Kind       string   `json:"kind"`
	WellFormed bool     `json:"well_formed"`
	Bench      bool     `json:"bench"`   // one of the benchmark inputs
	YANG       string   `json:"yang"`    // the module set under "yang", if any
	Modules    []string `json:"modules"` // what to load from that set
	Valid      bool     `json:"valid"`   // whether the data fits those modules
	JSON       string   `json:"json"`    // yanglint's RFC 7951 output, under "captures"
	Yanglint   string   `json:"yanglint"`
	RPC        string   `json:"rpc"` // for RPC output, the RPC
	XML        []byte   `json:"-"`
}

// shortCapture is the size of the largest capture in a run with -short.
const shortCapture = 32 << 10

// Captures returns the captures that are well-formed documents. With -short it
// leaves out the large ones, which take minutes under the race detector.
func Captures(tb testing.TB) []Capture {
	tb.Helper()
	var captures []Capture
	for _, c := range Lines[Capture](tb, "captures", "index.jsonl") {
		if !c.WellFormed {
			continue
		}
		c.XML = Read(tb, "captures", c.File)
		if !testing.Short() || len(c.XML) <= shortCapture {
			captures = append(captures, c)
		}
	}
	return captures
}
