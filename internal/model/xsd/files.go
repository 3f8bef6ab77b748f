package xsd

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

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
