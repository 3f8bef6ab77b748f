package bind_test

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func parse(t *testing.T, text string) []ncwire.Event {
	return codectest.Parse(t, yangtest.Expand(text))
}

func TestWhatPassesTheWindow(t *testing.T) {
	t.Parallel()
	ports, unknown := strings.Repeat("<port><id>1</id></port>", 500), strings.Repeat(`<x xmlns="urn:x">text</x>`, 500)
	codec := newCodec(t, cbor.Options{Window: 200})
	for name, text := range map[string]string{
		"a long list goes on after a leaf": `<top EV>` + ports + `<u8>1</u8><port><id>2</id></port></top>`,
		"unknown on both sides":            `<data NC><x xmlns="urn:x"/><top EV>` + ports + `</top><y xmlns="urn:x"/></data>`,
		"known after much unknown":         `<data NC>` + unknown + `<top EV>` + ports + `</top>` + unknown + `</data>`,
		"known and unknown in turn":        `<top EV>` + strings.Repeat("<tag>a</tag><x>b</x>", 500) + `</top>`,
		"a long entry without its key":     `<top EV><port>` + strings.Repeat("<vlan>1</vlan>", 500) + `<name>a</name></port></top>`,
		"a long edit":                      `<rpc NC><edit-config><target><running/></target><config><top EV>` + ports + `</top></config><url>u</url></edit-config></rpc>`,
	} {
		t.Run(name, func(t *testing.T) {
			events := parse(t, text)
			codectest.Same(t, events, codectest.Decode(t, codec, codectest.Encode(t, codec, events)), yangtest.Exact)
		})
	}
}

func TestWhatDoesNotPassTheWindow(t *testing.T) {
	t.Parallel()
	ports := strings.Repeat("<port><id>1</id></port>", 500)
	codec := newCodec(t, cbor.Options{Window: 200})
	for _, text := range []string{`<tag>a</tag>` + ports + `<tag>b</tag>`, `<port/><tag>a</tag>` + ports} {
		err := codectest.WriteAll(codec.NewEncoder(io.Discard), parse(t, `<top EV>`+text+`</top>`))
		if !errors.Is(err, ncwire.ErrEvent) || !strings.Contains(err.Error(), "--window") {
			t.Errorf("encoding %.40s... gave %v", text, err)
		}
	}
	wire := codectest.Encode(t, codec, parse(t, `<top EV><port>`+strings.Repeat("<vlan>1</vlan>", 500)+`<id>1</id></port></top>`))
	if _, err := codectest.ReadAll(codec.NewDecoder(bytes.NewReader(wire))); err == nil || !strings.Contains(err.Error(), "in /top/port: malformed input: id belongs before") {
		t.Errorf("a late key gave %v", err)
	}
}

func wantLimit(t *testing.T, err error, limit ncwire.Limit) {
	t.Helper()
	if e, ok := errors.AsType[*ncwire.LimitError](err); !ok || e.Limit != limit {
		t.Errorf("got %v, want the limit %s", err, limit)
	}
}

func TestLimitsBothWays(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 101)
	for _, test := range []struct {
		limit  ncwire.Limit
		limits ncwire.Limits
		text   string
	}{
		{ncwire.LimitDepth, ncwire.Limits{Depth: 100}, strings.Repeat("<top EV><extra>", 50) + "<top/>" + strings.Repeat("</extra></top>", 50)},
		{ncwire.LimitDepth, ncwire.Limits{Depth: 2}, "<top EV><options><u8>1</u8></options></top>"},
		{ncwire.LimitValueSize, ncwire.Limits{ValueSize: 100}, "<hostname EV>" + long + "</hostname>"},
		{ncwire.LimitValueSize, ncwire.Limits{ValueSize: 100}, "<top EV><u8/>" + long + "</top>"},
		{ncwire.LimitValueSize, ncwire.Limits{ValueSize: 100}, `<top EV EV: ev:note="` + long + `"/>`},
		{ncwire.LimitNameSize, ncwire.Limits{NameSize: 100}, "<" + long + "/>"},
		{ncwire.LimitNameSize, ncwire.Limits{NameSize: 100}, "<top EV " + long + `=""/>`},
		{ncwire.LimitAttributes, ncwire.Limits{Attributes: 1}, `<top EV type="xpath" select="/"/>`},
	} {
		events, limited := parse(t, test.text), newCodec(t, cbor.Options{Limits: test.limits})
		wire := codectest.Encode(t, newCodec(t, cbor.Options{}), events)
		enc, dec := limited.NewEncoder(nil), limited.NewDecoder(nil)
		for range 2 { // the second time, the coders have their guesses
			enc.Reset(io.Discard)
			wantLimit(t, codectest.WriteAll(enc, events), test.limit)
			dec.Reset(bytes.NewReader(wire))
			_, err := codectest.ReadAll(dec)
			wantLimit(t, err, test.limit)
		}
	}
}

func TestMemoryLimit(t *testing.T) {
	t.Parallel()
	events := parse(t, `<top EV><port><name>`+strings.Repeat("x", 15_000)+`</name><id>1</id></port></top>`)
	wantLimit(t, codectest.WriteAll(newCodec(t, cbor.Options{Limits: ncwire.Limits{Memory: 10_000}}).NewEncoder(io.Discard), events), ncwire.LimitMemory)
	wire := codectest.Encode(t, newCodec(t, cbor.Options{}), events)
	_, err := codectest.ReadAll(newCodec(t, cbor.Options{Limits: ncwire.Limits{Memory: 10_000}}).NewDecoder(bytes.NewReader(wire)))
	wantLimit(t, err, ncwire.LimitMemory)
}

// Each child inherits its parent's namespace, at a few bytes apiece.
func TestOneLongNamespaceForEver(t *testing.T) {
	t.Parallel()
	wire := yangtest.CBOR(t, generic+"a3 'name' 'a' 'namespace' 79ffff"+strings.Repeat("75", 0xffff)+" 'xml' 9f"+strings.Repeat(" a1 'name' 'b'", 2000))
	dec := newCodec(t, cbor.Options{Limits: ncwire.Limits{Expansion: 100}}).NewDecoder(bytes.NewReader(wire))
	var err error
	for ev := new(ncwire.Event); err == nil; {
		err = dec.Next(ev)
	}
	wantLimit(t, err, ncwire.LimitExpansion)
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestMemoryIsFlat(t *testing.T) {
	if testing.Short() {
		t.Skip("streams 50 MB")
	}
	known, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(t, err)
	for name, schema := range map[string]*yang.Schema{"typed": known, "generic": yangtest.Schema(t)} {
		codec := newCodec(t, cbor.Options{Schema: schema, Window: 64 << 10})
		cost := func(size int64) uint64 {
			text := corpus.Message{Kind: corpus.Routes, Size: size}.Bytes()
			wire := bytes.NewBuffer(make([]byte, 0, 2*size))
			return allocated(func() {
				check(t, transcode.Copy(codectest.FreshEncoder(codec, wire), xml.NewCodec(xml.Options{}).NewDecoder(bytes.NewReader(text))))
				check(t, transcode.Copy(codectest.FreshEncoder(codec, io.Discard), codectest.FreshDecoder(codec, wire)))
			})
		}
		if small, large := cost(2e6), cost(20e6); large > small+small/4 {
			t.Errorf("%s: 2 MB allocate %d bytes, and 20 MB %d", name, small, large)
		}
	}
}

func TestResetGivesBackAnOutsizedMessage(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	long := strings.Repeat("x", 3<<20)
	events := codectest.SplitLeaves(parse(t, `<top EV a="`+long+`"><port><name>`+long+`</name><id>1</id></port><x>`+long+`</x></top>`))
	codec := newCodec(t, cbor.Options{})
	wire := codectest.Encode(t, codec, events)
	enc, dec := codectest.FreshEncoder(codec, io.Discard), codectest.FreshDecoder(codec, bytes.NewReader(wire))
	before := heap()
	check(t, codectest.WriteAll(enc, events))
	enc.Reset(io.Discard)
	check(t, transcode.Copy(enc, dec))
	enc.Reset(nil)
	dec.Reset(nil)
	if kept := heap() - before; kept > 1<<20 {
		t.Errorf("the coders keep %d bytes", kept)
	}
	runtime.KeepAlive([]any{enc, dec, events, wire})
}
