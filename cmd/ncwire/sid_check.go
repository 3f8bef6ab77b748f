package main

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/internal/base/files"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// A sidFile is a .sid file with where it was found.
type sidFile struct {
	*sid.File
	path string
}

// read returns the files that the arguments and flags name, at least one.
func (c *sidCall) read(args []string) ([]sidFile, error) {
	given := slices.Concat(args, c.sids)
	if len(given) == 0 {
		return nil, usagef("name a .sid file")
	}
	paths, err := files.Tree{}.Find(given, ".sid")
	if err != nil {
		return nil, err
	}
	var found []sidFile
	wanted := c.wantedModules()
	for _, path := range paths {
		loaded, err := sid.Load(path)
		if err != nil {
			return nil, err
		}
		if len(wanted) == 0 || wanted[loaded[0].Module] != "" {
			found = append(found, sidFile{loaded[0], path})
		}
	}
	for _, module := range slices.Sorted(maps.Keys(wanted)) {
		if !slices.ContainsFunc(found, func(f sidFile) bool { return f.Module == module }) {
			return nil, fmt.Errorf("no .sid file of %s found in %s", module, strings.Join(given, ", "))
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("no .sid file of any module found in %s", strings.Join(given, ", "))
	}
	return found, nil
}

// wantedModules returns the arguments of --module, by the name of the module.
func (c *sidCall) wantedModules() map[string]string {
	wanted := map[string]string{}
	for _, module := range c.modules {
		if name, _, _ := strings.Cut(module, "@"); name != "" {
			wanted[name] = module
		}
	}
	return wanted
}

// load compiles the module of a file alone, so that no deviation hides its items.
func (c *sidCall) load(f sidFile, module string) (*yang.Schema, error) {
	opts := yang.Options{Paths: c.yang, Modules: []string{module}, Limits: moduleLimits(c.limits.Limits)}
	if wanted := c.wantedModules()[f.Module]; strings.Contains(wanted, "@") {
		opts.Modules[0] = wanted
	}
	if len(opts.Paths) == 0 {
		opts.Paths = []string{filepath.Dir(f.path)}
	}
	s, err := yang.Load(opts)
	if _, missing := errors.AsType[*yang.MissingError](err); missing {
		err = fmt.Errorf("%w: give its folder with --yang", err)
	}
	return s, err
}

func (c *sidCall) check(cmd *cobra.Command, args []string) error {
	found, err := c.read(args)
	if err != nil {
		return err
	}
	failed := 0
	for i, f := range found {
		problems := errors.Join(c.checkAgainstModule(f), checkRanges(f, found[:i]))
		if problems == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "%s: ok, %s\n", f.path, describeUse(f.File))
			continue
		}
		failed++
		for problem := range strings.SplitSeq(problems.Error(), "\n") {
			report(cmd.ErrOrStderr(), f.path+": "+problem)
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d files failed; \"ncwire sid update\" mends one that is out of date", failed, len(found))
	}
	return nil
}

// checkAgainstModule uses the file's own revision if it is there, or else the newest.
func (c *sidCall) checkAgainstModule(f sidFile) error {
	s, err := c.load(f, strings.TrimSuffix(f.Name(), ".sid"))
	if missing, ok := errors.AsType[*yang.MissingError](err); ok && missing.Name == f.Module {
		s, err = c.load(f, f.Module)
	}
	if err != nil {
		return err
	}
	return f.Check(s)
}

func checkRanges(f sidFile, others []sidFile) error {
	for _, other := range others {
		for _, r := range f.Ranges {
			overlaps := func(o sid.Range) bool { return r.First-o.First < o.Size || o.First-r.First < r.Size }
			if other.Module != f.Module && slices.ContainsFunc(other.Ranges, overlaps) {
				return fmt.Errorf("the range %v overlaps one in %s", r, other.path)
			}
		}
	}
	return nil
}
