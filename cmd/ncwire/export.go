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
	"github.com/ncwire/ncwire/thrift"
	"github.com/ncwire/ncwire/transcode"
)

// exporters make the files of each schema language, by name.
var exporters = map[string]func(*transcode.Config) (map[string][]byte, error){
	"xsd": func(c *transcode.Config) (map[string][]byte, error) {
		if c.Schema == nil {
			return nil, usagef("--to xsd needs --yang, which says where the modules are")
		}
		return grammar.ExportXSD(c.Schema)
	},
	"proto": func(c *transcode.Config) (map[string][]byte, error) {
		codec, err := gpb.NewCodec(gpb.Options{Schema: c.Schema, SIDs: c.SIDs})
		if err != nil {
			return nil, err
		}
		return codec.Export(), nil
	},
	"thrift": func(c *transcode.Config) (map[string][]byte, error) {
		codec, err := thrift.NewCodec(thrift.Options{Schema: c.Schema, SIDs: c.SIDs})
		if err != nil {
			return nil, err
		}
		return codec.Export(), nil
	},
}

// An export is one call of "ncwire export".
type export struct {
	language, folder string
	schema           schemaFlags
	limits           limitFlags
}

func newExportCommand() *cobra.Command {
	var e export
	cmd := &cobra.Command{
		Use:   "export --to xsd|proto|thrift -o DIR",
		Short: "Write the schema with which other tools read and write our messages",
		Long: `Write YANG modules as the schema of a binary encoding, and list the files.

  xsd     for EXI: give a processor schema.xsd, which imports the rest
  proto   for gpb: ncwire.proto, whose outermost message is ncwire.Message
  thrift  for thrift: ncwire.thrift, whose outermost struct is Message

Give the same --yang, --module and --sid as when converting.`,
		Example: `  ncwire export --to proto --yang modules -o idl
  ncwire export --to thrift --yang modules --module ietf-interfaces --sid sids -o idl
  ncwire export --to xsd --yang modules -o xsd`,
		Args: cobra.NoArgs,
		RunE: e.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(funcFlag{"xsd|proto|thrift", "", e.setLanguage}, "to", "the schema language")
	flags.StringVarP(&e.folder, "output", "o", "", "write the files into this `DIR`, which is made if need be")
	e.schema.registerModules(flags)
	e.limits.registerForModules(flags)
	return cmd
}

func (e *export) setLanguage(s string) error {
	e.language = s
	if exporters[s] == nil {
		return errors.New("want xsd, proto or thrift")
	}
	return nil
}

func (e *export) run(cmd *cobra.Command, _ []string) error {
	switch {
	case e.language == "":
		return usagef("--to is required: one of xsd, proto, thrift")
	case e.folder == "" || e.folder == "-":
		return usagef("-o is required: the folder for the files")
	}
	config := transcode.Config{Limits: e.limits.Limits}
	if err := e.schema.apply(&config); err != nil {
		return err
	}
	files, err := exporters[e.language](&config)
	if err != nil {
		return err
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
		fmt.Fprintln(cmd.OutOrStdout(), path)
	}
	return nil
}
