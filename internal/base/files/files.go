// Package files finds and reads the text files that describe a schema.
package files

import (
	"bytes"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Tree is an [fs.FS], or the operating system's files if FS is nil.
type Tree struct{ FS fs.FS }

// Find returns the files that paths name: a file itself, and for a folder
// those with the extension at any depth, hidden ones aside.
func (t Tree) Find(paths []string, extension string) ([]string, error) {
	var found []string
	for _, name := range paths {
		name = t.Join(name)
		info, err := t.stat(name)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			found = append(found, name)
		} else if found, err = t.walk(found, name, extension, &[]fs.FileInfo{info}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// List returns the files with the extension in one folder, if it can be read.
func (t Tree) List(folder, extension string) []string {
	found, _ := t.walk(nil, folder, extension, nil)
	return found
}

// walk goes into subfolders unless linked is nil. That holds where it started and
// what it has reached by links, each only once, so that it cannot loop.
func (t Tree) walk(found []string, folder, extension string, linked *[]fs.FileInfo) ([]string, error) {
	entries, err := t.readDir(folder)
	for _, entry := range entries {
		switch name := t.Join(folder, entry.Name()); {
		case err != nil, strings.HasPrefix(entry.Name(), "."):
		case linked != nil && (entry.IsDir() || entry.Type()&fs.ModeSymlink != 0 && t.follow(name, linked)):
			found, err = t.walk(found, name, extension, linked)
		case !entry.IsDir() && strings.HasSuffix(name, extension):
			found = append(found, name)
		}
	}
	return found, err
}

// follow reports whether a link leads to a folder that is new, and records it.
func (t Tree) follow(link string, linked *[]fs.FileInfo) bool {
	info, err := t.stat(link)
	same := func(other fs.FileInfo) bool { return os.SameFile(info, other) }
	// Only the operating system's folders can be told apart.
	if err != nil || !info.IsDir() || !same(info) || slices.ContainsFunc(*linked, same) {
		return false
	}
	*linked = append(*linked, info)
	return true
}

// Read returns the content of a file of at most limits.ValueSize bytes.
func (t Tree) Read(name string, limits ncwire.Limits) ([]byte, error) {
	file, err := t.open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	var data bytes.Buffer
	limit := limits.WithDefaults().ValueSize
	if info, err := file.Stat(); err == nil && info.Size() <= int64(limit) {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(file, min(int64(limit), 1<<62)+1)); err != nil {
		return nil, err
	}
	if data.Len() > limit {
		return nil, fault.Limit(ncwire.LimitValueSize, limit)
	}
	return data.Bytes(), nil
}

// Join joins and cleans the parts of a name.
func (t Tree) Join(parts ...string) string {
	if t.FS == nil {
		return filepath.Join(parts...)
	}
	return path.Join(parts...)
}

func (t Tree) open(name string) (fs.File, error) {
	if t.FS == nil {
		return os.Open(name)
	}
	return t.FS.Open(name)
}

func (t Tree) stat(name string) (fs.FileInfo, error) {
	if t.FS == nil {
		return os.Stat(name)
	}
	return fs.Stat(t.FS, name)
}

func (t Tree) readDir(name string) ([]fs.DirEntry, error) {
	if t.FS == nil {
		return os.ReadDir(name)
	}
	return fs.ReadDir(t.FS, name)
}
