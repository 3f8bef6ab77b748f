//go:build ygot

package ygot_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
)

// interfaces returns so many entries of 13 leaves, as JSON.
func interfaces(count int) []byte {
	entries := make([]string, count)
	for i := range entries {
		entries[i] = fmt.Sprintf(`{"name":"eth%[1]d",`+
			`"config":{"name":"eth%[1]d","description":"link %[1]d","mtu":1500,"enabled":true,"medium":"lab-types:fibre"},`+
			`"state":{"oper-status":"UP","counters":{"in-octets":"%[2]d","in-packets":"%[1]d","in-errors":3,`+
			`"out-octets":"%[2]d","out-packets":"%[1]d","out-errors":0}}}`, i, int64(i)*1234567)
	}
	return []byte(`{"lab-device:interfaces":{"interface":[` + strings.Join(entries, ",") + `]}}`)
}

const benchmarkEntries = 1000

var benchmarkFormats = []transcode.Format{transcode.XML, transcode.CBORSID, transcode.JSON}

// BenchmarkFill sets ygot, which reads only JSON, beside ygotbind on the same data.
func BenchmarkFill(b *testing.B) {
	text := interfaces(benchmarkEntries)
	for _, v := range variants[:2] {
		b.Run(v.name+"/ygot", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				v.filledByYgot(b, text)
			}
		})
		binding := v.binding()
		for _, f := range benchmarkFormats {
			c := codec(f)
			message := must(ncwire.Convert(c, codec(transcode.JSON), text))
			b.Run(v.name+"/"+string(f), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := structs.Unmarshal(c, message, binding.Root(v.root())); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, v := range variants[:2] {
		root := v.filledByYgot(b, interfaces(benchmarkEntries))
		b.Run(v.name+"/ygot", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				v.writtenByYgot(root)
			}
		})
		tree := v.binding().Root(root)
		for _, f := range benchmarkFormats {
			c := codec(f)
			b.Run(v.name+"/"+string(f), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					must(structs.Marshal(c, tree))
				}
			})
		}
	}
}

func TestBenchmarksDoTheSameWork(t *testing.T) {
	t.Parallel()
	text := interfaces(12)
	for _, v := range variants[:2] {
		want := v.filledByYgot(t, text)
		for _, f := range benchmarkFormats {
			c := codec(f)
			got := v.root()
			tree := v.binding().Root(got)
			if err := structs.Unmarshal(c, must(ncwire.Convert(c, codec(transcode.JSON), text)), tree); err != nil {
				t.Fatal(err)
			}
			checkSameStructs(t, got, want)
			checkSameJSON(t, dataOf(c, must(structs.Marshal(c, tree))), v.writtenByYgot(want))
		}
	}
}
