package release

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

// formats are those of the release.
var formats = []string{"xml", "json", "exi", "cbor+sid", "cbor", "gpb", "thrift"}

// variants are the formats with the options that give them other bytes.
var variants = []string{
	"exi --alignment byte-aligned --cookie",
	"exi --alignment pre-compression --preserve comments,pis,prefixes,lexical-values",
	"exi --alignment compressed --block-size 100",
	"exi --canonical",
	"exi --schema-id base:1.1 --value-partition-capacity 16 --value-max-length 20",
	"cbor+sid --sid-fallback names",
	"thrift --thrift-protocol binary",
}

// corrected holds the messages of which the release loses a part in the formats
// that YANG drives, and that part.
var corrected = map[string]string{
	yangtest.Expand(`<top EV xmlns:p="urn:p">p:eth<u8>1</u8></top>`): `xmlns:p="urn:p"`,
}

var (
	// A prefix is followed by "=" where it is declared, and by ":" where it is used.
	prefixPattern   = regexp.MustCompile(`xmlns:[\w.-]+=|[\w.-]+:`)
	inventedPattern = regexp.MustCompile(`^xmlns:ns\d+=$`)
)

// withPrefixesOf returns the release's XML with each prefix that it invents, such as
// ns1, renamed to what the current XML declares in the same place, which for an
// identity is its module's own. Nothing else changes, so every use must follow suit.
func withPrefixesOf(current, released []byte) []byte {
	prefixOf := func(declaration []byte) string { return string(declaration[len("xmlns:"):len(declaration)-1]) + ":" }
	counterparts := prefixPattern.FindAll(current, -1)
	renamed := map[string]string{}
	return prefixPattern.ReplaceAllFunc(released, func(word []byte) []byte {
		if len(counterparts) == 0 {
			return word
		}
		counterpart := counterparts[0]
		counterparts = counterparts[1:]
		if inventedPattern.Match(word) && bytes.HasSuffix(counterpart, []byte("=")) {
			renamed[prefixOf(word)] = prefixOf(counterpart)
			return counterpart
		}
		if prefix, ok := renamed[string(word)]; ok {
			return []byte(prefix)
		}
		return word
	})
}

// checkStored has the release store an XML message in a format. The current
// command must read from it all that the release does, and write the same bytes.
// If the release lost a part, it must instead find that in the current bytes.
func checkStored(released, current version, message []byte, format string, flags []string) error {
	words := strings.Fields(format)
	flags = slices.Concat(words[1:], flags)
	write := append([]string{"convert", "--from", "xml", "--to", words[0]}, flags...)
	read := append([]string{"convert", "--from", words[0], "--to", "xml"}, flags...)

	stored, err := released.run(message, write...)
	if err != nil {
		return err
	}
	want, err := released.run(stored, read...)
	if err != nil {
		return err
	}
	got, readErr := current.run(stored, read...)
	again, writeErr := current.run(message, write...)
	faults := errors.Join(readErr, writeErr, difference("what is read", got, withPrefixesOf(got, want)))

	lost := []byte(corrected[string(message)])
	if bytes.Contains(want, lost) {
		return errors.Join(faults, difference("what is written", again, stored))
	}
	whole, err := released.run(again, read...)
	if !bytes.Contains(whole, lost) {
		err = errors.Join(err, fmt.Errorf("%s is still lost: %s", lost, whole))
	}
	return errors.Join(faults, err)
}

// modules copies YANG modules to a folder, and returns the flags that load them.
func modules(t *testing.T, files fs.FS) []string {
	t.Helper()
	folder := t.TempDir()
	check(t, os.CopyFS(folder, files))
	return []string{"--yang", folder}
}

func testStored(t *testing.T, name string, message []byte, formats, flags []string) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		released, current := versions(t)
		for _, format := range formats {
			if err := checkStored(released, current, message, format, flags); err != nil {
				t.Errorf("%s: %v", format, err)
			}
		}
	})
}

func TestStoredCorpus(t *testing.T) {
	t.Parallel()
	schema := modules(t, corpus.YANG())
	for _, m := range corpus.Standard() {
		testStored(t, m.Kind.String(), m.Bytes(), slices.Concat(formats, variants), schema)
		testStored(t, m.Kind.String()+" without YANG", m.Bytes(), formats, nil)
	}
}

func TestStoredBindingRules(t *testing.T) {
	t.Parallel()
	schema := modules(t, yangtest.Modules())
	for i, message := range yangtest.Messages() {
		testStored(t, strconv.Itoa(i), []byte(message), formats, schema)
	}
}

func TestStoredCaptures(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		if !c.Bench {
			continue
		}
		schema := []string{"--yang", sharedtest.Path(t, "yang", c.YANG)}
		for _, module := range c.Modules {
			schema = append(schema, "--module", module)
		}
		testStored(t, c.File, c.XML, formats, schema)
	}
}

func TestStoredWithSIDFiles(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	schema := modules(t, corpus.YANG())
	folder := t.TempDir()
	for i, module := range []string{"corpus-types", "corpus-interfaces", "corpus-ip"} {
		generate := append([]string{"sid", "generate", "--module", module, "--range", fmt.Sprintf("%d:500", 70000+500*i), "-o", "-"}, schema...)
		want, err := released.run(nil, generate...)
		check(t, err)
		got, err := current.run(nil, generate...)
		check(t, errors.Join(err, difference(module+".sid", got, want)))
		check(t, writeFile(filepath.Join(folder, module+".sid"), want))
	}
	_, err := current.run(nil, append([]string{"sid", "check", folder}, schema...)...)
	check(t, err)

	message := corpus.Message{Kind: corpus.Interfaces, Size: 20_000}.Bytes()
	testStored(t, "interfaces", message, []string{"cbor+sid", "gpb", "thrift"}, append(schema, "--sid", folder))
}

// checkExport compares the files that two versions export. The current one may add some.
func checkExport(t *testing.T, released, current version, language string, schema []string) error {
	t.Helper()
	before, after := t.TempDir(), t.TempDir()
	listed, err := released.run(nil, append([]string{"export", "--to", language, "-o", before}, schema...)...)
	check(t, err)
	_, err = current.run(nil, append([]string{"export", "--to", language, "-o", after}, schema...)...)
	faults := []error{err}
	for line := range strings.Lines(string(listed)) {
		name := filepath.Base(strings.TrimSpace(line))
		want, err := os.ReadFile(filepath.Join(before, name))
		check(t, err)
		got, err := os.ReadFile(filepath.Join(after, name))
		faults = append(faults, err, difference(name, got, want))
	}
	return errors.Join(faults...)
}

func TestExportsAreUnchanged(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	for _, schema := range [][]string{modules(t, corpus.YANG()), modules(t, yangtest.Modules())} {
		for _, language := range []string{"xsd", "proto", "thrift"} {
			if err := checkExport(t, released, current, language, schema); err != nil {
				t.Errorf("%s: %v", language, err)
			}
		}
	}
}

// altered returns a version whose command has flags added to every call of a
// subcommand, which stands for a change of its behaviour.
func altered(t *testing.T, v version, flags string) version {
	t.Helper()
	script := filepath.Join(t.TempDir(), "ncwire")
	// A child of this process could inherit the file while it is open for
	// writing, and running it would then fail. So another process writes it.
	text := fmt.Sprintf("#!/bin/sh\nexec '%s' \"$@\" %s\n", v.command, flags)
	_, err := version{command: "install"}.run([]byte(text), "/dev/stdin", script)
	check(t, err)
	v.command = script
	return v
}

func wantFault(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestStoredChecksSeeBreaks(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	schema := modules(t, corpus.YANG())
	message := corpus.Message{Kind: corpus.Interfaces, Size: 2000}.Bytes()

	err := checkStored(released, altered(t, current, "--payload"), message, "cbor+sid", schema)
	wantFault(t, err, "what is read differs")
	err = checkStored(released, altered(t, current, "--cookie"), message, "exi", schema)
	wantFault(t, err, "what is written differs")
	err = checkStored(released, altered(t, current, "--thrift-protocol binary"), message, "thrift", schema)
	wantFault(t, err, "exit status 1")
	err = checkExport(t, released, altered(t, current, "--module corpus-acl"), "proto", schema)
	wantFault(t, err, "ncwire.proto differs")
}
