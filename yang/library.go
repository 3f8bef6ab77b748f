package yang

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

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/files"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A source is a file or text that may hold a module. It is read when first needed.
type source struct {
	file   string
	read   func() ([]byte, error)
	nearby bool // it only lies beside a file that was asked for

	once           sync.Once
	text           string
	top            *statement
	name, revision string
	err            error
}

// A library is the sources that modules are looked for in.
type library struct {
	budget   budget
	sources  []*source
	searched []string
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
	seen, folders := map[string]bool{}, map[string]bool{}
	addFiles := func(names []string, nearby bool) {
		for _, file := range names {
			if !seen[file] {
				seen[file] = true
				name, _, _ := strings.Cut(strings.TrimSuffix(filepath.Base(file), ".yang"), "@")
				read := func() ([]byte, error) { return tree.Read(file, l.budget.limits) }
				l.add(name, &source{file: file, read: read, nearby: nearby})
			}
		}
	}
	addFiles(found, false)
	for _, path := range paths {
		if folder := tree.Join(path, ".."); seen[tree.Join(path)] && !folders[folder] {
			folders[folder], l.searched = true, append(l.searched, folder)
			addFiles(tree.List(folder, ".yang"), true)
		}
	}
	return nil
}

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
	if err == nil {
		data, err = charset.Decode(data)
	}
	if err != nil {
		return err
	}
	src.text = string(data)
	if !utf8.Valid(data) {
		src.text = strings.ToValidUTF8(src.text, string(utf8.RuneError))
	}
	return l.budget.hold(int64(len(src.text)))
}

func (l *library) parse(src *source) {
	src.once.Do(func() {
		if err := l.readText(src); err != nil {
			src.err = &Error{File: src.file, Err: err}
			return
		}
		src.top, src.err = parse(src.file, src.text, &l.budget)
		if src.err != nil {
			return
		}
		src.name = src.top.Argument
		for revision := range all(src.top, "revision") {
			src.revision = max(src.revision, revision.Argument)
		}
	})
}

func (l *library) parseAll(sources []*source) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(sources)) {
		workers.Go(func() {
			for i := next.Add(1); i <= int64(len(sources)); i = next.Add(1) {
				l.parse(sources[i-1])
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
			l.byFileName[src.name] = slices.Insert(l.byFileName[src.name], 0, src)
		}
		if src.top.Keyword == "module" {
			names = append(names, src.name)
			l.preferred[src.name] = max(l.preferred[src.name], src.revision)
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("no YANG module found in %s", cmp.Or(strings.Join(l.searched, ", "), "an empty list of paths"))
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

func (l *library) pick(candidates []*source, name, revision string) (best *source) {
	preferred, exact := l.preferred[name]
	if revision != "" {
		preferred = revision
		exact = true
	}
	for _, src := range candidates {
		if src.name == name && (!exact || src.revision == preferred) && (best == nil || src.outranks(best)) {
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
