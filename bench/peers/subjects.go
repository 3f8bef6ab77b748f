package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// bareEXI names EXI with no schema and nothing preserved, as its peers run it.
const bareEXI = "exi,no-prefixes"

// A subject is a message without its indentation.
type subject struct {
	*compare.Input
	folder    string // of its YANG
	modules   []string
	encodings []compare.Encoding
}

func (s *session) source(elem ...string) string {
	return filepath.Join(s.root, "bench", "peers", filepath.Join(elem...))
}

// corpusFolder holds the YANG of the corpus, for other programs to read.
func (s *session) corpusFolder() string { return filepath.Join(s.work, "yang") }

func (s *session) loadSubjects() error {
	if err := os.CopyFS(s.corpusFolder(), corpus.YANG()); err != nil {
		return err
	}
	data := cmp.Or(os.Getenv("NCWIRE_TESTDATA"), filepath.Join(s.root, "..", "shared"))
	if !s.corpus {
		index, err := os.ReadFile(filepath.Join(data, "captures", "index.jsonl"))
		if err == nil {
			return s.loadCaptures(data, index)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		fmt.Fprintf(s.out, "skipped the captures, and took the corpus: %v\n", err)
	}
	for _, kind := range []corpus.Kind{corpus.Interfaces, corpus.Routes, corpus.ACLs} {
		text := corpus.Message{Kind: kind, Size: 100_000}.Bytes()
		if err := s.addSubject(kind.String(), text, s.corpusFolder(), nil); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) loadCaptures(data string, index []byte) error {
	for line := range bytes.Lines(index) {
		var c sharedtest.Capture
		if err := json.Unmarshal(line, &c); err != nil {
			return err
		}
		if !c.Bench {
			continue
		}
		if err := s.addCapture(data, c); err != nil {
			return fmt.Errorf("%s: %w", c.File, err)
		}
	}
	return nil
}

func (s *session) addCapture(data string, c sharedtest.Capture) error {
	text, err := os.ReadFile(filepath.Join(data, "captures", c.File))
	if err != nil {
		return err
	}
	name := strings.TrimSuffix(path.Base(c.File), ".xml")
	return s.addSubject(name, text, filepath.Join(data, "yang", c.YANG), c.Modules)
}

// addSubject takes every module in the folder if none is named.
func (s *session) addSubject(name string, text []byte, folder string, modules []string) error {
	schema, err := yang.Load(yang.Options{Paths: []string{folder}, Modules: modules})
	if err != nil {
		return err
	}
	m := &subject{Input: &compare.Input{Name: name}, folder: folder, modules: modules}
	for _, module := range schema.Modules() {
		if modules == nil && module.BelongsTo == "" {
			m.modules = append(m.modules, module.Name)
		}
	}

	m.encodings, err = compare.Encodings(transcode.Config{Schema: schema}, false)
	if err != nil {
		return err
	}
	bare, err := exi.NewCodec(exi.Options{})
	if err != nil {
		return err
	}
	m.encodings = append(m.encodings, compare.Encoding{
		Name: bareEXI, Format: transcode.EXI, Codec: bare, Fidelity: compare.SameTextUnbound,
	})
	s.subjects = append(s.subjects, m)
	return m.Add(bytes.NewReader(text), ncwire.Limits{})
}

func (m *subject) xml() []byte { return m.Messages[0].XML }

func (m *subject) encoding(name string) compare.Encoding {
	return m.encodings[slices.IndexFunc(m.encodings, func(e compare.Encoding) bool { return e.Name == name })]
}

// as returns the message in one of our encodings.
func (m *subject) as(encoding string) ([]byte, error) {
	var out bytes.Buffer
	dec := m.encoding("xml").Codec.NewDecoder(bytes.NewReader(m.xml()))
	err := transcode.Copy(m.encoding(encoding).Codec.NewEncoder(&out), dec)
	return out.Bytes(), err
}

// payload returns the message without its envelope.
func (m *subject) payload() ([]byte, error) {
	var out bytes.Buffer
	codec := xml.NewCodec(xml.Options{Fragment: true})
	err := transcode.Copy(codec.NewEncoder(&out), transcode.Payload(codec.NewDecoder(bytes.NewReader(m.xml()))))
	return out.Bytes(), err
}
