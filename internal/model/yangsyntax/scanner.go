package yangsyntax

import (
	"errors"
	"fmt"
	"strings"
)

// A scanner reads the tokens of RFC 7950, section 6.1. After an error it is at
// the start of the token at fault.
type scanner struct {
	text string
	pos  int
	line int // of pos, from 1
}

func (s *scanner) atEnd() bool { return s.pos == len(s.text) }

func (s *scanner) at(c byte) bool { return s.pos < len(s.text) && s.text[s.pos] == c }

func (s *scanner) atQuote() bool { return s.at('"') || s.at('\'') }

// take moves past c, which is no line break, if it comes next.
func (s *scanner) take(c byte) bool {
	if !s.at(c) {
		return false
	}
	s.pos++
	return true
}

// skip moves past n bytes that may hold line breaks.
func (s *scanner) skip(n int) {
	s.line += strings.Count(s.text[s.pos:s.pos+n], "\n")
	s.pos += n
}

// skipSeparators moves past white space and comments (section 6.1.1).
func (s *scanner) skipSeparators() error {
	for {
		s.skipSpace()
		rest := s.text[s.pos:]
		switch {
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			s.pos += len(comment)
		case strings.HasPrefix(rest, "/*"):
			length := strings.Index(rest[len("/*"):], "*/")
			if length < 0 {
				return errors.New(`missing "*/" to close the comment`)
			}
			s.skip(length + len("/**/"))
		default:
			return nil
		}
	}
}

func (s *scanner) skipSpace() {
	pos := s.pos // a local stays in a register, and indentation is much of a module
	for ; pos < len(s.text); pos++ {
		c := s.text[pos]
		if c == '\n' {
			s.line++
		} else if c != ' ' && c != '\t' && c != '\r' {
			break
		}
	}
	s.pos = pos
}

// endsWord marks the bytes that an unquoted string cannot hold (section 6.1.3).
var endsWord = [256]bool{
	' ': true, '\t': true, '\n': true, '\r': true, ';': true, '{': true, '}': true, '"': true, '\'': true,
}

// word reads an unquoted string, which may be empty. A comment ends it, except
// after "://": vendors leave URLs unquoted.
func (s *scanner) word() string {
	rest := s.text[s.pos:]
	isURL := false
	length := 0
	for ; length < len(rest) && !endsWord[rest[length]]; length++ {
		if rest[length] != '/' || isURL {
			continue
		}
		startsLineComment := strings.HasPrefix(rest[length:], "//")
		if startsLineComment && strings.HasSuffix(rest[:length], ":") {
			isURL = true
		} else if startsLineComment || strings.HasPrefix(rest[length:], "/*") {
			break
		}
	}
	s.pos += length
	return rest[:length]
}

// unquoted reads an unquoted argument, which in YANG 1.0 may hold quotation marks.
func (s *scanner) unquoted() string {
	start := s.pos
	s.word()
	for s.atQuote() {
		s.pos++
		s.word()
	}
	return s.text[start:s.pos]
}

// quoted reads a quoted string, and returns what stands between its quotes.
func (s *scanner) quoted() (string, error) {
	quote := s.text[s.pos]
	rest := s.text[s.pos+1:]
	for from := 0; ; {
		distance := strings.IndexByte(rest[from:], quote)
		if distance < 0 {
			return "", fmt.Errorf("missing %c to close the string", quote)
		}
		content := rest[:from+distance]
		if quote == '\'' || !endsInEscape(content) {
			s.skip(len(content) + len(`""`))
			return content, nil
		}
		from = len(content) + 1
	}
}

// endsInEscape reports whether the last byte is a backslash that escapes what
// follows. In a run of backslashes, each pair stands for one.
func endsInEscape(content string) bool {
	run := 0
	for run < len(content) && content[len(content)-1-run] == '\\' {
		run++
	}
	return run%2 == 1
}
