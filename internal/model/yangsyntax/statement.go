package yangsyntax

import (
	"fmt"
	"iter"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// A Statement is a keyword with its argument and substatements (RFC 7950, section 6.3).
type Statement struct {
	Keyword  string
	Argument string // empty if there is none
	Subs     []*Statement
	Line     int // of the keyword, from 1

	file *string // shared by the statements of a text
}

// File returns the name under which the statement's text was parsed.
func (s *Statement) File() string { return *s.file }

// All yields the substatements with a keyword.
func (s *Statement) All(keyword string) iter.Seq[*Statement] {
	return func(yield func(*Statement) bool) {
		for _, sub := range s.Subs {
			if sub.Keyword == keyword && !yield(sub) {
				return
			}
		}
	}
}

// First returns the first substatement with a keyword, or nil.
func (s *Statement) First(keyword string) *Statement {
	for _, sub := range s.Subs {
		if sub.Keyword == keyword {
			return sub
		}
	}
	return nil
}

// ArgumentOf returns the argument of the first substatement with a keyword, or "".
func (s *Statement) ArgumentOf(keyword string) string {
	if sub := s.First(keyword); sub != nil {
		return sub.Argument
	}
	return ""
}

// A class says how the parser treats the statements of a keyword.
type class uint8

const (
	unknown class = iota // not a keyword
	naming               // the argument is an identifier
	ignored              // nothing reads it, since it bears on no encoding
	other
)

// A keyword's name is the same string in every statement that has it. Comparing
// that is faster than reaching into the text of each module.
type keyword struct {
	name  string
	class class
}

var keywords = func() map[string]keyword {
	table := map[string]keyword{}
	for class, names := range map[class]string{
		naming: `action anydata anyxml belongs-to bit case choice container feature grouping identity
			import include leaf leaf-list list module notification prefix rpc submodule typedef`,
		ignored: `contact default description if-feature mandatory must organization reference status units when`,
		other: `argument augment base config deviate deviation enum error-app-tag error-message
			extension fraction-digits input key length max-elements min-elements modifier namespace ordered-by
			output path pattern position presence range refine require-instance revision revision-date type
			unique uses value yang-version yin-element`,
	} {
		for name := range strings.FieldsSeq(names) {
			table[name] = keyword{name, class}
		}
	}
	return table
}()

// lookUp returns the keyword that a word spells, which may be an extension's, and its class.
func lookUp(word string) (string, class) {
	if k, ok := keywords[word]; ok {
		return k.name, k.class
	}
	prefix, extension, _ := strings.Cut(word, ":")
	if IsIdentifier(prefix) && IsIdentifier(extension) {
		return word, other
	}
	return word, unknown
}

// IsIdentifier reports whether s is an identifier (RFC 7950, section 6.2).
func IsIdentifier(s string) bool {
	for i, c := range []byte(s) {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', c == '_':
		case '0' <= c && c <= '9', c == '-', c == '.':
			if i == 0 {
				return false
			}
		default:
			return false
		}
	}
	return s != ""
}

// longestModuleName keeps the cost of each reference to a module small.
const longestModuleName = 255

// checkArgument makes sure that what ends up in XML, IDL and file names is harmless.
func checkArgument(s *Statement, c class) error {
	var want string
	switch {
	case c == naming && !IsIdentifier(s.Argument):
		want = "an identifier"
	case s.Keyword == "module" && len(s.Argument) > longestModuleName:
		want = "a name that a file could have"
	case s.Keyword == "revision" && !isDate(s.Argument):
		want = "a date, as YYYY-MM-DD"
	case s.Keyword == "namespace" && (s.Argument == "" || strings.ContainsFunc(s.Argument, notPrintable)):
		want = "a URI"
	case s.Keyword == "enum" && (s.Argument == "" || strings.ContainsRune(s.Argument, utf8.RuneError)):
		want = "a name in UTF-8"
	default:
		return nil
	}
	return fmt.Errorf("%s needs %s, not %.100q", s.Keyword, want, s.Argument)
}

func notPrintable(r rune) bool { return !unicode.IsPrint(r) }

// isDate checks the form only: modules with impossible dates are in use.
func isDate(s string) bool {
	if len(s) != len(time.DateOnly) || s[4] != '-' || s[7] != '-' {
		return false
	}
	digits := s[:4] + s[5:7] + s[8:]
	return strings.Trim(digits, "0123456789") == ""
}
