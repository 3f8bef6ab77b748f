package gogen

import (
	"bytes"
	"fmt"
	"go/format"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/printable"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The packages that generated code imports from this module.
const (
	importNCWire  = "github.com/ncwire/ncwire"
	importStructs = importNCWire + "/structs"
)

// A file is Go source that is being written. Text from a module enters it only as
// an identifier of our making, a quoted string, a [tag] or a [file.comment].
type file struct {
	body    bytes.Buffer
	imports map[string]bool
}

func newFile() *file { return &file{imports: map[string]bool{}} }

func (f *file) printf(format string, args ...any) { fmt.Fprintf(&f.body, format, args...) }

// comment writes one line of comment, whatever the text holds.
func (f *file) comment(text string) { f.printf("// %s\n", printable.Line(text)) }

func (f *file) use(paths ...string) {
	for _, path := range paths {
		f.imports[path] = true
	}
}

// source returns the whole file, formatted. preamble ends with the package clause.
func (f *file) source(preamble string) ([]byte, error) {
	var standard, ours string
	for _, path := range slices.Sorted(maps.Keys(f.imports)) {
		if strings.HasPrefix(path, importNCWire) {
			ours += strconv.Quote(path) + "\n"
		} else {
			standard += strconv.Quote(path) + "\n"
		}
	}
	text := fmt.Appendf(nil, "%s\n\n%s\n\n", header, preamble)
	switch {
	case len(f.imports) == 1:
		text = fmt.Appendf(text, "import %s%s", standard, ours)
	case len(f.imports) > 1:
		text = fmt.Appendf(text, "import (\n%s\n%s)\n", standard, ours)
	}
	return format.Source(append(text, f.body.Bytes()...))
}

// tag returns the tag for an element. It always has the namespace: without one it
// would also take an element of that name which an unknown module adds.
func tag(element ncwire.Name) string {
	text := "xml:" + strconv.Quote(element.Space()+" "+element.Local())
	if strconv.CanBackquote(text) {
		return "`" + text + "`"
	}
	return strconv.Quote(text)
}

// checkNamespace says why a module's namespace cannot stand in a [tag], if it cannot.
func checkNamespace(m *schema.Module) error {
	if m.Namespace == "" || strings.Contains(m.Namespace, " ") {
		return fmt.Errorf("module %.100s: the namespace %.200q is not a URI, and no xml tag can hold it", m.Name, m.Namespace)
	}
	return nil
}
