package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/tool/inspect"
	"github.com/ncwire/ncwire/internal/wire/unframe"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// An inspection is one call of "ncwire inspect".
type inspection struct {
	from   transcode.Format
	codecs codecFlags
}

func newInspectCommand() *cobra.Command {
	var c inspection
	cmd := &cobra.Command{
		Use:   "inspect [IN]",
		Short: "Show the offset, size and meaning of each item in a message",
		Long: `List each item of a message with its offset, the bits or bytes that it takes,
its path and its value, and sum up where the bytes went. CBOR is also shown in
diagnostic notation. Of a broken message, all up to the fault is shown.

The input may be a log of messages with NETCONF framing, which may change from
XML to another format on the way.

Formats: ` + formatNames(),
		Example: `  ncwire inspect reply.exi
  ncwire inspect session.log | less -S`,
		Args: cobra.MaximumNArgs(1),
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(formatFlag{&c.from}, "from", "the input's format (default: detected)")
	c.codecs.register(flags)
	return cmd
}

func (c *inspection) run(cmd *cobra.Command, args []string) error {
	config, err := c.codecs.config()
	if err != nil {
		return err
	}
	in, err := openInput(cmd, args)
	if err != nil {
		return err
	}
	defer in.close()
	in.progress.hide() // the listing shows it

	config.SkipReporter = newSkipWarner(cmd.ErrOrStderr())
	listing := inspect.NewReport(cmd.OutOrStdout(), *config)
	readErr := c.addAll(listing, in)
	closeErr := listing.Close() // the summary is printed after a fault too
	if err := cmp.Or(readErr, closeErr); err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}
	return nil
}

// addAll goes on after a broken message for as long as the framing holds, and
// returns the first fault. Only the expansion limit stops it at once.
func (c *inspection) addAll(listing *inspect.Report, in io.Reader) error {
	r, head, err := peekHead(in, detectSize)
	if err != nil {
		return err
	}
	if format, _ := c.formatOf(head); !mayBeFramed(format, head) {
		return c.add(listing, r)
	}
	var first error
	log := unframe.NewReader(r)
	for n := 1; ; n++ {
		switch err := log.Next(); {
		case errors.Is(err, io.EOF) && n == 1:
			return errEmpty
		case errors.Is(err, io.EOF):
			return first
		case err != nil:
			return cmp.Or(first, err)
		}
		err := c.add(listing, log)
		if limit, ok := errors.AsType[*ncwire.LimitError](err); ok && limit.Limit == ncwire.LimitExpansion {
			// Each further message of this kind would cost as much again.
			return fmt.Errorf("message %d: %w", n, err)
		}
		if err != nil && first == nil {
			first = fmt.Errorf("message %d: %w", n, err)
		}
	}
}

func (c *inspection) add(listing *inspect.Report, message io.Reader) error {
	most := c.codecs.limits.Memory
	data, cut := io.ReadAll(io.LimitReader(message, int64(most)))
	if cut == nil {
		if _, err := io.ReadFull(message, make([]byte, 1)); err == nil {
			cut = fault.Limit(ncwire.LimitMemory, most)
		}
	}
	format, err := c.formatOf(data[:min(len(data), detectSize)])
	if err != nil {
		listing.Skip(len(data), cmp.Or(cut, err))
		return cmp.Or(cut, err)
	}
	return listing.Add(format, data, cut)
}

// formatOf lets --from give way to NETCONF's XML, with which every session starts.
func (c *inspection) formatOf(head []byte) (transcode.Format, error) {
	if c.from == "" {
		return detect(head)
	}
	dec := xml.NewCodec(xml.Options{}).NewDecoder(bytes.NewReader(head))
	for ev := new(ncwire.Event); dec.Next(ev) == nil; {
		if ev.Name.Space() == xmlns.NETCONF {
			return transcode.XML, nil
		}
	}
	return c.from, nil
}
