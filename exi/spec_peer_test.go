package exi_test

// The spec tests take schemas and documents of our own through each part of
// the specification. Every document must come back from our stream, and, where
// EXIficient is installed, that stream must be the one that it writes.

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

// specNamespaces goes on the root of each document.
const specNamespaces = ` xmlns="urn:t" xmlns:t="urn:t" xmlns:o="urn:o" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`

// A specChecker checks documents, against EXIficient if it has that.
type specChecker struct{ peer *peercodec.EXIficient }

func TestSpec(t *testing.T) {
	t.Parallel()
	t.Run("alone", func(t *testing.T) { specChecker{}.run(t) })
	t.Run("EXIficient", func(t *testing.T) {
		c := specChecker{peercodec.NewEXIficient(t)}
		c.run(t)
		t.Run("profile", c.profile)
	})
}

func (c specChecker) run(t *testing.T) {
	t.Run("datatypes", c.datatypes)
	t.Run("datatype map", c.datatypeMap)
	t.Run("canonical", c.canonical)
	t.Run("grammars", c.grammars)
	t.Run("built-in", c.builtIn)
	t.Run("random", c.random)
}

// specSchema compiles the content of a schema whose target namespace is urn:t.
// It may refer to the others, whole documents that are named 0.xsd, 1.xsd and so on.
func specSchema(t *testing.T, content string, others ...string) peercodec.Settings {
	t.Helper()
	dir := t.TempDir()
	var path string
	for i, text := range append(others, schemaDocument(`targetNamespace="urn:t" elementFormDefault="qualified"`, content)) {
		path = filepath.Join(dir, fmt.Sprint(i, ".xsd"))
		peercodec.Require(t, os.WriteFile(path, []byte(text), 0o600))
	}
	schema, err := grammar.LoadXSD(path)
	if err != nil {
		t.Fatalf("%v\n%s", err, content)
	}
	return peercodec.Settings{Options: exi.Options{Schema: schema}, XSD: path}
}

func schemaDocument(attributes, content string) string {
	return `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" xmlns:o="urn:o" ` + attributes + `>` + content + `</schema>`
}

// expect checks the documents in a list that "|" separates, with specNamespaces
// put in place of each "@". A leading "~" marks one that EXIficient 1.0.7 writes
// otherwise: it loses data, makes another legal choice, or departs from the
// specification.
func (c specChecker) expect(t *testing.T, s peercodec.Settings, documents string) {
	t.Helper()
	for _, document := range splitValues(documents) {
		checker := c
		document, departs := strings.CutPrefix(document, "~")
		if departs {
			checker.peer = nil
		}
		if err := checker.check(t, s, strings.ReplaceAll(document, "@", specNamespaces)); err != nil {
			t.Errorf("%s\nunder %+v\n%v", document, s.Options, err)
		}
	}
}

func splitValues(values string) []string {
	return strings.FieldsFunc(values, func(r rune) bool { return r == '|' })
}

// check returns what is wrong with the encoding of a document, if anything.
func (c specChecker) check(t *testing.T, s peercodec.Settings, document string) error {
	codec, events := newCodec(t, s.Options), parse(t, document)
	ours, err := encode(codec, events)
	if err != nil {
		return err
	}
	if c.peer != nil {
		theirs, err := c.peer.Encode(s, []byte(document))
		if err != nil {
			return fmt.Errorf("EXIficient: %w", err)
		}
		if !bytes.Equal(ours, theirs) {
			back, _ := c.peer.Decode(s, theirs) // only to explain
			return fmt.Errorf("our stream is\n%x, but EXIficient's is\n%x, which it reads as %s", ours, theirs, back)
		}
		return nil
	}
	decoded, err := decode(codec, ours)
	if err != nil {
		return err
	}
	same := comparison{preserve: s.Preserve, typed: s.Schema != nil, looseSpace: s.Schema != nil}
	return same.diff(decoded, events)
}
