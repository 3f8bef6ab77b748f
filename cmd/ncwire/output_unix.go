//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// duplicate opens a descriptor of this process, such as /dev/fd/1. Unlike a
// file that is opened by that name, the result shares the descriptor's offset,
// so output that precedes or follows is not overwritten.
func duplicate(path string) (*os.File, error) {
	fd, err := strconv.Atoi(filepath.Base(path))
	if err == nil {
		fd, err = syscall.Dup(fd)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}
