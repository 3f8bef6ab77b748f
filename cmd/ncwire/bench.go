package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/tool/compare/render"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

// A benchmark is one call of "ncwire bench".
type benchmark struct {
	jsonFile, htmlFile string
	time               time.Duration
	sample             int
	schema             schemaFlags
	limits             limitFlags
}

func newBenchCommand() *cobra.Command {
	b := benchmark{sample: 4 << 20}
	cmd := &cobra.Command{
		Use:   "bench [FILE|DIR ...]",
		Short: "Find the best encoding for your traffic",
		Long: `Measure the size and the CPU cost of every encoding, alone and under gzip and
zstd, and name the best for a slow, an ordinary and a fast link.

A FILE holds an XML message, or a log of framed ones; "-" is standard input.
A DIR is searched at any depth for such files. With neither, a built-in mix
of generated messages is used. XML counts without its indentation.

Give the YANG modules of your messages: without them, the encodings that YANG
drives have to spell out every name. The exit code is 1 if a message does not
survive a round trip in some encoding.`,
		Example: `  ncwire bench
  ncwire bench session.log --html report.html
  ncwire bench captures/ --yang models/ --json results.json`,
		RunE: b.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&b.jsonFile, "json", "", "also write every figure to this `FILE`, or instead of the table to \"-\"")
	flags.StringVar(&b.htmlFile, "html", "", "also write a page with plots to this `FILE`, or instead of the table to \"-\"")
	flags.DurationVar(&b.time, "time", 6*time.Second, "how long to measure; large inputs take longer")
	flags.Var(sizeFlag{&b.sample}, "sample", "of more XML than this, measure an even sample")
	b.schema.register(flags)
	b.limits.register(flags)
	return cmd
}

func (b *benchmark) run(cmd *cobra.Command, args []string) error {
	if err := b.checkFlags(); err != nil {
		return err
	}
	config := transcode.Config{EXI: new(exi.Options), Limits: b.limits.Limits}
	if err := b.schema.apply(&config); err != nil {
		return err
	}
	found := captures{cmd: cmd, limits: config.Limits}
	inputs, err := benchInputs(&found, args, &config)
	if err != nil {
		return err
	}
	comparison := compare.Comparison{Config: config, Time: b.time, Sample: int64(b.sample)}
	if len(b.schema.xsd) > 0 {
		comparison.XSD, err = xsd.Load(b.schema.xsd...)
		if err != nil {
			return err
		}
	}
	progress, finish := benchProgress(cmd.ErrOrStderr())
	comparison.Progress = progress
	results, err := comparison.Run(inputs)
	finish()
	if err != nil {
		return err
	}
	if found.skipped > 0 {
		results.Notes = append(results.Notes, fmt.Sprintf("Files left out because they could not be read as XML: %d.", found.skipped))
	}
	if err := b.write(cmd.OutOrStdout(), results); err != nil {
		return err
	}
	return results.Failure()
}

// checkFlags finds before the measuring what would otherwise fail after it.
func (b *benchmark) checkFlags() error {
	if b.time < 0 {
		return usagef("--time cannot be negative")
	}
	if b.jsonFile != "" && b.jsonFile == b.htmlFile {
		return usagef("--json and --html cannot both write to %s", b.jsonFile)
	}
	for _, path := range []string{b.jsonFile, b.htmlFile} {
		if isCaptureName(path) {
			return usagef("%s looks like an input: --json and --html take the name of the file to write", path)
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
			return usagef("%s is a folder: --json and --html take the name of the file to write", path)
		}
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	return nil
}

func isCaptureName(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".xml" || extension == ".log"
}

// benchInputs reads the files, or else takes the corpus and gives config its YANG.
func benchInputs(found *captures, args []string, config *transcode.Config) (inputs []*compare.Input, err error) {
	if len(args) > 0 {
		return found.read(args)
	}
	if config.Schema != nil || config.EXI.Schema != nil {
		return nil, usagef("name the files or folders of messages that the schema describes")
	}
	config.Schema, err = yang.Load(yang.Options{FS: corpus.YANG()})
	return compare.Corpus(corpus.Standard()...), err
}

func (b *benchmark) write(stdout io.Writer, results *compare.Report) (err error) {
	if b.jsonFile != "-" && b.htmlFile != "-" {
		err = render.Text(stdout, results)
	}
	save := func(path string, write func(io.Writer) error) error {
		switch path {
		case "":
			return nil
		case "-":
			return write(stdout)
		}
		return writeFile(path, write)
	}
	// Measuring took long, so one report is written even if another fails.
	jsonErr := save(b.jsonFile, func(w io.Writer) error {
		enc := json.NewEncoder(w)
		enc.SetIndent("", "  ")
		return enc.Encode(results)
	})
	htmlErr := save(b.htmlFile, func(w io.Writer) error { return render.HTML(w, results) })
	return cmp.Or(err, jsonErr, htmlErr)
}

// benchProgress shows a bar on a terminal. It is drawn only between samples.
func benchProgress(stderr io.Writer) (progress func(done float64), finish func()) {
	if !isTerminal(stderr) {
		return nil, func() {}
	}
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(stderr), progressbar.OptionSetDescription("measuring"),
		progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(100*time.Millisecond))
	// A bar that cannot be drawn is no reason to stop.
	return func(done float64) { _ = bar.Set(int(done * steps)) }, func() { _ = bar.Clear() }
}
