package main

import (
	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/transcode"
)

// schemaFlags name the schemas that describe the data.
type schemaFlags struct {
	xsd []string
}

func (f *schemaFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.xsd, "xsd", nil, "take EXI's grammars from this XML Schema `FILE` (repeatable)")
}

// apply loads the schemas into config.
func (f *schemaFlags) apply(config *transcode.Config) (err error) {
	if len(f.xsd) > 0 {
		config.EXI.Schema, err = grammar.LoadXSD(f.xsd...)
	}
	return err
}
