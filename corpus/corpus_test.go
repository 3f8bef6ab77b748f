package corpus_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

func Example() {
	message := corpus.Message{Kind: corpus.Routes, Size: 10 << 20, Seed: 1}
	n, err := io.Copy(io.Discard, message.Reader())
	fmt.Println(message.Kind, n>>20, "MiB", err)
	fmt.Printf("%s\n", corpus.Message{Kind: corpus.OK}.Bytes())
	// Output:
	// routes 10 MiB <nil>
	// <rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="804"><ok/></rpc-reply>
}

// values returns the text of every element, as encoding/xml reads it.
func values(t *testing.T, data []byte) (texts []string) {
	t.Helper()
	for dec := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := dec.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatalf("%v in %.2000s", err, data)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestEverySizeIsWellFormed(t *testing.T) {
	t.Parallel()
	for _, m := range corpus.Standard() {
		for m.Size = -1; m.Size < 100_000; m.Size += 3 + m.Size/3 {
			m.Seed++
			data := m.Bytes()
			values(t, data)
			if n := int64(len(data)); m.Kind > corpus.Ping && n < m.Size || n > m.Size+2000 {
				t.Errorf("%+v has %d bytes", m, n)
			}
			if streamed, err := io.ReadAll(iotest.HalfReader(m.Reader())); err != nil || !bytes.Equal(streamed, data) {
				t.Errorf("%+v: the reader differs from Bytes (%v)", m, err)
			}
		}
	}
}

// Published figures rest on these bytes.
func TestStandardIsStable(t *testing.T) {
	t.Parallel()
	sum := sha256.New()
	for _, m := range corpus.Standard() {
		data := m.Bytes()
		sum.Write(data)
		m.Seed++
		if bytes.Equal(m.Bytes(), data) {
			t.Errorf("the seed does not change %v", m.Kind)
		}
	}
	if got, want := fmt.Sprintf("%.8x", sum.Sum(nil)), "8e466d666c974cff"; got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

func TestUniqueNeverRepeats(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for _, value := range values(t, corpus.Message{Kind: corpus.Unique, Size: 5 << 20}.Bytes()) {
		if seen[value] {
			t.Fatalf("%q repeats", value)
		}
		seen[value] = true
	}
	if len(seen) < 100_000 {
		t.Errorf("only %d values", len(seen))
	}
}

// A generator that repeats itself gives data that shrinks a hundredfold.
func TestCompressorsAreNotFlattered(t *testing.T) {
	t.Parallel()
	for _, kind := range []corpus.Kind{corpus.Interfaces, corpus.Routes, corpus.ACLs, corpus.Telemetry} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		n, err := io.Copy(w, corpus.Message{Kind: kind, Size: 500_000}.Reader())
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		if ratio := int(n) / packed.Len(); ratio > 15 {
			t.Errorf("%v shrinks %d times", kind, ratio)
		}
	}
}

func TestReaderMemoryIsConstant(t *testing.T) {
	for _, m := range corpus.Standard()[2:] {
		m.Size = 1 << 40
		r, buf := m.Reader(), make([]byte, 100_000)
		if allocs := testing.AllocsPerRun(5, func() {
			if _, err := io.ReadFull(r, buf); err != nil {
				t.Fatal(err)
			}
		}); allocs > 0 {
			t.Errorf("%v: %v allocations for each 100 kB", m.Kind, allocs)
		}
	}
}

func TestUnknownKind(t *testing.T) {
	t.Parallel()
	defer func() {
		if got := recover(); got != "corpus: unknown Kind(200)" {
			t.Errorf("got %v", got)
		}
	}()
	corpus.Message{Kind: 200}.Reader()
}

func TestYanglintAcceptsModulesAndData(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("yanglint"); err != nil {
		sharedtest.Missing(t, "yanglint")
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, corpus.YANG()); err != nil {
		t.Fatal(err)
	}
	modules, err := filepath.Glob(filepath.Join(dir, "*.yang"))
	if err != nil {
		t.Fatal(err)
	}
	payload := regexp.MustCompile(`^.*?<(?:data|config[^>]*)>(.*)</(?:data|config)>.*$`)
	// Operation attributes need the ietf-netconf module, which is not ours.
	operation := regexp.MustCompile(` nc:operation="\w+"`)
	for kind, dataType := range map[corpus.Kind]string{
		corpus.Ping: "nc-rpc", corpus.Telemetry: "nc-notif", corpus.EditConfig: "config", corpus.ACLs: "config",
		corpus.Interfaces: "data", corpus.Routes: "data", corpus.Unique: "data",
	} {
		data := corpus.Message{Kind: kind, Size: 300_000, Seed: 7}.Bytes()
		file := filepath.Join(dir, kind.String()+".xml")
		if err := os.WriteFile(file, operation.ReplaceAll(payload.ReplaceAll(data, []byte("$1")), nil), 0o600); err != nil {
			t.Fatal(err)
		}
		args := append(append([]string{"-p", dir, "-t", dataType}, modules...), file)
		if out, err := exec.CommandContext(t.Context(), "yanglint", args...).CombinedOutput(); err != nil || len(out) > 0 {
			t.Errorf("%v: %v\n%s", kind, err, out)
		}
	}
}

func BenchmarkReader(b *testing.B) {
	for _, kind := range []corpus.Kind{corpus.Interfaces, corpus.Routes, corpus.Unique} {
		b.Run("kind="+kind.String(), func(b *testing.B) {
			m := corpus.Message{Kind: kind, Size: 1 << 20}
			b.SetBytes(m.Size)
			for b.Loop() {
				if _, err := io.Copy(io.Discard, m.Reader()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
