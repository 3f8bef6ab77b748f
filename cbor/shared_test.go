package cbor_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	stdjson "encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/json"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// An instance is the same data in two encodings.
type instance struct {
	JSON stdjson.RawMessage `json:"json"`
	Hex  string             `json:"hex"`
}

type vector struct {
	instance
	ID         string   `json:"id"`
	Dir        string   `json:"dir"`
	Modules    []string `json:"modules"`
	SIDFiles   []string `json:"sid_files"`
	Keys       string   `json:"keys"`
	Form       string   `json:"form"`
	Path       string   `json:"path"`
	Document   instance `json:"document"`
	DecodeOnly bool     `json:"decode_only"`
	RFCHex     string   `json:"rfc_hex"`
}

func (v vector) options(t *testing.T) cbor.Options {
	dir := sharedtest.Path(t, "yang-cbor", cmp.Or(v.Dir, "pycoreconf"))
	schema, err := yang.Load(yang.Options{Paths: []string{dir}, Modules: v.Modules})
	check(t, err)
	var options sid.Options
	for _, name := range v.SIDFiles {
		files, err := sid.Load(filepath.Join(dir, name))
		check(t, err)
		options.Files = append(options.Files, files...)
	}
	table, err := sid.NewTable(schema, options)
	check(t, err)
	return cbor.Options{Schema: schema, SIDs: table, Names: v.Keys == "name"}
}

// decodes checks that the CBOR decodes to what the JSON does, and returns that.
func (in instance) decodes(t *testing.T, options cbor.Options) []ncwire.Event {
	t.Helper()
	text, err := json.NewCodec(json.Options{Schema: options.Schema, Parent: options.Parent})
	check(t, err)
	data, err := hex.DecodeString(in.Hex)
	check(t, err)
	want := codectest.Decode(t, text, in.JSON)
	codectest.Same(t, want, codectest.Decode(t, newCodec(t, options), data), yangtest.Exact)
	return want
}

func (in instance) encodes(t *testing.T, options cbor.Options, events []ncwire.Event) {
	t.Helper()
	for _, events := range [][]ncwire.Event{events, codectest.Parse(t, codectest.XML(t, events))} {
		if got := hex.EncodeToString(codectest.Encode(t, newCodec(t, options), events)); got != in.Hex {
			t.Errorf("got  %s\nwant %s", got, in.Hex)
		}
	}
}

func TestRFC9254(t *testing.T) {
	t.Parallel()
	for _, v := range sharedtest.Lines[vector](t, "yang-cbor", "rfc9254.jsonl") {
		t.Run(v.ID, func(t *testing.T) {
			options := v.options(t)
			if events := v.Document.decodes(t, options); !v.DecodeOnly {
				v.Document.encodes(t, options, events)
			}
			if v.Form != "subtree" {
				return
			}
			if !options.Names { // a name alone may be that of several nodes
				instance{v.Document.JSON, v.Hex}.decodes(t, options)
			}
			options.Parent = path.Dir(v.Path)
			v.encodes(t, options, v.decodes(t, options))
		})
	}
}

func TestWhatPycoreconfWrites(t *testing.T) {
	t.Parallel()
	for _, v := range sharedtest.Lines[vector](t, "yang-cbor", "pycoreconf", "vectors.jsonl") {
		t.Run(v.ID, func(t *testing.T) { instance{v.JSON, cmp.Or(v.RFCHex, v.Hex)}.decodes(t, v.options(t)) })
	}
}

// payloadOf returns a capture's data without its envelope, encoded with SIDs.
func payloadOf(t *testing.T, c sharedtest.Capture) []byte {
	codec := newCodec(t, cbor.Options{Schema: yangtest.CaptureSchema(t, c), StrictSchema: true})
	var out bytes.Buffer
	check(t, transcode.Copy(codec.NewEncoder(&out), transcode.Payload(xml.NewCodec(xml.Options{}).NewDecoder(bytes.NewReader(c.XML)))))
	return out.Bytes()
}

func TestSizeOfCaptures(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it needs the large captures")
	}
	sizes := map[string]int{
		"cisco-xr/ipv4-bgp-oper_bgp.xml": 11_789, "cisco-xr/wdsysmon-fd-oper_system-monitoring.xml": 41_209,
		"cisco-xr/pfi-im-cmd-oper_interfaces.xml": 1_823,
	}
	for _, c := range sharedtest.Captures(t) {
		if size := sizes[c.File]; size > 0 {
			if encoded := payloadOf(t, c); len(encoded) > size*105/100 {
				t.Errorf("%s takes %d bytes, more than 5%% over %d", c.File, len(encoded), size)
			}
			delete(sizes, c.File)
		}
	}
	if len(sizes) > 0 {
		t.Errorf("missing captures: %v", sizes)
	}
}

func TestYanglintAcceptsWhatIsDecoded(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("yanglint"); err != nil {
		sharedtest.Missing(t, "yanglint")
	}
	for _, c := range sharedtest.Captures(t) {
		// yanglint wants the request with RPC output, and refuses one vendor module.
		refused := !c.Valid || c.RPC != "" || strings.HasSuffix(c.File, "/sysadmin-envmon-ui_environment.xml")
		if refused || (testing.Short() && c.YANG != "ietf") {
			continue
		}
		t.Run(c.File, func(t *testing.T) {
			codec := newCodec(t, cbor.Options{Schema: yangtest.CaptureSchema(t, c), StrictSchema: c.Kind != "get-subtree"})
			t.Parallel() // after the schema, so that captures which share one load it once
			encoded := codectest.Encode(t, codec, codectest.Parse(t, c.XML))
			if !strings.Contains(c.Yanglint, "nc-") {
				encoded = payloadOf(t, c)
			}
			file := filepath.Join(t.TempDir(), "decoded.xml")
			check(t, os.WriteFile(file, []byte(codectest.XML(t, codectest.Decode(t, codec, encoded))), 0o600))

			dir := sharedtest.Path(t, "yang", c.YANG)
			args := append(strings.Fields(c.Yanglint), "-p", dir)
			for _, module := range c.Modules {
				exact, exactErr := filepath.Glob(filepath.Join(dir, module+".yang"))
				dated, datedErr := filepath.Glob(filepath.Join(dir, module+"@*.yang"))
				check(t, errors.Join(exactErr, datedErr))
				args = append(append(args, exact...), dated...)
			}
			if out, err := exec.CommandContext(t.Context(), "yanglint", append(args, file)...).CombinedOutput(); err != nil {
				t.Errorf("%v\n%.2000s", err, out)
			}
		})
	}
}

func TestCapturesTakeNoAllocations(t *testing.T) {
	if codectest.Race {
		t.Skip("the race detector allocates")
	}
	for _, c := range sharedtest.Captures(t) {
		if !c.Bench {
			continue
		}
		codec, events := newCodec(t, cbor.Options{Schema: yangtest.CaptureSchema(t, c)}), codectest.Parse(t, c.XML)
		enc := codec.NewEncoder(nil)
		dec := codec.NewDecoder(nil)
		again := codec.NewEncoder(nil)
		var wire bytes.Buffer
		allocations := testing.AllocsPerRun(3, func() {
			enc.Reset(&wire)
			dec.Reset(&wire)
			again.Reset(io.Discard)
			check(t, codectest.WriteAll(enc, events))
			check(t, transcode.Copy(again, dec))
		})
		if allocations > 0 {
			t.Errorf("%s takes %v allocations", c.File, allocations)
		}
	}
}
