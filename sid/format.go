package sid

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/files"
)

// The JSON of a .sid file. Fields that are plural, and Type and Label, belong
// to the forms from before RFC 9595, which also have no wrapper.
type (
	document struct {
		Wrapped *content `json:"ietf-sid-file:sid-file"`
	}
	content struct {
		Module          string           `json:"module-name"`
		Revision        string           `json:"module-revision,omitempty"`
		Version         uint32           `json:"sid-file-version,omitempty"`
		Status          string           `json:"sid-file-status,omitempty"`
		Description     string           `json:"description,omitempty"`
		Dependencies    []jsonDependency `json:"dependency-revision,omitempty"`
		OldDependencies []jsonDependency `json:"dependencies-revisions,omitempty"`
		Ranges          []jsonRange      `json:"assignment-range,omitempty"`
		OldRanges       []jsonRange      `json:"assignment-ranges,omitempty"`
		Items           []jsonItem       `json:"item,omitempty"`
		OldItems        []jsonItem       `json:"items,omitempty"`
	}
	jsonDependency struct {
		Module   string `json:"module-name"`
		Revision string `json:"module-revision"`
	}
	jsonRange struct {
		First number `json:"entry-point"`
		Size  number `json:"size"`
	}
	jsonItem struct {
		Namespace  Namespace `json:"namespace"`
		Identifier string    `json:"identifier"`
		Status     Status    `json:"status,omitempty"`
		SID        number    `json:"sid"`
		// Other tools put a leaf's type here, as any kind of value.
		Type  json.RawMessage `json:"type,omitempty"`
		Label string          `json:"label,omitempty"`
	}
)

// A number is written as a string, and read as a string or a number.
type number uint64

func (n number) MarshalText() ([]byte, error) { return strconv.AppendUint(nil, uint64(n), 10), nil }

func (n *number) UnmarshalJSON(text []byte) error {
	value, err := strconv.ParseUint(string(bytes.Trim(text, `"`)), 10, 64)
	if err != nil {
		return fmt.Errorf("%.40q is not a SID", bytes.Trim(text, `"`))
	}
	*n = number(value)
	return nil
}

// Load reads files, and the files that end in ".sid" at any depth of folders.
func Load(paths ...string) ([]*File, error) { return LoadFS(nil, paths...) }

// LoadFS is like [Load] within a file system. With no paths, the whole of it is searched.
func LoadFS(fsys fs.FS, paths ...string) ([]*File, error) {
	if fsys != nil && len(paths) == 0 {
		paths = []string{"."}
	}
	tree := files.Tree{FS: fsys}
	var loaded []*File
	for _, path := range paths {
		names, err := tree.Find([]string{path}, ".sid")
		if err != nil {
			return nil, err
		}
		if len(names) == 0 {
			return nil, fmt.Errorf("no .sid file found in %s", path)
		}
		for _, name := range names {
			f, err := read(tree, name)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", fault.Printable(name), err)
			}
			loaded = append(loaded, f)
		}
	}
	return loaded, nil
}

func read(tree files.Tree, name string) (*File, error) {
	data, err := tree.Read(name, ncwire.Limits{})
	if limit, ok := errors.AsType[*ncwire.LimitError](err); ok {
		// Its own text would name a flag that does not reach this far.
		return nil, fault.Reworded(limit, "a .sid file longer than %d bytes", limit.Max)
	}
	if err != nil {
		return nil, err
	}
	return Parse(data)
}

// Parse reads a .sid file in the form of RFC 9595, or in one of the older
// forms of pyang. A fault matches [ncwire.ErrMalformed].
func Parse(data []byte) (*File, error) {
	data, err := charset.Decode(data)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fault.Malformed("%w", err)
	}
	if err != nil {
		return nil, err
	}

	// The content is inside the wrapper or, in older forms, at the top level.
	var doc struct {
		document
		content
	}
	if err := json.Unmarshal(data, &doc); err != nil {
		return nil, fault.Malformed("%s", describe(err, data))
	}
	found := doc.Wrapped
	if found == nil {
		found = &doc.content
	}
	f, err := found.file()
	if err != nil {
		return nil, fault.Malformed("%w", err)
	}
	return f, nil
}

// describe words an error of package json without Go's names, and with its line.
func describe(err error, data []byte) string {
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte{'\n'}) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("line %d: %v", line(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		member := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
		return fmt.Sprintf("line %d: %s cannot be a JSON %.40s", line(mismatch.Offset), cmp.Or(member, "the file"), mismatch.Value)
	}
	return err.Error()
}

func (c *content) file() (*File, error) {
	if c.Module == "" {
		return nil, errors.New("not a .sid file: it has no module-name")
	}
	if c.Status != "" && c.Status != "published" && c.Status != "unpublished" {
		return nil, fmt.Errorf("the sid-file-status %.100q is neither published nor unpublished", c.Status)
	}
	f := &File{
		Module:      c.Module,
		Revision:    c.Revision,
		Version:     c.Version,
		Unpublished: c.Status == "unpublished",
		Description: c.Description,
	}
	if f.Revision == "unknown" { // pyang's word for none
		f.Revision = ""
	}
	for _, d := range slices.Concat(c.Dependencies, c.OldDependencies) {
		f.Dependencies = append(f.Dependencies, Dependency(d))
	}
	for _, r := range slices.Concat(c.Ranges, c.OldRanges) {
		f.Ranges = append(f.Ranges, Range{uint64(r.First), uint64(r.Size)})
	}
	for _, it := range slices.Concat(c.Items, c.OldItems) {
		f.Items = append(f.Items, it.item(c.Module))
	}
	return f, f.validate()
}

func (j jsonItem) item(module string) Item {
	it := Item{Namespace: j.Namespace, Identifier: j.Identifier, SID: uint64(j.SID), Status: j.Status}
	if it.Status == "stable" {
		it.Status = Stable
	}
	if j.Label == "" {
		return it
	}

	// The oldest form has a type and a label in place of a namespace and an identifier.
	kind := strings.ToLower(string(bytes.Trim(j.Type, `"`)))
	switch kind {
	case "module", "submodule":
		it.Namespace = Module
		it.Identifier = j.Label
	case "identity", "feature": // an identity's label has its base in front
		it.Namespace = Namespace(kind)
		it.Identifier = j.Label[strings.LastIndexAny(j.Label, "/:")+1:]
	default:
		it.Namespace = Data
		it.Identifier = qualify(j.Label, module)
	}
	return it
}

// Marshal returns the file in the form of RFC 9595, with its items in order of SID.
func (f *File) Marshal() ([]byte, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	c := &content{Module: f.Module, Revision: f.Revision, Version: f.Version, Description: f.Description}
	if f.Unpublished {
		c.Status = "unpublished"
	}
	for _, d := range f.Dependencies {
		c.Dependencies = append(c.Dependencies, jsonDependency(d))
	}
	for _, r := range f.Ranges {
		c.Ranges = append(c.Ranges, jsonRange{number(r.First), number(r.Size)})
	}
	for _, it := range slices.SortedFunc(slices.Values(f.Items), bySID) {
		item := jsonItem{Namespace: it.Namespace, Identifier: it.Identifier, Status: it.Status, SID: number(it.SID)}
		c.Items = append(c.Items, item)
	}
	data, err := json.MarshalIndent(document{c}, "", "  ")
	return append(data, '\n'), err
}
