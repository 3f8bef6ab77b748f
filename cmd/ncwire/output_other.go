//go:build !unix

package main

import "os"

// duplicate opens a descriptor of this process by its name.
func duplicate(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
}
