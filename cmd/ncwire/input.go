package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/internal/wire/unframe"
	"github.com/ncwire/ncwire/transcode"
)

// An input is a file named on the command line, or standard input.
type input struct {
	io.Reader
	name     string
	file     *os.File // nil for standard input
	progress *progress
}

// openInput opens the file that args names, if any. Reading it shows progress.
func openInput(cmd *cobra.Command, args []string) (*input, error) {
	in := &input{Reader: cmd.InOrStdin(), name: "standard input"}
	if len(args) > 0 && args[0] != "-" {
		file, err := os.Open(args[0])
		if err != nil {
			return nil, err
		}
		in.Reader = file
		in.name = args[0]
		in.file = file
	} else if len(args) == 0 && isTerminal(in.Reader) {
		return nil, usagef(`no input: name a file, pipe one in, or give "-" to type it`)
	}
	in.progress = newProgress(in.Reader, cmd.ErrOrStderr())
	in.Reader = in.progress
	return in, nil
}

func (in *input) close() {
	in.progress.clear()
	if in.file != nil {
		_ = in.file.Close() // it was only read
	}
}

// detectSize is how much of the input its format is told from.
const detectSize = 4096

// message returns the one message in the input without any framing, and its
// format, which it detects if none is given.
func (in *input) message(format transcode.Format) (io.Reader, transcode.Format, error) {
	r, head, err := peekHead(in, detectSize)
	if err != nil {
		return nil, "", err
	}
	if format == "" {
		format, _ = transcode.Detect(head)
	}
	if mayBeFramed(format, head) {
		r, head, err = peekHead(unframe.Single(r), detectSize)
		if err != nil {
			return nil, "", err
		}
	}
	if format == "" {
		format, err = detect(head)
	}
	return r, format, err
}

// mayBeFramed knows that binary may hold an end mark by chance, so that only
// chunks can frame it.
func mayBeFramed(format transcode.Format, head []byte) bool {
	return !format.IsBinary() || unframe.IsChunked(head)
}

var errEmpty = errors.New("the input is empty")

func detect(head []byte) (transcode.Format, error) {
	if format, ok := transcode.Detect(head); ok {
		return format, nil
	}
	if len(head) == 0 {
		return "", errEmpty
	}
	return "", fmt.Errorf("cannot tell the format of input that starts with %q: name it with --from", head[:min(len(head), 16)])
}

// peekHead returns up to n bytes from the start of r, and a reader of all of r.
func peekHead(r io.Reader, n int64) (whole io.Reader, head []byte, err error) {
	// The pages that a short input leaves untouched cost nothing.
	buf := bytes.NewBuffer(make([]byte, 0, n+bytes.MinRead))
	if _, err := buf.ReadFrom(io.LimitReader(r, n)); err != nil {
		return nil, nil, err
	}
	whole = bytes.NewReader(buf.Bytes())
	if int64(buf.Len()) == n {
		whole = io.MultiReader(whole, r)
	}
	return whole, buf.Bytes(), nil
}
