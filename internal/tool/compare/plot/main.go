// Command plot draws docs/size-against-cpu.svg:
//
//	go run ./cmd/ncwire bench --time 30s --json - | go run ./internal/tool/compare/plot > docs/size-against-cpu.svg
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/tool/compare/render"
)

func main() {
	if err := run(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "plot: reading the output of ncwire bench --json:", err)
		os.Exit(1)
	}
}

func run(in io.Reader, out io.Writer) error {
	var report compare.Report
	if err := json.NewDecoder(in).Decode(&report); err != nil {
		return err
	}
	if len(report.Advice) == 0 {
		return errors.New("it has no figures")
	}
	return render.SizeAgainstCPU(out, &report)
}
