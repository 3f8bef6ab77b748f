package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire/internal/base/files"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// A sidCall is one call of a subcommand of "ncwire sid".
type sidCall struct {
	yang, sids, modules []string
	output              string
	assign              sid.AssignOptions
	limits              limitFlags
}

func newSIDCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sid",
		Short: "Generate, update and check .sid files",
		Long: `A .sid file (RFC 9595) gives each item of a YANG module the number that stands
for it in cbor+sid, gpb and thrift. Without one, ncwire derives numbers that
change with the module; with one, they hold across revisions and implementations.`,
		Example: `  ncwire sid generate acme.yang --range 70000:500
  ncwire sid update acme@2025-01-01.sid --yang models/
  ncwire sid check sids/ --yang models/`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usagef("say what to do: generate, update or check") },
	}
	cmd.AddCommand(newSIDGenerateCommand(), newSIDUpdateCommand(), newSIDCheckCommand())
	return cmd
}

func newSIDGenerateCommand() *cobra.Command {
	var c sidCall
	cmd := &cobra.Command{
		Use:   "generate [MODULE.yang] --range FIRST:SIZE",
		Short: "Make the first .sid file of a module",
		Long: `Make the first .sid file of a module, as MODULE@REVISION.sid. A file that the
module already has is never replaced: update it instead.`,
		Example: `  ncwire sid generate acme.yang --range 70000:500
  ncwire sid generate --yang models/ --module acme --range 70000:500 -o sids/`,
		Args: cobra.MaximumNArgs(1),
		RunE: c.generate,
	}
	c.registerAssigning(cmd.Flags(), "the current folder")
	cmd.Flags().StringArrayVar(&c.modules, "module", nil, "the module's `NAME` or NAME@REVISION, if there are several")
	return cmd
}

func newSIDUpdateCommand() *cobra.Command {
	var c sidCall
	cmd := &cobra.Command{
		Use:   "update FILE.sid",
		Short: "Extend a .sid file to its module as it is now",
		Long: `Extend a .sid file to the newest revision of its module. No SID changes or is
reused: new items get free ones, and lost items are marked obsolete. The file is
rewritten, unless the revision is new and so gets a file of its own.`,
		Example: `  ncwire sid update acme@2025-01-01.sid --yang models/
  ncwire sid update acme@2025-01-01.sid --range 71000:100 --publish`,
		RunE: c.update,
	}
	c.registerAssigning(cmd.Flags(), "the folder of FILE.sid")
	c.registerReading(cmd.Flags())
	return cmd
}

func newSIDCheckCommand() *cobra.Command {
	var c sidCall
	cmd := &cobra.Command{
		Use:   "check FILE.sid|DIR ...",
		Short: "Check .sid files against their modules and each other",
		Long: `Check that each .sid file is sound and covers its module, and that no two
modules share a range. The exit code is 1 if anything is amiss.`,
		Example: `  ncwire sid check sids/ --yang models/`,
		RunE:    c.check,
	}
	c.registerYANG(cmd.Flags())
	c.registerReading(cmd.Flags())
	return cmd
}

func (c *sidCall) registerYANG(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringArrayVar(&c.yang, "yang", nil, "look for the module and its imports in this `DIR|FILE` (repeatable; default: beside the argument)")
	c.limits.registerForModules(flags)
}

func (c *sidCall) registerReading(flags *pflag.FlagSet) {
	flags.StringArrayVar(&c.sids, "sid", nil, "a .sid `FILE`, like an argument")
	flags.StringArrayVar(&c.modules, "module", nil, "take only the files of the module `NAME`; NAME@REVISION chooses its revision too (repeatable)")
}

func (c *sidCall) registerAssigning(flags *pflag.FlagSet, defaultFolder string) {
	c.registerYANG(flags)
	flags.Var(funcFlag{kind: "FIRST:SIZE", set: c.addRange}, "range", "give the module these SIDs (repeatable)")
	flags.StringVarP(&c.output, "output", "o", "", "write to this `FILE|DIR`, or to standard output with \"-\" (default: "+defaultFolder+")")
	flags.BoolVar(&c.assign.Publish, "publish", false, "mark the file as published and its items as stable")
	flags.BoolVar(&c.assign.Annotations, "annotations", false, "number annotations too, which pyang does not accept")
}

func (c *sidCall) addRange(text string) error {
	from, count, _ := strings.Cut(text, ":")
	first, firstErr := strconv.ParseUint(from, 10, 63)
	size, sizeErr := strconv.ParseUint(count, 10, 63)
	if firstErr != nil || sizeErr != nil || first == 0 || size == 0 {
		return errors.New("want the first SID and how many, such as 70000:500")
	}
	c.assign.Ranges = append(c.assign.Ranges, sid.Range{First: first, Size: size})
	return nil
}

func (c *sidCall) generate(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0 && len(c.yang) == 0:
		return usagef("name the module's file, or give --yang and --module")
	case len(c.modules) > 1:
		return usagef("a range belongs to one module: give --module once, and run this for each")
	case len(c.assign.Ranges) == 0:
		return usagef("--range is required, such as 70000:500; SIDs from 60000 to 99999 need no registration")
	}
	s, name, err := c.onlyModule(args)
	if err != nil {
		return err
	}
	f, err := sid.Generate(s, name, c.assign)
	if err != nil {
		return withRangeHint(err)
	}
	target := c.target(f, ".")
	if existing := existingSIDFile(target, name); existing != "" {
		return fmt.Errorf("%s exists, and a new file would renumber its items: run \"ncwire sid update\" on it", existing)
	}
	return writeSIDFile(cmd, target, f)
}

// onlyModule loads the module that generate was asked for.
func (c *sidCall) onlyModule(args []string) (s *yang.Schema, name string, err error) {
	opts := yang.Options{Paths: slices.Concat(args, c.yang), Limits: moduleLimits(c.limits.Limits)}
	switch {
	case len(c.modules) == 1 && c.modules[0] != "":
		opts.Modules = c.modules
	case len(args) > 0 && len(c.yang) > 0:
		opts.Modules = []string{strings.TrimSuffix(filepath.Base(args[0]), ".yang")}
	}
	s, err = yang.Load(opts)
	if err != nil {
		return nil, "", err
	}
	chosen := slices.DeleteFunc(s.Modules(), func(m yang.Module) bool { return !m.Implemented })
	if len(chosen) > 1 {
		return nil, "", usagef("there are %d modules: choose one, as in --module %s", len(chosen), chosen[0].Name)
	}
	return s, chosen[0].Name, nil
}

// existingSIDFile returns target if it exists, or else a file beside it that is
// named for any revision of the module, or else "".
func existingSIDFile(target, module string) string {
	info, err := os.Stat(target)
	exists := err == nil
	switch {
	case target == "-", exists && !info.Mode().IsRegular():
		return "" // a stream, in which nothing is replaced
	case exists:
		return target
	}
	for _, path := range (files.Tree{}).List(filepath.Dir(target), ".sid") {
		if name := filepath.Base(path); name == module+".sid" || strings.HasPrefix(name, module+"@") {
			return path
		}
	}
	return ""
}

func (c *sidCall) update(cmd *cobra.Command, args []string) error {
	found, err := c.read(args)
	if err != nil {
		return err
	}
	if len(found) > 1 {
		return usagef("there are %d .sid files: name the one to update", len(found))
	}
	old := found[0]
	s, err := c.load(old, old.Module)
	if err != nil {
		return err
	}
	f, err := old.Update(s, c.assign)
	if err != nil {
		return fmt.Errorf("%s: %w", old.path, withRangeHint(err))
	}
	target := c.target(f, filepath.Dir(old.path))
	if c.output == "" && f.Revision == old.Revision {
		target = old.path
	}
	if err := keepsNumbers(target, f); err != nil {
		return err
	}
	if target == old.path && f.Revision == old.Revision && f.Version == old.Version {
		fmt.Fprintf(cmd.OutOrStdout(), "%s: up to date\n", target)
		return nil
	}
	return writeSIDFile(cmd, target, f)
}

// keepsNumbers makes sure that replacing the file at path with f loses no SID.
func keepsNumbers(path string, f *sid.File) error {
	if info, _ := os.Stat(path); path == "-" || info == nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil
	}
	replaced, err := sid.Load(path)
	if err != nil {
		return fmt.Errorf("will not replace %w", err)
	}
	kept := map[uint64]string{}
	for _, it := range f.Items {
		kept[it.SID] = it.Identifier
	}
	for _, it := range replaced[0].Items {
		if kept[it.SID] != it.Identifier {
			return fmt.Errorf("%s exists, and would lose SID %d for %s: update that file instead", path, it.SID, it.Identifier)
		}
	}
	return nil
}

func withRangeHint(err error) error {
	if _, ok := errors.AsType[*sid.RangeError](err); ok {
		return fmt.Errorf("%w: give it more with --range", err)
	}
	return err
}

// target returns where to write a file, which is "-" for standard output.
func (c *sidCall) target(f *sid.File, defaultFolder string) string {
	if c.output == "" {
		return filepath.Join(defaultFolder, f.Name())
	}
	info, err := os.Stat(c.output)
	isFolder := err == nil && info.IsDir()
	if isFolder || os.IsPathSeparator(c.output[len(c.output)-1]) {
		return filepath.Join(c.output, f.Name())
	}
	return c.output
}

func writeSIDFile(cmd *cobra.Command, path string, f *sid.File) error {
	data, err := f.Marshal()
	if err != nil {
		return err
	}
	write := func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
	if path == "-" {
		return write(cmd.OutOrStdout())
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := writeFile(path, write); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s: %s\n", path, describeUse(f))
	return nil
}

func describeUse(f *sid.File) string {
	var size uint64
	for _, r := range f.Ranges {
		size += r.Size
	}
	return fmt.Sprintf("%d of %d SIDs in use", len(f.Items), size)
}
