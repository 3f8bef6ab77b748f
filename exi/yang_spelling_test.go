package exi_test

import (
	"bytes"
	"testing"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

// The containers coarse and fine differ only in what XML Schema does not see, so they share a grammar.
const spellingModule = `module s { yang-version 1.1; namespace "urn:s"; prefix s;
	import ietf-yang-metadata { prefix md; }
	md:annotation cost { type decimal64 { fraction-digits 1; } }
	container c {
		leaf d { type decimal64 { fraction-digits 2; } }
		leaf part { type decimal64 { fraction-digits 2; range "0..1"; } }
		leaf u16 { type uint16; }
		leaf u64 { type uint64; }
		leaf i32 { type int32; }
		leaf gaps { type uint8 { range "1..5 | 10..20"; } }
		leaf octets { type binary { length "2"; } }
		leaf flag { type boolean; }
		leaf mode { type enumeration { enum slow; enum fast; } }
		container coarse { leaf x { type decimal64 { fraction-digits 1; } } }
		container fine { leaf x { type decimal64 { fraction-digits 4; } } }
		anydata any;
	}
	rpc measure { output { leaf result { type decimal64 { fraction-digits 1; } } } }
}`

func inC(content string) string { return `<c xmlns="urn:s" xmlns:s="urn:s">` + content + `</c>` }

func TestInvalidValuesKeepTheirSpelling(t *testing.T) {
	t.Parallel()
	schema := grammar.FromYANG(loadModules(t, spellingModule, metadataModule))
	documents := []string{
		yangtest.Expand(`<rpc-reply NC><result xmlns="urn:s">1.250</result></rpc-reply>`),
		yangtest.Expand(`<rpc-reply NC><data>` + inC(`<d>1.2340</d>`) + `</data></rpc-reply>`),
	}
	for _, content := range []string{
		`<d>99999999999999999999</d>`, `<d>1.23450</d>`, `<d>.5</d>`, `<d>5.</d>`, `<d>+1.234</d>`, `<d> 1.234 </d>`,
		`<part>2</part>`, `<part>-0.50</part>`, `<part>02.5</part>`,
		`<u16>070000</u16>`, `<u16>+70000</u16>`, `<u16> 70000</u16>`, `<u64>018446744073709551616</u64>`,
		`<i32>-02147483649</i32>`, `<gaps>07</gaps>`, `<gaps>+7</gaps>`, `<gaps>030</gaps>`,
		`<octets> AA== </octets>`, `<flag>1</flag>`, `<mode> quick </mode>`,
		`<fine><x>1.5</x></fine><coarse><x>1.250</x></coarse>`,
		`<any>` + inC(`<d>1.2340</d>`) + `</any>`,
		`<d s:cost="1.250">1.5</d>`, `<d s:cost="1.5">1.2340</d>`,
	} {
		documents = append(documents, inC(content))
	}
	for _, alignment := range alignments {
		codec := newCodec(t, exi.Options{Schema: schema, Alignment: alignment, Preserve: exi.PreservePrefixes})
		for _, document := range documents {
			events := codectest.Parse(t, document)
			codectest.Same(t, events, mustDecode(t, codec, mustEncode(t, codec, events)), 0)
			codectest.Same(t, events, mustDecode(t, codec, mustEncode(t, codec, codectest.SplitLeaves(events))), 0)
		}
	}
}

// The exported schema knows nothing of YANG, so it shows what the typed form is.
func TestOtherValuesStayTyped(t *testing.T) {
	t.Parallel()
	modules := loadModules(t, spellingModule, metadataModule)
	direct := newCodec(t, exi.Options{Schema: grammar.FromYANG(modules)})
	exported := newCodec(t, exi.Options{Schema: throughXSD(t, modules)})
	for _, content := range []string{
		`<d>+01.50</d>`, `<d> 5 </d>`, `<d>1.2300</d>`, `<u16>007</u16>`, `<i32>-0</i32>`, `<gaps>+010</gaps>`, `<octets> AAA= </octets>`,
		`<coarse><x>1.5</x></coarse><fine><x>1.250</x></fine>`, `<d s:cost="1.50">1.250</d>`,
		// These are not valid, but the typed form spells them as they are.
		`<d>1.234</d>`, `<u16>70000</u16>`, `<gaps>7</gaps>`, `<octets>AA==</octets>`,
	} {
		events := codectest.Parse(t, inC(content))
		if got, want := mustEncode(t, direct, events), mustEncode(t, exported, events); !bytes.Equal(got, want) {
			t.Errorf("%s: got %x, want %x", content, got, want)
		}
	}
}
