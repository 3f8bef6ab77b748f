package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
)

// exiFlags set the EXI options. Unlike the library, the command by default
// keeps prefixes and writes the options into the header.
type exiFlags struct {
	options  exi.Options
	schemaID string
}

var alignments = map[string]exi.Alignment{
	"bit-packed": exi.BitPacked, "byte-aligned": exi.ByteAligned,
	"pre-compression": exi.PreCompression, "compressed": exi.Compressed,
}

var fidelities = map[string]exi.Preserve{
	"none": 0, "comments": exi.PreserveComments, "dtd": exi.PreserveDTD,
	"lexical-values": exi.PreserveLexicalValues, "pis": exi.PreservePIs, "prefixes": exi.PreservePrefixes,
}

func (f *exiFlags) register(flags *pflag.FlagSet) {
	o := &f.options
	o.Preserve = exi.PreservePrefixes
	o.BlockSize = 1_000_000
	flags.Var(funcFlag{"MODE", "bit-packed", f.setAlignment}, "alignment",
		"EXI: bit-packed, byte-aligned, pre-compression or compressed")
	flags.Var(funcFlag{"LIST", "prefixes", f.preserveSetter()}, "preserve",
		"EXI: none, or any of comments,dtd,lexical-values,pis,prefixes")
	flags.BoolVar(&o.Strict, "strict", false, "EXI: allow only what the schema allows (needs --preserve none or lexical-values)")
	flags.BoolVar(&o.Fragment, "fragment", false, "EXI: any number of top-level elements")
	flags.Var(countFlag{&o.BlockSize}, "block-size", "EXI: the most values in a compression block")
	flags.Var(boundFlag(&o.ValueMaxLength), "value-max-length", "EXI: the longest value that enters the string table")
	flags.Var(boundFlag(&o.ValuePartitionCapacity), "value-partition-capacity", "EXI: the most values in the string table")
	flags.Var(funcFlag{"NAME", "", f.addSelfContained}, "self-contained",
		"EXI: make each '{ns}name' element readable on its own (repeatable)")
	flags.Var(funcFlag{"MAP", "", f.addDatatype}, "datatype-map", "EXI: '{ns}type={ns}representation' (repeatable)")
	flags.StringVar(&f.schemaID, "schema-id", "", "EXI: none, builtin, base:1.1, or an `ID` for the loaded schema")
	flags.BoolVar(&o.HeaderOptions, "header-options", true, "EXI: write the options into the header")
	flags.BoolVar(&o.Cookie, "cookie", false, "EXI: start with $EXI")
	flags.BoolVar(&o.KeepWhitespace, "keep-whitespace", false, "EXI: keep blank text between elements")
	flags.BoolVar(&o.Canonical, "canonical", false, "EXI: write Canonical EXI")
	flags.BoolVar(&o.UTCTime, "utc-time", false, "EXI: convert typed dates and times to UTC")
}

func (f *exiFlags) setAlignment(s string) error {
	alignment, ok := alignments[s]
	if !ok {
		return errors.New("want bit-packed, byte-aligned, pre-compression or compressed")
	}
	f.options.Alignment = alignment
	return nil
}

// preserveSetter replaces the default at the flag's first use, and adds after that.
func (f *exiFlags) preserveSetter() func(string) error {
	var chosen exi.Preserve
	return func(list string) error {
		for word := range strings.SplitSeq(list, ",") {
			option, ok := fidelities[strings.TrimSpace(word)]
			if !ok {
				return errors.New("want none, or any of comments,dtd,lexical-values,pis,prefixes")
			}
			chosen |= option
		}
		f.options.Preserve = chosen
		return nil
	}
}

// boundFlag sets a bound for which 0 differs from none.
func boundFlag(bound **int) funcFlag {
	return funcFlag{"N", "", func(s string) error {
		n, err := strconv.Atoi(s)
		if err != nil || n < 0 {
			return errors.New("want a whole number of 0 or more")
		}
		*bound = &n
		return nil
	}}
}

const namePattern = `(?:\{([^{}]*)\})?([^{}=:\s]+)`

var (
	oneName  = regexp.MustCompile(`^` + namePattern + `$`)
	namePair = regexp.MustCompile(`^` + namePattern + `=` + namePattern + `$`)
)

func (f *exiFlags) addSelfContained(s string) error {
	m := oneName.FindStringSubmatch(s)
	if m == nil {
		return errors.New("want '{namespace}name'")
	}
	f.options.SelfContained = append(f.options.SelfContained, ncwire.NewName(m[1], m[2]))
	return nil
}

func (f *exiFlags) addDatatype(s string) error {
	m := namePair.FindStringSubmatch(s)
	if m == nil {
		return errors.New("want '{namespace}type={namespace}representation'")
	}
	f.options.DatatypeMap = append(f.options.DatatypeMap,
		exi.DatatypeMapping{Type: ncwire.NewName(m[1], m[2]), Representation: ncwire.NewName(m[3], m[4])})
	return nil
}

// applySchemaID acts on --schema-id, once options holds any loaded schema.
func (f *exiFlags) applySchemaID(options *exi.Options) error {
	loaded := options.Schema != nil
	switch id := f.schemaID; {
	case id == "":
	case loaded && (id == "none" || id == "builtin"):
		return usagef("--schema-id %s contradicts loading a schema", id)
	case loaded:
		options.SchemaID = id
	case id == "none":
		options.DeclareSchemaless = true
	case id == "builtin":
		options.Schema = grammar.Builtin()
	case id == "base:1.1":
		options.Schema = grammar.NETCONF()
	default:
		return usagef("--schema-id %q names a schema, so load one with --xsd or --yang", id)
	}
	return nil
}

// maxPrefixWarnings keeps a large message from burying the terminal.
const maxPrefixWarnings = 10

// unboundPrefixWarner returns an exi.Options.OnUnboundPrefix that warns once for each prefix.
func unboundPrefixWarner(warn func(string)) func(path, prefix string) error {
	warned := map[string]bool{}
	return func(path, prefix string) error {
		if !warned[prefix] && len(warned) < maxPrefixWarnings {
			warned[strings.Clone(prefix)] = true
			warn(fmt.Sprintf("warning: the value at %s uses the prefix %q, whose declaration is lost without --preserve prefixes", path, prefix))
		}
		return nil
	}
}
