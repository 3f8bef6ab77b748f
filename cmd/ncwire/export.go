package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/tool/gogen"
	"github.com/ncwire/ncwire/thrift"
	"github.com/ncwire/ncwire/transcode"
)

// exporters make the files of each language, by name.
var exporters = map[string]func(*export, *transcode.Config) (map[string][]byte, error){
	"xsd": func(_ *export, c *transcode.Config) (map[string][]byte, error) {
		if c.Schema == nil {
			return nil, usagef("--to xsd needs --yang, which says where the modules are")
		}
		return grammar.ExportXSD(c.Schema)
	},
	"proto": func(_ *export, c *transcode.Config) (map[string][]byte, error) {
		codec, err := gpb.NewCodec(gpb.Options{Schema: c.Schema, SIDs: c.SIDs})
		if err != nil {
			return nil, err
		}
		return codec.Export(), nil
	},
	"thrift": func(_ *export, c *transcode.Config) (map[string][]byte, error) {
		codec, err := thrift.NewCodec(thrift.Options{Schema: c.Schema, SIDs: c.SIDs})
		if err != nil {
			return nil, err
		}
		return codec.Export(), nil
	},
	"go": func(e *export, c *transcode.Config) (map[string][]byte, error) {
		if c.Schema == nil {
			return nil, usagef("--to go needs --yang, which says where the modules are")
		}
		return gogen.Generate(c.Schema, e.goPackage)
	},
}

// An export is one call of "ncwire export".
type export struct {
	language, folder string
	goPackage        string
	schema           schemaFlags
	limits           limitFlags
}

func newExportCommand() *cobra.Command {
	var e export
	cmd := &cobra.Command{
		Use:   "export --to xsd|proto|thrift|go -o DIR",
		Short: "Write YANG modules as Go structs, or as the schema of a binary encoding",
		Long: `Write YANG modules as Go structs, or as the schema with which other tools read
and write a binary encoding, and list the files.

  xsd     for EXI: give a processor schema.xsd, which imports the rest
  proto   for gpb: ncwire.proto, whose outermost message is ncwire.Message
  thrift  for thrift: ncwire.thrift, whose outermost struct is Message
  go      structs for every encoding: a package whose outermost type is Data

Give the same --yang, --module and --sid as when converting.

An export to go replaces the *.gen.go files of an earlier one in DIR, and leaves
all other files alone.`,
		Example: `  ncwire export --to proto --yang modules -o idl
  ncwire export --to thrift --yang modules --module ietf-interfaces --sid sids -o idl
  ncwire export --to xsd --yang modules -o xsd
  ncwire export --to go --yang modules --module ietf-interfaces --package model -o model`,
		Args: cobra.NoArgs,
		RunE: e.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(funcFlag{"xsd|proto|thrift|go", "", e.setLanguage}, "to", "the language to write")
	flags.Var(funcFlag{"NAME", "", e.setPackage}, "package", "the name of the Go package")
	flags.StringVarP(&e.folder, "output", "o", "", "write the files into this `DIR`, which is made if need be")
	e.schema.registerModules(flags)
	e.limits.registerForModules(flags)
	return cmd
}

func (e *export) setLanguage(s string) error {
	e.language = s
	if exporters[s] == nil {
		return errors.New("want xsd, proto, thrift or go")
	}
	return nil
}

func (e *export) setPackage(s string) error {
	e.goPackage = s
	return gogen.CheckPackage(s)
}

func (e *export) run(cmd *cobra.Command, _ []string) error {
	switch {
	case e.language == "":
		return usagef("--to is required: one of xsd, proto, thrift, go")
	case e.folder == "" || e.folder == "-":
		return usagef("-o is required: the folder for the files")
	case e.language == "go" && e.goPackage == "":
		return usagef("--to go needs --package: the name of the Go package")
	case e.language != "go" && e.goPackage != "":
		return usagef("--package is only for --to go")
	}
	config := transcode.Config{Limits: e.limits.Limits}
	if err := e.schema.apply(&config); err != nil {
		return err
	}
	files, err := exporters[e.language](e, &config)
	if err != nil {
		return err
	}
	return e.write(files, cmd.OutOrStdout())
}

// write puts files into the folder, and lists their paths.
func (e *export) write(files map[string][]byte, list io.Writer) error {
	var stale []string
	if e.language == "go" {
		var err error
		stale, err = gogen.Stale(e.folder, files)
		if err != nil {
			return err
		}
	}
	if err := os.MkdirAll(e.folder, 0o777); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(e.folder, name)
		if err := writeFile(path, func(w io.Writer) error {
			_, err := w.Write(files[name])
			return err
		}); err != nil {
			return err
		}
		fmt.Fprintln(list, path)
	}
	for _, path := range stale {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}
