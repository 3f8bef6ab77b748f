package xsd

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Bounds on what a schema may cost, each far past any real one.
const (
	maxInput     = 256 << 20 // bytes in all documents
	maxNesting   = 512       // of includes, groups, derivations and substitutions
	maxParticles = 1 << 18   // in one content model, with its groups written out
	maxCopies    = 1 << 23   // of inherited attributes, wildcards, substitutes and particles
)

// An Error is a fault in a schema document.
type Error struct {
	File string
	Line int // 0 if the file could not be read
	Err  error
}

// Error returns one line that is safe to print.
func (e *Error) Error() string {
	text := fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	if e.Line == 0 {
		text = fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fault.Printable(text)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Load reads schema documents from local files, with all that they include,
// import and redefine. Nothing is fetched: where no local file supplies the
// xml: or the NETCONF namespace, an embedded schema does. An error is an [*Error].
func Load(paths ...string) (*Set, error) { return load(localFiles{}, paths) }

// LoadFS is like [Load], with every document in fsys.
func LoadFS(fsys fs.FS, names ...string) (*Set, error) { return load(fsFiles{fsys}, names) }

// Builtin returns the set that holds only XML Schema's built-in types.
func Builtin() *Set { return builtinSet() }

// NETCONF returns the schema of RFC 6241, appendix B.
func NETCONF() *Set { return netconfSet() }

// Embedded returns the documents behind [NETCONF], in the folder "schemas".
func Embedded() fs.FS { return embedded }

var (
	//go:embed schemas
	embedded     embed.FS
	embeddedFile = map[string]string{xmlns.XML: "schemas/xml.xsd", xmlns.NETCONF: "schemas/netconf.xsd"}

	builtinSet = sync.OnceValue(func() *Set { return loadEmbedded() })
	netconfSet = sync.OnceValue(func() *Set { return loadEmbedded(embeddedFile[xmlns.NETCONF]) })
)

func loadEmbedded(names ...string) *Set {
	set, err := LoadFS(embedded, names...)
	if err != nil {
		panic(err) // the tests load every embedded schema
	}
	return set
}

// files is a place that documents come from.
type files interface {
	Open(name string) (fs.File, error)
	Stat(name string) (fs.FileInfo, error)
	// join returns the name of a location that the document from refers to.
	join(from, location string) string
	// identity is the same for all the names of one file.
	identity(name string) string
}

type localFiles struct{}

func (localFiles) Open(name string) (fs.File, error)     { return os.Open(name) }
func (localFiles) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }

func (localFiles) join(from, location string) string {
	location = filepath.FromSlash(location)
	if filepath.IsAbs(location) {
		return location
	}
	return filepath.Join(filepath.Dir(from), location)
}

func (localFiles) identity(name string) string {
	if abs, err := filepath.Abs(name); err == nil {
		name = abs
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		return target
	}
	return name
}

type fsFiles struct{ fs.FS }

func (f fsFiles) Stat(name string) (fs.FileInfo, error) { return fs.Stat(f.FS, name) }
func (fsFiles) identity(name string) string             { return name }

func (fsFiles) join(from, location string) string {
	if path.IsAbs(location) {
		return path.Clean(location)[1:]
	}
	return path.Join(path.Dir(from), location)
}

// A symbol names a top-level component. Simple and complex types share the
// kind "type".
type symbol struct {
	kind string
	name ncwire.Name
}

// A loader gathers the top-level components of documents.
type loader struct {
	files      files
	symbols    map[symbol]*node
	order      []symbol
	documents  map[string][]*document // by identity; a chameleon has one for each namespace
	namespaces map[string]bool        // the target namespaces so far
	pending    []*node                // imports that name no local file
	input      int64
}

func load(from files, names []string) (*Set, error) {
	l := loader{files: from, symbols: map[symbol]*node{}, documents: map[string][]*document{}, namespaces: map[string]bool{}}
	for _, name := range names {
		if _, err := l.document(name, "", 0); err != nil {
			if _, placed := errors.AsType[*Error](err); !placed {
				err = &Error{File: name, Err: err}
			}
			return nil, err
		}
	}
	if err := l.supplyImports(); err != nil {
		return nil, err
	}
	return build(&l)
}

// supplyImports settles the imports that no local file answered.
func (l *loader) supplyImports() error {
	l.files, l.documents = fsFiles{embedded}, map[string][]*document{}
	for i := 0; i < len(l.pending); i++ { //nolint:intrange // the list grows
		n := l.pending[i]
		space := n.word("namespace")
		if n.kind != "import" {
			space = xmlns.XML
		}
		switch location := n.word("schemaLocation"); {
		case l.namespaces[space] || space == xmlns.XSD || space == xmlns.XSI:
		case embeddedFile[space] != "":
			if _, err := l.document(embeddedFile[space], "", 0); err != nil {
				return err
			}
		case location != "":
			return n.errorf("%q is not a local file, and nothing is fetched: load a copy of it too", location)
		}
	}
	return nil
}

// document loads a file once. One with no target namespace takes on adopt.
func (l *loader) document(name, adopt string, depth int) (*document, error) {
	id := l.files.identity(name)
	if i := slices.IndexFunc(l.documents[id], func(d *document) bool { return d.target == adopt || d.ownTarget }); i >= 0 {
		return l.documents[id][i], nil
	}
	data, err := l.read(name)
	if err != nil {
		return nil, err
	}
	doc, err := parseDocument(name, data, adopt)
	if err != nil {
		return nil, err
	}
	l.documents[id], l.namespaces[doc.target] = append(l.documents[id], doc), true
	if doc.xmlRef != nil {
		l.pending = append(l.pending, doc.xmlRef)
	}
	// Declaring first lets documents that refer to each other redefine these.
	var references []*node
	for _, n := range doc.root.children {
		if n.is("include", "import", "redefine") {
			references = append(references, n)
		} else if err := l.declare(n); err != nil {
			return nil, err
		}
	}
	for _, n := range references {
		if err := l.follow(n, depth+1); err != nil {
			return nil, err
		}
	}
	return doc, nil
}

func (l *loader) read(name string) ([]byte, error) {
	f, err := l.files.Open(name)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer f.Close() //nolint:errcheck // only read
	data, err := io.ReadAll(io.LimitReader(f, maxInput-l.input+1))
	l.input += int64(len(data))
	if l.input > maxInput {
		return nil, fmt.Errorf("more than %d MiB of schemas", maxInput>>20)
	}
	return data, withoutPath(err)
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// localPath returns the path that a schemaLocation names, if it is local.
func localPath(location string) (name string, ok bool) {
	u, err := url.Parse(location)
	switch {
	case err != nil || len(u.Scheme) == 1: // no URI, or a drive letter
		return location, true
	case u.Scheme != "" && u.Scheme != "file" || u.Host != "" && u.Host != "localhost":
		return "", false
	}
	return u.Path + u.Opaque, u.Path+u.Opaque != ""
}

// follow loads the document that an include, import or redefine names.
func (l *loader) follow(n *node, depth int) error {
	if depth > maxNesting {
		return n.errorf("documents refer to each other more than %d deep", maxNesting)
	}
	want, adopt := n.doc.target, n.doc.target
	if n.kind == "import" {
		want = n.word("namespace")
		adopt = ""
	}
	location, local := localPath(n.word("schemaLocation"))
	name := l.files.join(n.doc.file, location)
	var info fs.FileInfo
	var err error
	if local {
		info, err = l.files.Stat(name)
	}
	switch {
	case n.kind == "import" && (!local || embeddedFile[want] != "" && (err != nil || l.namespaces[xmlns.XML] && want == xmlns.XML)):
		l.pending = append(l.pending, n)
		return nil
	case !local:
		return n.errorf("%s needs a local schemaLocation, not %q: nothing is fetched", n.kind, n.word("schemaLocation"))
	case err == nil && !info.Mode().IsRegular(): // opening a pipe could wait for ever
		err = errors.New("not a regular file")
	}
	var doc *document
	if err == nil {
		doc, err = l.document(name, adopt, depth)
	}
	if _, placed := errors.AsType[*Error](err); placed {
		return err
	} else if err != nil {
		return n.errorf("cannot %s %s: %w", n.kind, name, withoutPath(err))
	}
	if doc.target != want {
		return n.errorf("%s has the target namespace %q, not %q", name, doc.target, want)
	}
	for _, child := range n.children {
		if err := l.redefine(child); err != nil {
			return err
		}
	}
	return nil
}

func symbolOf(n *node) symbol {
	kind := n.kind
	if n.is("simpleType", "complexType") {
		kind = "type"
	}
	return symbol{kind, ncwire.NewName(n.doc.target, n.word("name"))}
}

func (l *loader) declare(n *node) error {
	if err := n.checkName(); err != nil {
		return err
	}
	s := symbolOf(n)
	if first := l.symbols[s]; first != nil {
		return n.errorf("%s %s is already declared at %s:%d", s.kind, s.name, first.doc.file, first.line())
	}
	l.symbols[s], l.order = n, append(l.order, s)
	return nil
}

// redefine puts n in the place of the component of its name, which only n's
// references to itself can then reach.
func (l *loader) redefine(n *node) error {
	s := symbolOf(n)
	original := l.symbols[s]
	if original == nil {
		return n.errorf("there is no %s %s to redefine", s.kind, s.name)
	}
	var link func(*node)
	link = func(parent *node) {
		for _, c := range parent.children {
			if s.kind == "type" && c.names["base"] == s.name || c.kind == s.kind && c.names["ref"] == s.name {
				c.original = original
			}
			if !c.is("element", "attribute") {
				link(c)
			}
		}
	}
	link(n)
	l.symbols[s] = n
	return nil
}
