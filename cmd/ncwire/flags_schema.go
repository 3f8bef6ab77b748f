package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

// schemaFlags name the schemas that describe the data.
type schemaFlags struct {
	yang, modules, sids, xsd  []string
	noDerive, strict          bool
	skipUnknown, thriftBinary bool
	window                    int
}

// registerModules registers only the flags that load modules and their SIDs.
func (f *schemaFlags) registerModules(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.yang, "yang", nil, "load YANG modules from this `DIR|FILE` (repeatable)")
	flags.StringArrayVar(&f.modules, "module", nil, "use the module with this `NAME` and its imports (repeatable; default: every module found)")
	flags.StringArrayVar(&f.sids, "sid", nil, "load .sid files from this `DIR|FILE` (repeatable)")
}

func (f *schemaFlags) register(flags *pflag.FlagSet) {
	f.window = bind.DefaultWindow
	f.registerModules(flags)
	flags.Var(funcFlag{"derive|names", "derive", f.setFallback}, "sid-fallback", "what stands for the items of a module that has no .sid file")
	flags.BoolVar(&f.strict, "strict-schema", false, "refuse data that the modules do not describe, instead of carrying it in the generic form")
	flags.BoolVar(&f.skipUnknown, "skip-unknown", false, "drop the protobuf and Thrift fields that the modules lack, with a warning, instead of failing")
	flags.Var(funcFlag{"compact|binary", "compact", f.setProtocol}, "thrift-protocol", "how Thrift is written and read")
	flags.Var(sizeFlag{&f.window}, "window", "how far apart the entries of a list, or an entry and its keys, may lie")
	flags.StringArrayVar(&f.xsd, "xsd", nil, "take EXI's grammars from this XML Schema `FILE` (repeatable)")
}

func (f *schemaFlags) setFallback(s string) error {
	f.noDerive = s == "names"
	if !f.noDerive && s != "derive" {
		return errors.New("want derive or names")
	}
	return nil
}

func (f *schemaFlags) setProtocol(s string) error {
	f.thriftBinary = s == "binary"
	if !f.thriftBinary && s != "compact" {
		return errors.New("want compact or binary")
	}
	return nil
}

// apply loads the schemas into config. It leaves EXI without grammars from YANG,
// which a NETCONF session must negotiate.
func (f *schemaFlags) apply(config *transcode.Config) (err error) {
	config.StrictSchema = f.strict
	config.Window = f.window
	config.SkipUnknown = f.skipUnknown
	config.ThriftBinary = f.thriftBinary
	config.SkipReporter = newSkipWarner(os.Stderr)
	if err := f.loadYANG(config); err != nil {
		return err
	}
	if len(f.xsd) > 0 {
		config.EXI.Schema, err = grammar.LoadXSD(f.xsd...)
	}
	return err
}

func (f *schemaFlags) loadYANG(config *transcode.Config) (err error) {
	switch {
	case len(f.yang) == 0 && len(f.modules)+len(f.sids) > 0:
		return usagef("--module and --sid need --yang, which says where the modules are")
	case len(f.yang) == 0:
		return nil
	}
	config.Schema, err = yang.Load(yang.Options{Paths: f.yang, Modules: f.modules, Limits: moduleLimits(config.Limits)})
	if err != nil {
		return err
	}
	if len(f.sids) == 0 && !f.noDerive {
		return nil // the codecs that need SIDs derive them
	}
	options := sid.Options{NoDerive: f.noDerive}
	if len(f.sids) > 0 {
		options.Files, err = sid.Load(f.sids...)
		if err != nil {
			return err
		}
	}
	config.SIDs, err = sid.NewTable(config.Schema, options)
	if err != nil {
		return fmt.Errorf("--sid: %w", err)
	}
	return nil
}
