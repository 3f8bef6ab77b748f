package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/transcode"
)

// A conversion is one call of "ncwire convert".
type conversion struct {
	from, to transcode.Format
	output   string
	payload  bool
	indent   bool
	codecs   codecFlags
}

func newConvertCommand() *cobra.Command {
	var c conversion
	cmd := &cobra.Command{
		Use:   "convert [IN] --to FORMAT",
		Short: "Convert a message to another encoding",
		Long: `Convert a NETCONF message, any other XML document, or bare YANG data to
another encoding, as a stream. NETCONF framing around the message is removed.

Formats: ` + formatNames() + `

When EXI is read, the options in its header override the flags.`,
		Example: `  ncwire convert reply.xml --to exi -o reply.exi
  ncwire convert reply.exi --to xml --indent
  ncwire convert reply.xml --to json --yang models --payload
  ncwire convert order.xml --to exi --xsd order.xsd --alignment compressed > order.exi`,
		Args: cobra.MaximumNArgs(1),
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(formatFlag{&c.from}, "from", "the input's format (default: detected)")
	flags.Var(formatFlag{&c.to}, "to", "the output's format")
	flags.StringVarP(&c.output, "output", "o", "", "write to this `FILE`, whole or not at all (default: standard output)")
	flags.BoolVar(&c.payload, "payload", false, "keep only the children of <data> or <config>")
	flags.BoolVar(&c.indent, "indent", false, "lay out text for reading")
	c.codecs.register(flags)
	return cmd
}

func (c *conversion) run(cmd *cobra.Command, args []string) error {
	if c.to == "" {
		return usagef("--to is required: one of %s", formatNames())
	}
	config, err := c.config()
	if err != nil {
		return err
	}
	in, err := openInput(cmd, args)
	if err != nil {
		return err
	}
	defer in.close()
	warn := func(warning string) {
		in.progress.clear()
		report(cmd.ErrOrStderr(), warning)
	}
	config.EXI.OnUnboundPrefix = unboundPrefixWarner(warn)
	var skipped lastSkipped
	config.SkipReporter = &skipped

	write := func(out io.Writer) error {
		onScreen := isTerminal(out)
		if onScreen && c.to.IsBinary() {
			return usagef("%s is binary and would garble the terminal: give -o FILE, or redirect the output", c.to)
		}
		if onScreen {
			in.progress.hide()
			out = screenSafe(out)
		}
		if err := c.convert(out, in, config); err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		if onScreen && !c.indent {
			fmt.Fprintln(out)
		}
		if skipped.Fields > 0 {
			warn(skipWarning(skipped.Skipped))
		}
		return nil
	}
	if c.output == "" || c.output == "-" {
		return write(cmd.OutOrStdout())
	}
	return writeFile(c.output, write)
}

func (c *conversion) config() (*transcode.Config, error) {
	config, err := c.codecs.configWithoutGrammars()
	if err != nil {
		return nil, err
	}
	config.Indent = c.indent
	config.XML.Fragment = true
	config.XML.EntityRefs = config.EXI.Preserve&exi.PreserveDTD != 0
	if c.to == transcode.XML {
		config.XML.SkipBlank = c.indent
	} else {
		config.XML.SkipBlank = !config.EXI.KeepWhitespace
	}
	return config, nil
}

func (c *conversion) convert(out io.Writer, in *input, config *transcode.Config) error {
	r, from, err := in.message(c.from)
	if err != nil {
		return err
	}
	if from == transcode.EXI || c.to == transcode.EXI {
		if err := c.codecs.addGrammars(config); err != nil {
			return err
		}
	}
	source, err := config.Codec(from)
	if err != nil {
		return usageError{err}
	}
	src := source.NewDecoder(nil)
	if c.payload {
		src = transcode.Payload(src)
	}

	if !config.EXI.Fragment && (from == transcode.XML || c.to == transcode.EXI) {
		var top topLevel
		r, top, err = survey(src, r, in, from, c.to == transcode.EXI)
		if err != nil {
			return err
		}
		empty := top.elements == 0 && top.ended
		if empty && from == transcode.XML && !c.payload {
			return errors.New("the input holds no element (give --fragment if that is meant)")
		}
		if c.to == transcode.EXI && (empty || top.elements > 1) {
			// The header tells the reader that the stream is a fragment.
			if !config.EXI.HeaderOptions {
				return errors.New("the data has no single top-level element: give --fragment, both now and when reading it back")
			}
			config.EXI.Fragment = true
		}
	}

	target, err := config.Codec(c.to)
	if err != nil {
		return usageError{err}
	}
	src.Reset(r)
	return transcode.Copy(target.NewEncoder(out), src)
}
