// Package files finds and reads the text files that describe a schema.
package files

import (
	"bytes"
	"io"
	"io/fs"
	"math"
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
			continue
		}
		s := search{tree: t, extension: extension, descends: true, entered: []fs.FileInfo{info}}
		if err := s.walk(name); err != nil {
			return nil, err
		}
		found = append(found, s.found...)
	}
	return found, nil
}

// List returns the files with the extension in one folder, if it can be read.
func (t Tree) List(folder, extension string) []string {
	s := search{tree: t, extension: extension}
	if err := s.walk(folder); err != nil {
		return nil
	}
	return s.found
}

// A search collects the files that have an extension.
type search struct {
	tree      Tree
	extension string
	descends  bool // into subfolders
	// entered holds the folder where it started and those that it has reached by
	// links. No link leads into one of them again, so the search cannot loop.
	entered []fs.FileInfo
	found   []string
}

func (s *search) walk(folder string) error {
	entries, err := s.tree.readDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		name := s.tree.Join(folder, entry.Name())
		switch {
		case s.descends && s.enters(name, entry):
			if err := s.walk(name); err != nil {
				return err
			}
		case !entry.IsDir() && strings.HasSuffix(name, s.extension):
			s.found = append(s.found, name)
		}
	}
	return nil
}

// enters reports whether an entry is a folder, or a link to a new one, which it records.
func (s *search) enters(name string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir()
	}
	target, err := s.tree.stat(name)
	if err != nil || !target.IsDir() {
		return false
	}
	isTarget := func(other fs.FileInfo) bool { return os.SameFile(target, other) }
	// Only the operating system's folders can be told apart: any other differs even from itself.
	if !isTarget(target) || slices.ContainsFunc(s.entered, isTarget) {
		return false
	}
	s.entered = append(s.entered, target)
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
	// One byte past the limit shows that the file is too long.
	enough := min(int64(limit), math.MaxInt64-1) + 1
	if _, err := data.ReadFrom(io.LimitReader(file, enough)); err != nil {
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
