package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"
	"unicode"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// screenSafe returns a writer of UTF-8 that shows U+FFFD for the control
// characters that XML and JSON allow in text, and that a terminal would obey.
func screenSafe(terminal io.Writer) io.Writer {
	return transform.NewWriter(terminal, runes.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}))
}

// writeFile has write fill the named file, which appears whole or not at all.
// A device, a pipe or an open descriptor cannot be replaced, and is written directly.
func writeFile(path string, write func(io.Writer) error) error {
	path, err := followLinks(path)
	if err != nil {
		return err
	}
	var direct *os.File
	old, _ := os.Stat(path) // nil if there is no such file yet
	switch {
	case isOwnDescriptor(path):
		direct, err = duplicate(path)
	case isDescriptor(path):
		direct, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	case old != nil && !old.Mode().IsRegular():
		direct, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		return replaceFile(path, old, write)
	}
	if err != nil {
		return err
	}
	return errors.Join(write(direct), direct.Close())
}

// followLinks returns where a path leads, even if nothing is there yet. It
// stops at a descriptor such as /dev/fd/1: the file behind that is already
// open, perhaps for appending, and is not ours to replace.
func followLinks(path string) (string, error) {
	const mostLinks = 40 // as in Linux
	for range mostLinks {
		// Not filepath.Dir, which would take "link/.." for ".".
		folder, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(folder + "."); err == nil {
			path = filepath.Join(resolved, name)
		}
		target, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			return path, nil
		}
		if !filepath.IsAbs(target) {
			target = filepath.Dir(path) + string(filepath.Separator) + target
		}
		path = target
	}
	return "", fmt.Errorf("cannot write %s: too many links", path)
}

// isDescriptor reports whether a path stands for a file that some process has open.
func isDescriptor(path string) bool {
	return matchesAny(path, "/dev/fd/*", "/proc/*/fd/*", "/proc/*/task/*/fd/*")
}

func isOwnDescriptor(path string) bool {
	self := "/proc/" + strconv.Itoa(os.Getpid())
	return matchesAny(path, "/dev/fd/*", self+"/fd/*", self+"/task/*/fd/*")
}

func matchesAny(path string, patterns ...string) bool {
	for _, pattern := range patterns {
		if ok, _ := filepath.Match(pattern, path); ok { // the patterns are valid
			return true
		}
	}
	return false
}

// replaceFile fills a temporary file beside path, and renames it. old
// describes the file that is there, if any.
func replaceFile(path string, old fs.FileInfo, write func(io.Writer) error) error {
	// Signals are caught from before the file exists, and acted on once it does.
	signals := catchFatalSignals()
	defer close(signals)
	defer signal.Stop(signals)
	temp := filepath.Join(filepath.Dir(path), ".ncwire-"+rand.Text()[:12])
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer func() { _ = os.Remove(temp) }() // already gone after the rename
	go func() {
		if _, caught := <-signals; caught {
			_ = os.Remove(temp)
			os.Exit(exitFailure)
		}
	}()

	if old != nil {
		err = file.Chmod(old.Mode() & fs.ModePerm)
	}
	if err == nil {
		err = write(file)
	}
	if err == nil {
		// Otherwise a crash could leave the new name on an empty file.
		err = syncFile(file)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(temp, path)
}

// syncFile flushes a file to its disk, if its file system can.
func syncFile(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// catchFatalSignals returns a channel for the signals that would end the
// process. One that is ignored, as SIGHUP is under nohup, stays so.
func catchFatalSignals() chan os.Signal {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGPIPE} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	return signals
}
