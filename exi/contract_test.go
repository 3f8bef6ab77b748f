package exi_test

import (
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

func TestContract(t *testing.T) {
	const prefixes = exi.PreservePrefixes
	for name, options := range map[string]exi.Options{
		"nothing preserved": {},
		"prefixes":          {Preserve: prefixes, HeaderOptions: true, Cookie: true},
		"everything":        {Preserve: preserveAll | exi.PreserveLexicalValues, Alignment: exi.ByteAligned, Schema: grammar.NETCONF()},
		"base:1.1":          {Preserve: prefixes, Schema: grammar.NETCONF(), HeaderOptions: true},
		"pre-compression":   {Preserve: prefixes, Alignment: exi.PreCompression},
		"compressed":        {Preserve: prefixes, Alignment: exi.Compressed, HeaderOptions: true},
		"YANG":              {Preserve: prefixes, Schema: grammar.FromYANG(testModules(t)), HeaderOptions: true},
	} {
		options.Fragment = true
		contract := codectest.Contract{
			New: func(limits ncwire.Limits) ncwire.Codec {
				options := options
				options.Limits = limits
				return newCodec(t, options)
			},
			Ignore:            codectest.Prefixes | codectest.Blanks | codectest.Comments,
			DropsDeclarations: options.Preserve&prefixes == 0,
		}
		t.Run(name, contract.Run)
	}
}
