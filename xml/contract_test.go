package xml_test

import (
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

func TestContract(t *testing.T) {
	for name, options := range map[string]xml.Options{
		"default":  {},
		"indented": {Indent: true, SkipBlank: true, Declaration: true},
	} {
		t.Run(name, codectest.Contract{
			New: func(limits ncwire.Limits) ncwire.Codec {
				options.Limits = limits
				return xml.NewCodec(options)
			},
			Messages: []string{`<!--before--><?pi data?><a xml:space="preserve"> <b/><!--in--><![CDATA[<]]></a>`},
		}.Run)
	}
}
