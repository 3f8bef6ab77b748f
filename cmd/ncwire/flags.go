package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/transcode"
)

// codecFlags are the flags from which subcommands make their codecs. Each group
// can also be used alone.
type codecFlags struct {
	schema schemaFlags
	parent string
	exi    exiFlags
	limits limitFlags
}

func (f *codecFlags) register(flags *pflag.FlagSet) {
	f.schema.register(flags)
	flags.StringVar(&f.parent, "parent", "", "JSON and CBOR hold the children of the node at this `PATH`, such as /ietf-system:system/ntp")
	f.exi.register(flags)
	f.limits.register(flags)
}

// config loads the schemas that the flags name.
func (f *codecFlags) config() (*transcode.Config, error) {
	config, err := f.configWithoutGrammars()
	if err != nil {
		return nil, err
	}
	return config, f.addGrammars(config)
}

// configWithoutGrammars leaves out what [codecFlags.addGrammars] adds, which only EXI needs.
func (f *codecFlags) configWithoutGrammars() (*transcode.Config, error) {
	config := &transcode.Config{Parent: f.parent, EXI: new(f.exi.options), Limits: f.limits.Limits}
	if err := f.schema.apply(config); err != nil {
		return nil, err
	}
	if f.lacksGrammars(config) {
		return config, nil
	}
	return config, f.exi.applySchemaID(config.EXI)
}

// lacksGrammars reports whether EXI's grammars are yet to be made from the YANG modules.
func (f *codecFlags) lacksGrammars(config *transcode.Config) bool {
	// With a schema id that needs no modules, they serve only the other formats.
	idNeedsModules := !slices.Contains([]string{"none", "builtin", "base:1.1"}, f.exi.schemaID)
	return config.Schema != nil && config.EXI.Schema == nil && idNeedsModules
}

// addGrammars makes them, which takes half as long again as loading the modules.
func (f *codecFlags) addGrammars(config *transcode.Config) error {
	if !f.lacksGrammars(config) {
		return nil
	}
	config.EXI.Schema = grammar.FromYANG(config.Schema)
	return f.exi.applySchemaID(config.EXI)
}

type limitFlags struct{ ncwire.Limits }

func (f *limitFlags) register(flags *pflag.FlagSet) {
	f.Limits = f.WithDefaults()
	flags.Var(countFlag{&f.Depth}, "max-depth", "how deeply elements may nest")
	flags.Var(sizeFlag{&f.ValueSize}, "max-value-size", "the longest value")
	flags.Var(sizeFlag{&f.NameSize}, "max-name-size", "the longest name, prefix or namespace")
	flags.Var(countFlag{&f.Attributes}, "max-attributes", "the most attributes on one element")
	flags.Var(sizeFlag{&f.Memory}, "max-memory", "the most that a coder holds for one message, or a server for one request; if raised, also YANG's compiler")
	flags.Var(countFlag{&f.Expansion}, "max-expansion", "how many times its encoding a message past 64 MiB may be")
}

// registerForModules registers the limits that compiling YANG can run into,
// for a subcommand that handles no messages.
func (f *limitFlags) registerForModules(flags *pflag.FlagSet) {
	f.Limits = f.WithDefaults()
	flags.Var(countFlag{&f.Depth}, "max-depth", "raise how deeply statements may nest")
	flags.Var(sizeFlag{&f.ValueSize}, "max-value-size", "raise the length of the longest YANG file")
	flags.Var(sizeFlag{&f.Memory}, "max-memory", "raise the most that compiling the modules holds")
}

// moduleLimits returns the limits for compiling the user's own modules. The
// flags can only raise them: who lowers a limit means it for messages.
func moduleLimits(flags ncwire.Limits) ncwire.Limits {
	limits := ncwire.Limits{}.WithDefaults()
	limits.Depth = max(limits.Depth, flags.Depth)
	limits.ValueSize = max(limits.ValueSize, flags.ValueSize)
	limits.Memory = max(limits.Memory, flags.Memory)
	return limits
}

// overriddenFlags returns the names of the flags that take one value, and to
// which the arguments give several.
func overriddenFlags(flags *pflag.FlagSet, args []string) []string {
	var overridden []string
	given := map[string]string{}
	// A set of its own, since parsing changes the arguments that a set reports.
	again := pflag.NewFlagSet("", pflag.ContinueOnError)
	again.AddFlagSet(flags)
	_ = again.ParseAll(args, func(flag *pflag.Flag, value string) error { // they have been parsed once
		earlier, repeated := given[flag.Name]
		given[flag.Name] = value
		if repeated && value != earlier && !accumulates(flag) && !slices.Contains(overridden, flag.Name) {
			overridden = append(overridden, flag.Name)
		}
		return nil
	})
	return overridden
}

// accumulates reports whether each occurrence of a flag adds to the others.
func accumulates(flag *pflag.Flag) bool {
	_, isSlice := flag.Value.(pflag.SliceValue)
	return isSlice || flag.Value.Type() == "LIST" || strings.Contains(flag.Usage, "(repeatable")
}

// A countFlag is a number of 1 or more.
type countFlag struct{ n *int }

func (countFlag) Type() string     { return "N" }
func (f countFlag) String() string { return strconv.Itoa(*f.n) }

func (f countFlag) Set(s string) error {
	n, err := strconv.Atoi(s)
	if err != nil || n < 1 {
		return errors.New("want a whole number of 1 or more")
	}
	*f.n = n
	return nil
}

// A sizeFlag is a number of bytes, with an optional unit.
type sizeFlag struct{ n *int }

var sizeUnits = map[string]int{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

func (sizeFlag) Type() string { return "SIZE" }

func (f sizeFlag) String() string {
	for _, unit := range [...]string{"GiB", "MiB", "KiB"} {
		if size := sizeUnits[strings.ToLower(unit)]; *f.n > 0 && *f.n%size == 0 {
			return strconv.Itoa(*f.n/size) + unit
		}
	}
	return strconv.Itoa(*f.n)
}

func (f sizeFlag) Set(s string) error {
	suffix := strings.TrimLeft(s, "0123456789")
	n, err := strconv.Atoi(strings.TrimSuffix(s, suffix))
	unit, ok := sizeUnits[strings.ToLower(strings.TrimSpace(suffix))]
	if err != nil || !ok || n < 1 || n > math.MaxInt/unit {
		return errors.New("want a size such as 4096, 64KiB or 1GiB")
	}
	*f.n = n * unit
	return nil
}

// A formatFlag is the name of a format.
type formatFlag struct{ format *transcode.Format }

func (formatFlag) Type() string     { return "FORMAT" }
func (f formatFlag) String() string { return string(*f.format) }

func (f formatFlag) Set(s string) (err error) {
	*f.format, err = transcode.ParseFormat(s)
	return err
}

// formatNames lists the formats for help texts.
func formatNames() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(transcode.Formats()), "[]"), " ", ", ")
}

// A funcFlag hands each occurrence of a flag to a function.
type funcFlag struct {
	kind, initial string
	set           func(string) error
}

func (f funcFlag) Type() string       { return f.kind }
func (f funcFlag) String() string     { return f.initial }
func (f funcFlag) Set(s string) error { return f.set(s) }
