package xsd

// Loading takes three steps. The loader here parses each document into nodes,
// follows its references, and notes its top-level components by name. The
// builder (build.go) turns those into components. gatherLocals then lists what
// they lead to.

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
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
	input      int64                  // bytes read
}

func load(from files, names []string) (*Set, error) {
	l := loader{
		files:      from,
		symbols:    map[symbol]*node{},
		documents:  map[string][]*document{},
		namespaces: map[string]bool{},
	}
	for _, name := range names {
		if _, err := l.document(name, "", 0); err != nil {
			if !hasPlace(err) {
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

// hasPlace reports whether an error already names its file.
func hasPlace(err error) bool {
	_, placed := errors.AsType[*Error](err)
	return placed
}

// supplyImports settles the imports that no local file answered.
func (l *loader) supplyImports() error {
	l.files = fsFiles{embedded}
	l.documents = map[string][]*document{}
	for i := 0; i < len(l.pending); i++ { //nolint:intrange // the list grows
		n := l.pending[i]
		space := n.word("namespace")
		if n.kind != "import" { // a document's xmlRef
			space = xmlns.XML
		}
		switch location := n.word("schemaLocation"); {
		case l.namespaces[space] || space == xmlns.XSD || space == xmlns.XSI: // loaded, or built in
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
	for _, loaded := range l.documents[id] {
		if loaded.ownTarget || loaded.target == adopt {
			return loaded, nil
		}
	}
	data, err := l.read(name)
	if err != nil {
		return nil, err
	}
	doc, err := parseDocument(name, data, adopt)
	if err != nil {
		return nil, err
	}
	l.documents[id] = append(l.documents[id], doc)
	l.namespaces[doc.target] = true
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
	if err != nil || len(u.Scheme) == 1 { // no URI, or a drive letter
		return location, true
	}
	isFile := u.Scheme == "" || u.Scheme == "file"
	isHere := u.Host == "" || u.Host == "localhost"
	if !isFile || !isHere {
		return "", false
	}
	name = u.Path + u.Opaque
	return name, name != ""
}

// follow loads the document that an include, import or redefine names.
func (l *loader) follow(n *node, depth int) error {
	if depth > maxNesting {
		return n.errorf("documents refer to each other more than %d deep", maxNesting)
	}
	isImport := n.kind == "import"
	want := n.doc.target
	adopt := n.doc.target
	if isImport {
		want = n.word("namespace")
		adopt = ""
	}
	location, local := localPath(n.word("schemaLocation"))
	name := l.files.join(n.doc.file, location)
	if isImport && (!local || l.suppliedElsewhere(want, name)) {
		l.pending = append(l.pending, n)
		return nil
	}
	if !local {
		return n.errorf("%s needs a local schemaLocation, not %q: nothing is fetched", n.kind, n.word("schemaLocation"))
	}

	doc, err := l.regularDocument(name, adopt, depth)
	switch {
	case hasPlace(err):
		return err
	case err != nil:
		return n.errorf("cannot %s %s: %w", n.kind, name, withoutPath(err))
	case doc.target != want:
		return n.errorf("%s has the target namespace %q, not %q", name, doc.target, want)
	}
	for _, child := range n.children { // only a redefine has any
		if err := l.redefine(child); err != nil {
			return err
		}
	}
	return nil
}

// suppliedElsewhere reports whether the import of a namespace can do without
// the file that it names: an embedded schema stands in for a missing one, and
// one copy of the xml: schema serves for all.
func (l *loader) suppliedElsewhere(namespace, name string) bool {
	if embeddedFile[namespace] == "" {
		return false
	}
	if namespace == xmlns.XML && l.namespaces[xmlns.XML] {
		return true
	}
	_, err := l.files.Stat(name)
	return err != nil
}

// regularDocument is document for a name that a schema gives. It takes only a
// regular file, since opening a pipe could wait for ever.
func (l *loader) regularDocument(name, adopt string, depth int) (*document, error) {
	info, err := l.files.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	return l.document(name, adopt, depth)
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
	l.symbols[s] = n
	l.order = append(l.order, s)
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
			derivesFromItself := s.kind == "type" && c.names["base"] == s.name
			refersToItself := c.kind == s.kind && c.names["ref"] == s.name
			if derivesFromItself || refersToItself {
				c.original = original
			}
			if !c.is("element", "attribute") { // within those, the name means the new component
				link(c)
			}
		}
	}
	link(n)
	l.symbols[s] = n
	return nil
}
