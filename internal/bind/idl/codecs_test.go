package idl_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/thrift"
)

type codec interface {
	ncwire.Codec
	Export() map[string][]byte
}

// eachFormat runs a test with the constructor of each format's codecs.
func eachFormat(t *testing.T, test func(t *testing.T, newCodec func(*sid.Table) codec)) {
	t.Helper()
	for name, build := range map[string]func(*sid.Table) (codec, error){
		"gpb":    func(s *sid.Table) (codec, error) { return gpb.NewCodec(gpb.Options{SIDs: s}) },
		"thrift": func(s *sid.Table) (codec, error) { return thrift.NewCodec(thrift.Options{SIDs: s}) },
		"binary": func(s *sid.Table) (codec, error) { return thrift.NewCodec(thrift.Options{SIDs: s, Binary: true}) },
	} {
		t.Run(name, func(t *testing.T) {
			test(t, func(s *sid.Table) codec {
				c, err := build(s)
				idltest.Must(t, err)
				return c
			})
		})
	}
}

// load returns the module m, with a .sid file if there are SIDs.
func load(t *testing.T, body string, sids map[string]uint64) *sid.Table {
	t.Helper()
	var opts sid.Options
	if sids != nil {
		opts.Files = []*sid.File{idltest.File("m", sids)}
	}
	table, err := sid.NewTable(yangtest.Load(t, "module m { yang-version 1.1; namespace urn:m; prefix m; "+body+" }"), opts)
	idltest.Must(t, err)
	return table
}

func roundTrip(t *testing.T, from, to codec, xml string) error {
	t.Helper()
	events := codectest.Parse(t, xml)
	got, err := codectest.ReadAll(to.NewDecoder(bytes.NewReader(codectest.Encode(t, from, events))))
	if err == nil {
		codectest.Same(t, events, got, yangtest.Exact)
	}
	return err
}

func TestContract(t *testing.T) {
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		c, events := newCodec(idltest.SIDs(t)), codectest.Parse(t, idltest.Message)
		encoded, property := codectest.Encode(t, c, events), codectest.NewProperty(c, yangtest.Exact)
		codectest.Same(t, events, codectest.Decode(t, c, encoded), yangtest.Exact)
		shown, flips := 0, []byte{1, 8, 0x80}
		if testing.Short() {
			flips = flips[:1]
		}
		for i := range encoded {
			before, err := property.Check(t, encoded[:i])
			if !errors.Is(err, io.ErrUnexpectedEOF) || len(before) < shown || i == len(encoded)-1 && len(before) < len(events)-10 {
				t.Fatalf("the first %d bytes gave %d events, after %d, and %v", i, len(before), shown, err)
			}
			shown = len(before)
			for _, flip := range flips {
				damaged := bytes.Clone(encoded)
				damaged[i] ^= flip
				_, _ = property.Check(t, damaged) // it may or may not be a message
			}
		}
		if a, b := c.Export(), newCodec(idltest.SIDs(t)).Export(); fmt.Sprint(a) != fmt.Sprint(b) {
			t.Error("the export depends on what the codec has met")
		}
	})
}

func TestSkewWithoutFilesIsAnError(t *testing.T) {
	const a, b = "leaf a { type int8; } ", "leaf b { type int8; } "
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		sender := newCodec(load(t, "container c {"+a+b+"}", nil))
		for _, children := range []string{b + a, b, "leaf z { type int8; }" + a + b, "leaf a { type uint8; }" + b} {
			err := roundTrip(t, sender, newCodec(load(t, "container c {"+children+"}", nil)), `<c xmlns="urn:m"><a>1</a></c>`)
			if !errors.Is(err, ncwire.ErrSchema) {
				t.Errorf("a reader that has %s gave %v", children, err)
			}
		}
	})
}

func TestSkewWithFilesIsRightOrAnError(t *testing.T) {
	const old = `identity i; identity j { base i; } container c { leaf z { type int8; } leaf i { type identityref { base i; } }
		leaf e { type enumeration { enum one; %s } } %s } %s`
	oldSIDs := map[string]uint64{"": 10, "i": 11, "j": 12, "/c": 13, "/c/z": 16, "/c/i": 17, "/c/e": 18}
	newSIDs := map[string]uint64{"": 10, "i": 11, "j": 12, "/c": 13, "/c/z": 16, "/c/i": 17, "/c/e": 18, "/c/a": 14, "k": 15}
	later := fmt.Sprintf(old, "enum two;", "leaf a { type int8; }", "identity k { base i; }")
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		older := newCodec(load(t, fmt.Sprintf(old, "", "", ""), oldSIDs))
		const common = `<c xmlns="urn:m" xmlns:m="urn:m"><z>1</z><i>m:j</i><e>one</e></c>`
		// With the old file, the new items of the later revision have derived numbers.
		for _, newer := range []codec{newCodec(load(t, later, newSIDs)), newCodec(load(t, later, oldSIDs))} {
			idltest.Must(t, errors.Join(roundTrip(t, older, newer, common), roundTrip(t, newer, older, common)))
			for _, content := range []string{"<a>1</a>", "<e>two</e>", "<i>m:k</i>"} {
				xml := `<c xmlns="urn:m" xmlns:m="urn:m">` + content + `</c>`
				idltest.Must(t, roundTrip(t, newer, newer, xml))
				if err := roundTrip(t, newer, older, xml); !errors.Is(err, ncwire.ErrSchema) {
					t.Errorf("%s gave the older reader %v", content, err)
				}
			}
		}
	})
}

func TestOperationsWithFiles(t *testing.T) {
	const body = `rpc r { input { leaf a { type int8; } } output { leaf b { type int8; } } }
		container c { action go { output { leaf done { type int8; } } } }`
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		for _, sids := range []map[string]uint64{nil, {"/r": 1, "/r/input/a": 2, "/r/output/b": 3, "/c": 4, "/c/go": 5, "/c/go/output/done": 6}} {
			c := newCodec(load(t, body, sids))
			for _, xml := range []string{
				`<rpc NC><r xmlns="urn:m"><a>1</a></r></rpc>`, `<rpc-reply NC><b xmlns="urn:m">1</b></rpc-reply>`,
				`<rpc-reply NC><done xmlns="urn:m">1</done></rpc-reply>`,
			} {
				events := codectest.Decode(t, c, codectest.Encode(t, c, codectest.Parse(t, yangtest.Expand(xml))))
				if got := codectest.Format(events); !strings.Contains(got, "int:1") {
					t.Errorf("%s lost its type: %s", xml, got)
				}
			}
		}
	})
}

func TestVastUnionTravelsInTheGenericForm(t *testing.T) {
	table := load(t, "leaf u { type union { "+strings.Repeat("type empty; ", 19_000)+"type int8; } }", nil)
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		c := newCodec(table)
		idltest.Must(t, roundTrip(t, c, c, `<u xmlns="urn:m">1</u>`))
	})
}

func TestIdleCodersGiveBackMemory(t *testing.T) {
	events := codectest.Parse(t, idltest.Shop(`<name o:days="mon">`+strings.Repeat("x", 10<<20)+`</name><o:name>1</o:name><open>true</open><o:client/>`))
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // a state that Reset has not taken back from its pool goes in the second cycle
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	eachFormat(t, func(t *testing.T, newCodec func(*sid.Table) codec) {
		c, before := newCodec(idltest.SIDs(t)), heap()
		wire := new(bytes.Buffer)
		enc, dec := c.NewEncoder(wire), c.NewDecoder(wire)
		idltest.Must(t, codectest.WriteAll(enc, events))
		_, err := codectest.ReadAll(dec)
		idltest.Must(t, err)
		enc.Reset(nil)
		dec.Reset(nil)
		if held := heap() - before; held > 1<<20 {
			t.Errorf("%d bytes are still held", held)
		}
		runtime.KeepAlive(enc)
		runtime.KeepAlive(dec)
	})
}
