package yang

// A module is looked for first in the files that are named for it, so that
// choosing a few modules of a large folder parses only those. Only if that fails,
// or if every module is wanted, are all the files parsed, in parallel.

import (
	"cmp"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/files"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/yangsyntax"
)

// A source is a file or text that may hold a module. It is read when first needed.
type source struct {
	file   string
	read   func() ([]byte, error) // returns bytes that nothing else holds
	nearby bool                   // it only lies beside a file that was asked for

	// The rest is set once, by [library.parse].
	once           sync.Once
	text           string
	top            *statement // the module or submodule statement
	name, revision string
	err            error
}

// A library is the sources that modules are looked for in.
type library struct {
	budget   budget
	sources  []*source
	searched []string // the places to name when a module is missing
	// byFileName groups the sources by the module that their file is named for.
	byFileName map[string][]*source
	// byContent groups them by the module that they hold, once all were parsed.
	byContent map[string][]*source
	// preferred holds the revision to use where none is asked for.
	preferred map[string]string
}

func newLibrary(limits ncwire.Limits) *library {
	return &library{
		budget:     budget{limits: limits.WithDefaults()},
		byFileName: map[string][]*source{},
		preferred:  map[string]string{},
	}
}

func (l *library) add(name string, src *source) {
	l.sources = append(l.sources, src)
	l.byFileName[name] = append(l.byFileName[name], src)
}

func (l *library) addPaths(fsys fs.FS, paths []string) error {
	if fsys != nil && len(paths) == 0 {
		paths = []string{"."}
	}
	tree := files.Tree{FS: fsys}
	found, err := tree.Find(paths, ".yang")
	if err != nil {
		return err
	}
	l.searched = slices.Clone(paths)

	added := map[string]bool{}
	addFiles := func(names []string, nearby bool) {
		for _, file := range names {
			if added[file] {
				continue
			}
			added[file] = true
			read := func() ([]byte, error) { return tree.Read(file, l.budget.limits) }
			l.add(moduleNamedBy(file), &source{file: file, read: read, nearby: nearby})
		}
	}
	addFiles(found, false)

	// What a file imports may lie beside it.
	listed := map[string]bool{}
	for _, path := range paths {
		isFile := added[tree.Join(path)]
		folder := tree.Join(path, "..")
		if isFile && !listed[folder] {
			listed[folder] = true
			l.searched = append(l.searched, folder)
			addFiles(tree.List(folder, ".yang"), true)
		}
	}
	return nil
}

// moduleNamedBy returns the module in a name such as "module@revision.yang" (RFC 7950, section 5.2).
func moduleNamedBy(file string) string {
	stem := strings.TrimSuffix(filepath.Base(file), ".yang")
	name, _, _ := strings.Cut(stem, "@")
	return name
}

// addTexts parses the texts at once, since they have no file name to be found by.
func (l *library) addTexts(texts []string) {
	added := make([]*source, len(texts))
	for i, text := range texts {
		read := inMemory(text)
		added[i] = &source{file: fmt.Sprintf("text %d", i+1), read: read}
	}
	l.parseAll(added)
	for _, src := range added {
		l.add(src.name, src)
	}
	if len(texts) > 0 {
		l.searched = append(l.searched, "the texts given")
	}
}

// addCompiled adds the texts of a schema, and prefers the revisions that it holds.
func (l *library) addCompiled(s *schema.Schema) {
	for _, src := range s.Origin().Sources {
		l.add(src.Name, &source{file: src.File, read: inMemory(src.Text)})
	}
	for _, m := range s.Modules() {
		l.preferred[m.Name] = m.Revision
	}
	l.searched = []string{"the schema"}
}

func inMemory(text string) func() ([]byte, error) {
	return func() ([]byte, error) { return []byte(text), nil }
}

// readText replaces bytes that are not UTF-8, which modules have in their prose.
func (l *library) readText(src *source) error {
	data, err := src.read()
	if err != nil {
		return err
	}
	data, err = charset.Decode(data)
	if err != nil {
		return err
	}
	// The bytes are ours alone and never written again, so they can be the string.
	src.text = unsafe.String(unsafe.SliceData(data), len(data))
	if !utf8.Valid(data) {
		src.text = strings.ToValidUTF8(src.text, string(utf8.RuneError))
	}
	return l.budget.hold(int64(len(src.text)))
}

// parse reads and parses a source, unless that is done. A fault is left in src.err.
func (l *library) parse(src *source) {
	src.once.Do(func() {
		if err := l.readText(src); err != nil {
			src.err = &Error{File: src.file, Err: err}
			return
		}
		top, fault := yangsyntax.Parse(src.file, src.text, &l.budget)
		if fault != nil {
			src.err = &Error{File: src.file, Line: fault.Line, Err: fault.Err}
			return
		}
		src.top = top
		src.name = top.Argument
		for revision := range src.top.All("revision") {
			src.revision = max(src.revision, revision.Argument)
		}
	})
}

func (l *library) parseAll(sources []*source) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(sources)) {
		workers.Go(func() {
			for {
				i := int(next.Add(1)) - 1
				if i >= len(sources) {
					return
				}
				l.parse(sources[i])
			}
		})
	}
	workers.Wait()
}

// everyModule returns the names of the modules in the paths and texts, and
// prefers for each the newest revision among those.
func (l *library) everyModule() ([]string, error) {
	given := slices.DeleteFunc(slices.Clone(l.sources), func(src *source) bool { return src.nearby })
	l.parseAll(given)
	var names []string
	for _, src := range given {
		if src.err != nil {
			return nil, src.err
		}
		if !slices.Contains(l.byFileName[src.name], src) {
			// The file is not named for its module, and must be found all the same.
			l.byFileName[src.name] = slices.Insert(l.byFileName[src.name], 0, src)
		}
		if src.top.Keyword == "module" {
			names = append(names, src.name)
			l.preferred[src.name] = max(l.preferred[src.name], src.revision)
		}
	}
	if len(names) == 0 {
		places := cmp.Or(strings.Join(l.searched, ", "), "an empty list of paths")
		return nil, fmt.Errorf("no YANG module found in %s", places)
	}
	return names, nil
}

// find returns a revision of a module or submodule; by default, the preferred
// or else the newest. Among equals the first wins. Files of other names are
// parsed only if those named for the module do not hold it.
func (l *library) find(name, revision string) (*source, error) {
	for _, src := range l.byFileName[name] {
		l.parse(src)
		if src.err != nil {
			return nil, src.err
		}
	}
	if src := l.pick(l.byFileName[name], name, revision); src != nil {
		return src, nil
	}
	l.indexContent()
	if src := l.pick(l.byContent[name], name, revision); src != nil {
		return src, nil
	}
	// A text that does not parse has no name, and may well be the one.
	if broken := l.byFileName[""]; len(broken) > 0 && broken[0].err != nil {
		return nil, broken[0].err
	}
	missing := &MissingError{Name: name, Revision: revision, searched: l.searched}
	for _, src := range l.byContent[name] {
		missing.others = append(missing.others, versioned(name, src.revision))
	}
	return nil, missing
}

func (l *library) indexContent() {
	if l.byContent != nil {
		return
	}
	l.parseAll(l.sources)
	l.byContent = map[string][]*source{}
	for _, src := range l.sources {
		l.byContent[src.name] = append(l.byContent[src.name], src)
	}
}

// pick returns the best of the candidates that hold a revision of a module, or nil.
func (l *library) pick(candidates []*source, name, revision string) *source {
	wanted, revisionMatters := l.preferred[name]
	if revision != "" {
		wanted = revision
		revisionMatters = true
	}
	var best *source
	for _, src := range candidates {
		if src.name != name || (revisionMatters && src.revision != wanted) {
			continue
		}
		if best == nil || src.outranks(best) {
			best = src
		}
	}
	return best
}

// outranks puts a file that was asked for before one that lies beside it, and
// then the newer first.
func (src *source) outranks(other *source) bool {
	if src.nearby != other.nearby {
		return other.nearby
	}
	return src.revision > other.revision
}
