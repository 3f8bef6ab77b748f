package compare

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

func corpusConfig(t *testing.T) transcode.Config {
	t.Helper()
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(t, err)
	return transcode.Config{Schema: schema}
}

func TestRun(t *testing.T) {
	t.Parallel()
	config, done := corpusConfig(t), []float64{}
	config.EXI = &exi.Options{Schema: grammar.NETCONF()}
	inputs := Corpus(corpus.Message{Kind: corpus.Ping}, corpus.Message{Kind: corpus.Routes, Size: 2000})
	r, err := Comparison{Config: config, Progress: func(d float64) { done = append(done, d) }}.Run(inputs)
	check(t, err)
	check(t, r.Failure())
	if len(r.Notes) > 0 || len(r.Advice) != 3 || r.Total.Messages != 2 || r.Total.Rows[0].Bytes != totalSize(inputs) {
		t.Errorf("got %+v", r)
	}
	if last := done[len(done)-1]; !slices.IsSorted(done) || last < 0.999 || last > 1.001 {
		t.Errorf("progress went %v", done)
	}
	sizes := map[string]int64{}
	for _, row := range r.Inputs[1].Rows {
		sizes[row.Name()] = row.Bytes
	}
	for _, format := range transcode.Formats() {
		if sizes[string(format)+" + gzip"] == 0 || sizes[string(format)+" + zstd"] == 0 {
			t.Errorf("%s lacks a compressor", format)
		}
	}
	for _, name := range []string{"exi,yang,compressed", "exi,xsd", StandardName, "xml + zstd,best"} {
		if sizes[name] == 0 {
			t.Errorf("no row for %s", name)
		}
	}
	for _, format := range []transcode.Format{transcode.JSON, transcode.CBORSID, transcode.GPB, transcode.Thrift} {
		var out bytes.Buffer
		from, fromErr := config.Codec(transcode.XML)
		to, toErr := config.Codec(format)
		check(t, errors.Join(fromErr, toErr))
		check(t, transcode.Copy(to.NewEncoder(&out), from.NewDecoder(bytes.NewReader(inputs[1].Messages[0].XML))))
		if got := sizes[string(format)]; got != int64(out.Len()) {
			t.Errorf("%s: reported %d bytes, but converting gives %d", format, got, out.Len())
		}
	}
}

func TestRunReportsFailuresAndNotes(t *testing.T) {
	t.Parallel()
	config := corpusConfig(t)
	config.StrictSchema = true
	r, err := Comparison{Config: config, Sample: 14}.Run([]*Input{input(t, "odd", "<a/><b/><c/><d/>")})
	check(t, err)
	if err := r.Failure(); err == nil || !strings.HasPrefix(err.Error(), "json failed its round trip on odd: ") {
		t.Errorf("got %v", err)
	}
	if len(r.Notes) != 2 || !strings.Contains(r.Notes[0], "out of 16 B") || !strings.HasPrefix(r.Notes[1], "100% of the XML is in messages that the modules do not fully describe, such as odd at /a.") {
		t.Errorf("got notes %q", r.Notes)
	}
	if _, err := (Comparison{}).Run(nil); err == nil {
		t.Error("no input was accepted")
	}
}

// lossy is a codec that writes every leaf empty.
type lossy struct{ ncwire.Codec }

func (l lossy) NewEncoder(w io.Writer) ncwire.Encoder { return lossyEncoder{l.Codec.NewEncoder(w)} }

type lossyEncoder struct{ ncwire.Encoder }

func (l lossyEncoder) Write(ev *ncwire.Event) error {
	return l.Encoder.Write(&ncwire.Event{Kind: ev.Kind, Name: ev.Name})
}

// counted is a codec that counts the coders that it makes.
type counted struct {
	ncwire.Codec
	made *int
}

func (c counted) NewEncoder(w io.Writer) ncwire.Encoder { *c.made++; return c.Codec.NewEncoder(w) }
func (c counted) NewDecoder(r io.Reader) ncwire.Decoder { *c.made++; return c.Codec.NewDecoder(r) }

// forgetful is a compressor that keeps nothing.
type forgetful struct{}

func (forgetful) pack(*bytes.Buffer, []byte) error   { return nil }
func (forgetful) unpack(*bytes.Buffer, []byte) error { return nil }

func TestTrial(t *testing.T) {
	t.Parallel()
	encodings, err := Encodings(transcode.Config{}, false)
	check(t, err)
	w, err := NewWorkload(input(t, "log", "<a/>", "<a><b>1</b></a>"), encodings)
	check(t, err)
	const want = `log: message 2: the round trip differs at /a/b: "1" came back as ""`
	if _, err := w.Trial(Encoding{Codec: lossy{encodings[0].Codec}}); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}

	var made int
	reused, err := w.Trial(Encoding{Codec: counted{encodings[0].Codec, &made}})
	check(t, err)
	if _, err := reused.Under(Compressor{packer: forgetful{}}); err == nil {
		t.Error("a compressor that loses the bytes passed")
	}
	for want, trial := range map[int]*Trial{0: reused, 6: reused.Fresh()} {
		made = 0
		check(t, errors.Join(trial.Encode(), trial.Decode(), trial.Convert()))
		if made != want {
			t.Errorf("made %d coders, want %d", made, want)
		}
	}
}

func TestTimerSumsUp(t *testing.T) {
	var kept []byte
	timer := Timer{Work: func() error { kept = make([]byte, 100); return nil }, samples: []float64{900, 10, 30, 20, 40, 50}}
	got, err := timer.cost()
	if want := (Cost{Nanoseconds: 35, Spread: 12.5, Allocs: 1}); err != nil || got != want || timer.Best() != 10 || kept == nil {
		t.Errorf("got %+v, %v, want %+v", got, err, want)
	}
	failing := Timer{Work: func() error { return io.ErrClosedPipe }}
	if err := failing.Sample(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestAdvice(t *testing.T) {
	t.Parallel()
	row := func(encoding, format, compressor string, bytes int64, ns, spread float64) Row {
		return Row{Encoding: encoding, Format: format, Compressor: compressor, Bytes: bytes, Encode: Cost{ns / 2, spread, 0}, Decode: Cost{Nanoseconds: ns / 2}}
	}
	table := Table{XMLBytes: 1000, Rows: []Row{
		row("xml", "xml", "", 1000, 1000, 0),
		row("xml", "xml", "zstd", 100, 100_000, 0),
		row(StandardName, "xml", "", 1, 1, 0),
		row("exi", "exi", "", 200, 4000, 0),
		row("gpb", "gpb", "", 250, 2000, 500),
		row("gpb", "gpb", "zstd", 249, 1900, 0),
		{Encoding: "thrift", Format: "thrift", Error: "lost"},
	}}
	// A byte takes 8,000 ns, 80 ns and 0.8 ns.
	exiSlow, exiFast, xml := Choice{"exi", 1_604_000, 8001. / 1604}, Choice{"exi", 20_000, 81. / 20}, Choice{"xml", 1800, 1}
	want := []Advice{
		{1e6, Choice{"xml + zstd", 900_000, 8001. / 900}, exiSlow, false, exiSlow},
		{100e6, exiFast, Choice{"gpb", 22_000, 81. / 22}, false, exiFast},
		{10e9, xml, Choice{"gpb", 2200, 18. / 22}, true, xml},
	}
	if diff := cmp.Diff(want, table.Advise()); diff != "" {
		t.Error(diff)
	}

	other := Table{XMLBytes: 1000, Rows: slices.Clone(table.Rows)}
	other.Rows[0] = Row{Encoding: "xml", Error: "lost"}
	total := sum([]Table{table, other, table})
	if gpb := total.Rows[4]; gpb.Bytes != 750 || gpb.Share != 0.25 || gpb.CPU().Nanoseconds != 6000 || !gpb.Noisy || total.Rows[3].Noisy {
		t.Errorf("got %+v", total)
	}
	if total.Rows[0].Bytes != 0 || total.Advise() != nil {
		t.Errorf("a row that failed once has a total: %+v", total.Rows[0])
	}
}
