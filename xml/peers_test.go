package xml_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/xml"
)

// A reading is what testdata/expat.py makes of a document.
type reading struct {
	Items []string
	Error string
}

func readWithExpat(t *testing.T, documents [][]byte) (readings []reading) {
	t.Helper()
	if _, err := exec.LookPath("python3"); err != nil {
		sharedtest.Missing(t, "python3, for its expat")
	}
	in, err := json.Marshal(documents)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "python3", "testdata/expat.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(in), t.Output()
	out, err := cmd.Output()
	if err := errors.Join(err, json.Unmarshal(out, &readings)); err != nil || len(readings) != len(documents) {
		t.Fatalf("expat read %d of %d documents: %v", len(readings), len(documents), err)
	}
	return readings
}

// items returns events in the form of a reading.
func items(events []ncwire.Event) (items []string) {
	add := func(parts ...string) { items = append(items, strings.Join(parts, " ")) }
	qualified := func(prefix string, name ncwire.Name) string {
		return strings.TrimPrefix(prefix+":", ":") + name.String()
	}
	for _, ev := range codectest.SplitLeaves(events) {
		switch ev.Kind {
		case ncwire.Start:
			for _, ns := range ev.Namespaces {
				add("xmlns", ns.Prefix, ns.URI)
			}
			add("start", qualified(ev.Prefix, ev.Name))
			for _, a := range ev.Attrs {
				add("attribute", qualified(a.Prefix, a.Name), a.Value.String())
			}
		case ncwire.End:
			add("end")
		case ncwire.Text:
			add("text", ev.Value.String())
		case ncwire.Comment:
			add("comment", ev.Value.String())
		case ncwire.ProcInst:
			add("pi", ev.Name.Local(), ev.Value.String())
		case ncwire.EntityRef:
			add("reference")
		}
	}
	return items
}

// compareWithExpat checks that expat accepts the documents that we accept and
// reads them alike, also after we have written them again. It returns how many
// were well-formed.
func compareWithExpat(t *testing.T, documents [][]byte) (accepted int) {
	t.Helper()
	codec := xml.NewCodec(xml.Options{EntityRefs: true})
	dec := codec.NewDecoder(nil)
	var rewritten [][]byte
	var want [][]string
	for i, theirs := range readWithExpat(t, documents) {
		dec.Reset(bytes.NewReader(documents[i]))
		events, err := codectest.ReadAll(dec)
		switch {
		case (err == nil) != (theirs.Error == ""):
			if !differsOnPurpose(documents[i], err) {
				t.Errorf("%.300q\nwe say: %v\nexpat says: %s", documents[i], err, theirs.Error)
			}
		case err == nil:
			if ours := items(events); !slices.Equal(theirs.Items, ours) {
				t.Errorf("%.300q (-expat +ours):\n%s", documents[i], cmp.Diff(theirs.Items, ours))
			}
			rewritten, want = append(rewritten, codectest.Encode(t, codec, events)), append(want, theirs.Items)
		}
	}
	for i, theirs := range readWithExpat(t, rewritten) {
		if !slices.Equal(want[i], theirs.Items) {
			t.Errorf("expat misreads our %.300q: %s\n%s", rewritten[i], theirs.Error, cmp.Diff(want[i], theirs.Items))
		}
	}
	return len(want)
}

// differsOnPurpose knows that expat takes any version, that Python takes
// misspelt encodings, and that we let blank lines stand before the declaration.
func differsOnPurpose(document []byte, ours error) bool {
	if ours != nil {
		return strings.Contains(ours.Error(), "is not supported")
	}
	trimmed := bytes.TrimSpace(document)
	return bytes.HasPrefix(trimmed, []byte("<?xml ")) && !bytes.HasPrefix(document, trimmed)
}

func ownDocuments() (documents [][]byte) {
	for _, test := range wellFormed {
		documents = append(documents, []byte(test.text))
	}
	for _, test := range illFormed {
		documents = append(documents, []byte(strings.Replace(test.text, "‸", "", 1)))
	}
	return documents
}

func TestExpatAgreesWithOurCases(t *testing.T) {
	t.Parallel()
	if n := compareWithExpat(t, ownDocuments()); n != len(wellFormed) {
		t.Errorf("%d documents are well-formed, want %d", n, len(wellFormed))
	}
}

func TestExpatAgreesOnMutations(t *testing.T) {
	t.Parallel()
	pieces := strings.Split("<|>|/|&|;|'|\"|=|:| |\r|\n|\t|]]>|--|?|!|%|#|a|1|é|\xff|\x01|&e;|&#10;|<b/>|<!--c-->|<![CDATA[| xmlns='u'| p:b='1'", "|")
	random, seeds := rand.New(rand.NewPCG(1, 2)), ownDocuments()
	documents := make([][]byte, 20_000)
	if testing.Short() {
		documents = documents[:2_000]
	}
	for i := range documents {
		document := slices.Clone(seeds[random.IntN(len(seeds))])
		for range 1 + random.IntN(2) {
			at := random.IntN(len(document) + 1)
			piece := []byte(pieces[random.IntN(len(pieces))])
			if donor := seeds[random.IntN(len(seeds))]; random.IntN(3) == 0 {
				piece = donor[random.IntN(len(donor)):]
				piece = piece[:random.IntN(min(len(piece), 12))]
			}
			document = slices.Replace(document, at, min(at+random.IntN(3), len(document)), piece...)
		}
		documents[i] = document
	}
	if n := compareWithExpat(t, documents); n < len(documents)/40 {
		t.Errorf("only %d of %d mutations are well-formed", n, len(documents))
	}
}

func TestPeersAgreeOnCorpus(t *testing.T) {
	t.Parallel()
	var documents [][]byte
	for _, m := range corpus.Standard() {
		documents = append(documents, m.Bytes())
		if again := codectest.XML(t, codectest.Parse(t, m.Bytes())); again != string(m.Bytes()) {
			t.Errorf("%v does not come back byte for byte", m.Kind)
		}
	}
	comparePeers(t, documents)
}

func TestPeersAgreeOnCaptures(t *testing.T) {
	t.Parallel()
	var documents [][]byte
	for _, c := range sharedtest.Captures(t) {
		documents = append(documents, c.XML)
	}
	comparePeers(t, documents)
}

func comparePeers(t *testing.T, documents [][]byte) {
	t.Helper()
	for _, document := range documents {
		theirs, err := codectest.ReadStandard(document)
		if err != nil {
			t.Fatal(err)
		}
		codectest.Same(t, theirs, codectest.Decode(t, plain, document), codectest.Prefixes)
	}
	if n := compareWithExpat(t, documents); n != len(documents) {
		t.Errorf("%d of %d documents are well-formed", n, len(documents))
	}
}
