// Package yang compiles YANG 1.0 and 1.1 modules into the schema that the
// codecs use to type and name data.
//
// It is no validator: must, when and mandatory are ignored, and every feature
// counts as enabled. Modules may come from an untrusted peer: recursive ones
// are errors, and [Options.Limits] bounds what the rest may cost.
package yang

import (
	"io/fs"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Options says where [Load] finds modules, and which of them it compiles.
type Options struct {
	// Paths holds files, and folders to search at any depth for files that end
	// in ".yang". What a file imports is also looked for beside it.
	Paths []string
	// FS is where Paths are, or nil for the operating system's files. With an
	// FS and no Paths, the whole of it is searched.
	FS fs.FS
	// Texts holds modules and submodules that are already in memory.
	Texts []string
	// Modules chooses the modules to compile, as "name" or "name@revision".
	// The default is the newest revision of every module in Paths and Texts.
	// What they import is compiled too, except that its deviations do not apply.
	Modules []string
	// Limits bounds how deeply statements, groupings and types nest, by Depth,
	// and the length of a file, by ValueSize. Memory bounds what compiling
	// holds, and also its time, as the length of the modules with every
	// grouping, type and path written out.
	Limits ncwire.Limits
}

// A Schema is a set of compiled modules. It is immutable and safe to share,
// and depends only on the modules, not on the order in which they were found.
type Schema schema.Schema

// Load finds, parses and compiles modules. A fault in one is an [*Error].
func Load(opts Options) (*Schema, error) {
	lib := newLibrary(opts.Limits)
	if err := lib.addPaths(opts.FS, opts.Paths); err != nil {
		return nil, err
	}
	lib.addTexts(opts.Texts)
	return compile(lib, opts.Modules)
}

// A Module describes a module or submodule of a [Schema], with what a NETCONF
// server needs to list it and to answer get-schema.
type Module struct {
	Name      string
	Revision  string // the newest in its history, or empty
	Namespace string // for a submodule, that of its module
	BelongsTo string // for a submodule, its module; otherwise empty
	Version   string // of YANG: "1" or "1.1"
	Text      string // the source, in UTF-8
	// Imports names the modules that it imports and the submodules that it includes.
	Imports []string
	// Implemented is false for what is only imported or included.
	Implemented bool
}

// Modules returns every module and submodule that the schema was compiled
// from, sorted by name and revision.
func (s *Schema) Modules() []Module {
	var modules []Module
	for _, src := range (*schema.Schema)(s).Origin().Sources {
		modules = append(modules, Module{
			Name:        src.Name,
			Revision:    src.Revision,
			Namespace:   src.Namespace,
			BelongsTo:   src.BelongsTo,
			Version:     src.Version,
			Text:        src.Text,
			Imports:     slices.Clone(src.Imports),
			Implemented: src.Chosen,
		})
	}
	return modules
}

// Warnings returns the faults that Load could work around, such as a pattern
// that is not valid or a leafref that leads nowhere, each with its place.
func (s *Schema) Warnings() []string {
	return slices.Clone((*schema.Schema)(s).Origin().Warnings)
}

// Subset returns the schema of only some of the modules, given as in
// [Options.Modules], and of what they import. It equals what a peer gets by
// loading the same texts, and costs as much. With no modules it is empty.
func (s *Schema) Subset(modules ...string) (*Schema, error) {
	whole := (*schema.Schema)(s)
	if len(modules) == 0 {
		return (*Schema)(schema.New(nil, new(schema.Node), schema.Origin{})), nil
	}
	lib := newLibrary(whole.Origin().Limits)
	lib.addCompiled(whole)
	return compile(lib, modules)
}
