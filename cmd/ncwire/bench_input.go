package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/files"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/wire/unframe"
	"github.com/ncwire/ncwire/transcode"
)

var errNotXML = errors.New(`it does not start as XML does ("ncwire convert --to xml" turns other encodings into XML)`)

// captures reads files and folders of messages.
type captures struct {
	cmd     *cobra.Command
	limits  ncwire.Limits
	skipped int // files in folders that were warned of
}

func (c *captures) read(args []string) (inputs []*compare.Input, err error) {
	for _, arg := range args {
		found := make([]*compare.Input, 1)
		if info, statErr := os.Stat(arg); statErr == nil && info.IsDir() {
			found, err = c.readFolder(arg)
		} else {
			found[0], err = c.readFile(arg)
		}
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, found...)
	}
	return inputs, nil
}

// readFolder warns of a file that it cannot use, unless neither the file's name
// nor its start shows it to be XML.
func (c *captures) readFolder(folder string) (inputs []*compare.Input, err error) {
	paths, err := files.Tree{}.Find([]string{folder}, "")
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			continue // opening a pipe could wait for ever
		}
		if in, err := c.readFile(path); err == nil {
			inputs = append(inputs, in)
		} else if !errors.Is(err, errNotXML) || isCaptureName(path) {
			c.skipped++
			report(c.cmd.ErrOrStderr(), "skipping "+fault.Printable(err.Error()))
		}
	}
	if len(inputs) == 0 {
		return nil, fmt.Errorf("%s holds no XML messages", folder)
	}
	return inputs, nil
}

func (c *captures) readFile(path string) (*compare.Input, error) {
	file, err := openInput(c.cmd, []string{path})
	if err != nil {
		return nil, err
	}
	defer file.close()
	in := &compare.Input{Name: file.name}
	for log := unframe.NewReader(file); ; {
		if err = log.Next(); errors.Is(err, io.EOF) && len(in.Messages) > 0 {
			return in, nil
		} else if errors.Is(err, io.EOF) {
			err = errNotXML
		} else if err == nil {
			err = addMessage(in, log, c.limits)
		}
		if err != nil && len(in.Messages) > 0 {
			return nil, fmt.Errorf("%s: message %d: %w", in.Name, len(in.Messages)+1, err)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", in.Name, err)
		}
	}
}

func addMessage(in *compare.Input, message io.Reader, limits ncwire.Limits) error {
	message, head, err := peekHead(message, detectSize)
	if err != nil {
		return err
	}
	if format, _ := transcode.Detect(head); format != transcode.XML {
		return errNotXML
	}
	return in.Add(message, limits)
}
