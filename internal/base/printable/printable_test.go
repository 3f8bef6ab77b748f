package printable_test

import (
	"testing"

	"github.com/ncwire/ncwire/internal/base/printable"
)

func TestTextCannotDriveATerminal(t *testing.T) {
	t.Parallel()
	const text = "é \"a\\b\"\x1b[2J\u009b\u202e\xff\ufffd\r\n\t"
	const escaped = `é "a\b"\x1b[2J\u009b\u202e\xff\ufffd\r`
	if got, want := printable.Line(text), escaped+`\n\t`; got != want {
		t.Errorf("Line gives %q, want %q", got, want)
	}
	if got, want := printable.Lines(text), escaped+"\n\t"; got != want {
		t.Errorf("Lines gives %q, want %q", got, want)
	}
}

func TestShortenedKeepsWholeCharacters(t *testing.T) {
	t.Parallel()
	if got, want := printable.Shortened("ééééé", 6), "é...é"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
