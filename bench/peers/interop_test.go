package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

var alignments = map[string]exi.Alignment{
	"bit-packed": exi.BitPacked, "byte-aligned": exi.ByteAligned, "pre-compression": exi.PreCompression, "compressed": exi.Compressed,
}

// A document is a message, with the modules that describe it if there are any.
type document struct {
	name    string
	xml     []byte
	modules *yang.Options
}

// A JVM serves one request at a time, so each of the two tests has its own.
func TestEXIficientWithoutYANG(t *testing.T) {
	t.Parallel()
	x := peercodec.NewEXIficient(t)
	eachSource(t, func(t *testing.T, documents []document) {
		t.Run("schemaless", func(t *testing.T) {
			exchangeAll(t, x, peercodec.Settings{}, documents, 0)
		})
		t.Run("base:1.1", func(t *testing.T) {
			s := peercodec.Settings{XSD: filepath.Join(sharedtest.ModuleRoot(t), "internal", "model", "xsd", "schemas", "netconf.xsd")}
			s.Schema = grammar.NETCONF()
			exchangeAll(t, x, s, documents, codectest.Spelling)
		})
	})
}

func TestEXIficientWithYANG(t *testing.T) {
	t.Parallel()
	x := peercodec.NewEXIficient(t)
	eachSource(t, func(t *testing.T, documents []document) {
		for _, group := range byModules(documents) {
			t.Run("yang", func(t *testing.T) {
				exchangeAll(t, x, exported(t, *group[0].modules), group, codectest.Spelling)
			})
		}
	})
}

func eachSource(t *testing.T, test func(*testing.T, []document)) {
	t.Run("corpus", func(t *testing.T) { test(t, corpusDocuments()) })
	t.Run("captures", func(t *testing.T) { test(t, captureDocuments(t)) })
}

func corpusDocuments() (documents []document) {
	for kind := corpus.OK; kind <= corpus.Unique; kind++ {
		text := corpus.Message{Kind: kind, Size: 20_000}.Bytes()
		documents = append(documents, document{name: kind.String(), xml: text, modules: &yang.Options{FS: corpus.YANG()}})
	}
	return documents
}

func captureDocuments(t *testing.T) (documents []document) {
	for _, c := range sharedtest.Captures(t) {
		d := document{name: c.File, xml: c.XML}
		if c.YANG != "" {
			d.modules = &yang.Options{Paths: []string{sharedtest.Path(t, "yang", c.YANG)}, Modules: c.Modules}
		}
		documents = append(documents, d)
	}
	return documents
}

// byModules groups the documents that have YANG, so that each schema is compiled once.
func byModules(documents []document) (groups [][]document) {
	index := map[string]int{}
	for _, d := range documents {
		if d.modules == nil {
			continue
		}
		key := strings.Join(slices.Concat(d.modules.Paths, d.modules.Modules), " ")
		if _, ok := index[key]; !ok {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], d)
	}
	return groups
}

// exported gives us the grammars from YANG, and EXIficient the exported XSD.
func exported(t *testing.T, options yang.Options) peercodec.Settings {
	modules, err := yang.Load(options)
	peercodec.Require(t, err)
	files, err := grammar.ExportXSD(modules)
	peercodec.Require(t, err)
	dir := t.TempDir()
	for name, text := range files {
		peercodec.Require(t, os.WriteFile(filepath.Join(dir, name), text, 0o600))
	}
	return peercodec.Settings{Options: exi.Options{Schema: grammar.FromYANG(modules)}, XSD: filepath.Join(dir, "schema.xsd")}
}

func exchangeAll(t *testing.T, x *peercodec.EXIficient, s peercodec.Settings, documents []document, ignore codectest.Ignore) {
	s.HeaderOptions = true
	s.Preserve = exi.PreservePrefixes
	var types codectest.Types
	if s.XSD != "" {
		var err error
		types.XSD, err = xsd.Load(s.XSD)
		peercodec.Require(t, err)
	}
	for _, d := range documents {
		events := codectest.Parse(t, d.xml)
		for i, ev := range events {
			if text := ev.Value.String(); s.Schema != nil && strings.HasPrefix(text, "\n") && strings.TrimSpace(text) == "" {
				events[i].Value = ncwire.Value{} // the indentation of an empty container, which a schema drops
			}
		}
		xml := []byte(codectest.XML(t, events))
		for name, alignment := range alignments {
			s.Alignment = alignment
			t.Run(d.name+"/"+name, func(t *testing.T) {
				exchange(t, x, s, xml, events, types, ignore|codectest.Comments)
			})
		}
	}
}

// exchange sends a document each way. The reader learns the options from the header.
func exchange(t *testing.T, x *peercodec.EXIficient, s peercodec.Settings,
	xml []byte, events []ncwire.Event, types codectest.Types, ignore codectest.Ignore,
) {
	reader := peercodec.Settings{Options: exi.Options{Schema: s.Schema}, XSD: s.XSD}
	text, err := x.Decode(reader, codectest.Encode(t, newEXI(t, s.Options), events))
	peercodec.Require(t, err)
	if diff := types.Diff(events, codectest.Parse(t, text), ignore); diff != "" {
		t.Errorf("EXIficient misreads our stream: %s", diff)
	}
	stream, err := x.Encode(s, xml)
	peercodec.Require(t, err)
	if diff := types.Diff(events, codectest.Decode(t, newEXI(t, reader.Options), stream), ignore); diff != "" {
		t.Errorf("we misread EXIficient's stream: %s", diff)
	}
}

func newEXI(t *testing.T, options exi.Options) *exi.Codec {
	codec, err := exi.NewCodec(options)
	peercodec.Require(t, err)
	return codec
}
