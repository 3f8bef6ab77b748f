package bench

import (
	"bytes"
	stdxml "encoding/xml"
	"fmt"
	"reflect"
	"testing"

	fxcbor "github.com/fxamacker/cbor/v2"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/structtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
)

// structCounts holds the numbers of interfaces in a large and a small message.
var structCounts = []int{10_000, 1}

// headlineFormats are those whose speed with structs the project states.
var headlineFormats = []transcode.Format{transcode.XML, transcode.EXI, transcode.CBORSID, transcode.GPB}

// A binding is one library's way between structs and one format. The one-shot
// calls start from nothing, and the streaming ones reuse whatever they can.
type binding struct {
	name      string
	unmarshal func(data []byte, v any) error
	marshal   func(v any) ([]byte, error)
	decode    func(r *bytes.Reader, v any) error
	encode    func(v any) ([]byte, error) // the bytes last until the next call
}

func standardBinding() binding {
	var out bytes.Buffer
	enc := stdxml.NewEncoder(&out)
	return binding{
		name:      "encoding-xml",
		unmarshal: stdxml.Unmarshal,
		marshal:   stdxml.Marshal,
		decode:    func(r *bytes.Reader, v any) error { return stdxml.NewDecoder(r).Decode(v) },
		encode: func(v any) ([]byte, error) {
			out.Reset()
			err := enc.Encode(v)
			return out.Bytes(), err
		},
	}
}

// fxamackerBinding reads the library's own CBOR, since it cannot turn YANG's
// numbered enums into strings. It is spared the check of UTF-8.
func fxamackerBinding(tb testing.TB) binding {
	mode, err := fxcbor.DecOptions{UTF8: fxcbor.UTF8DecodeInvalid}.DecMode()
	check(tb, err)
	var in bytes.Reader
	var out bytes.Buffer
	dec := mode.NewDecoder(&in)
	return binding{
		name:      "fxamacker-cbor",
		unmarshal: mode.Unmarshal,
		marshal:   fxcbor.Marshal,
		decode: func(r *bytes.Reader, v any) error {
			in = *r // the decoder has no Reset, and keeps its buffer this way
			return dec.Decode(v)
		},
		encode: func(v any) ([]byte, error) {
			out.Reset()
			err := fxcbor.MarshalToBuffer(v, &out)
			return out.Bytes(), err
		},
	}
}

func ourBinding(name string, codec ncwire.Codec) binding {
	var out bytes.Buffer
	dec := codec.NewDecoder(new(bytes.Reader))
	enc := codec.NewEncoder(&out)
	return binding{
		name:      name,
		unmarshal: func(data []byte, v any) error { return structs.Unmarshal(codec, data, v) },
		marshal:   func(v any) ([]byte, error) { return structs.Marshal(codec, v) },
		decode: func(r *bytes.Reader, v any) error {
			dec.Reset(r)
			return structs.Decode(dec, v)
		},
		encode: func(v any) ([]byte, error) {
			out.Reset()
			enc.Reset(&out)
			err := structs.Encode(enc, v)
			return out.Bytes(), err
		},
	}
}

// bindings returns encoding/xml, fxamacker/cbor, and then ours for each format.
// All our formats but XML are informed by YANG.
func bindings(tb testing.TB, formats []transcode.Format) []binding {
	all := []binding{standardBinding(), fxamackerBinding(tb)}
	config := transcode.Config{Schema: yangtest.Load(tb, structtest.InterfacesModule), StrictSchema: true}
	for _, format := range formats {
		codec, err := config.Codec(format)
		check(tb, err)
		all = append(all, ourBinding(string(format), codec))
	}
	return all
}

// A structJob is a binding at work on one message. It keeps each result, so
// that a test can check the very functions that are timed.
type structJob struct {
	binding
	value *structtest.Interfaces
	data  []byte
	in    bytes.Reader

	decoded *structtest.Interfaces
	encoded []byte
}

func newStructJob(tb testing.TB, b binding, value *structtest.Interfaces) *structJob {
	data, err := b.marshal(value)
	check(tb, err)
	return &structJob{binding: b, value: value, data: data}
}

func (j *structJob) runUnmarshal() error {
	j.decoded = new(structtest.Interfaces)
	return j.unmarshal(j.data, j.decoded)
}

func (j *structJob) runDecode() error {
	j.decoded = new(structtest.Interfaces)
	j.in.Reset(j.data)
	return j.decode(&j.in, j.decoded)
}

func (j *structJob) runMarshal() (err error) {
	j.encoded, err = j.marshal(j.value)
	return err
}

func (j *structJob) runEncode() (err error) {
	j.encoded, err = j.encode(j.value)
	return err
}

var structOperations = []struct {
	name    string
	run     func(*structJob) error
	encodes bool
}{
	{"unmarshal", (*structJob).runUnmarshal, false},
	{"marshal", (*structJob).runMarshal, true},
	{"decode", (*structJob).runDecode, false},
	{"encode", (*structJob).runEncode, true},
}

// BenchmarkStructs times each library and format between bytes and structs.
func BenchmarkStructs(b *testing.B) {
	for _, count := range structCounts {
		value := structtest.NewInterfaces(count)
		for _, binding := range bindings(b, transcode.Formats()) {
			for _, op := range structOperations {
				b.Run(fmt.Sprintf("interfaces=%d/format=%s/op=%s", count, binding.name, op.name), func(b *testing.B) {
					job := newStructJob(b, binding, value)
					check(b, op.run(job))
					b.ReportAllocs()
					for b.Loop() {
						if err := op.run(job); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(len(job.data)), "wire-bytes")
				})
			}
		}
	}
}

func checkInterfaces(tb testing.TB, want, got *structtest.Interfaces) {
	tb.Helper()
	if !reflect.DeepEqual(want.Interface, got.Interface) {
		tb.Errorf("the %d interfaces read are not the %d written", len(got.Interface), len(want.Interface))
	}
}

func TestStructBenchmarksDoTheirWork(t *testing.T) {
	t.Parallel()
	for _, binding := range bindings(t, transcode.Formats()) {
		t.Run(binding.name, func(t *testing.T) {
			t.Parallel()
			for _, count := range []int{300, 1} {
				for _, op := range structOperations {
					job := newStructJob(t, binding, structtest.NewInterfaces(count))
					// The second run meets what the first left in a reused coder.
					check(t, op.run(job))
					check(t, op.run(job))
					if op.encodes {
						job.data = job.encoded
						check(t, job.runUnmarshal())
					}
					checkInterfaces(t, job.value, job.decoded)
				}
			}
		})
	}
}
