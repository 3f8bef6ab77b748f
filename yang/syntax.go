package yang

import (
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	goyang "github.com/openconfig/goyang/pkg/yang"
)

// Only goyang's statement parser is used: its resolved tree loses augments,
// refinements, union members and the order of children.
type statement = goyang.Statement

var (
	// naming holds the statements whose argument is an identifier.
	naming = setOf(`action anydata anyxml belongs-to bit case choice container feature grouping identity
		import include leaf leaf-list list module notification prefix rpc submodule typedef`)
	otherKeywords = setOf(`argument augment base config deviate deviation enum error-app-tag error-message
		extension fraction-digits input key length max-elements min-elements modifier namespace ordered-by
		output path pattern position presence range refine require-instance revision revision-date type
		unique uses value yang-version yin-element`)
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func isKeyword(word string) bool {
	if prefix, name, isExtension := strings.Cut(word, ":"); isExtension {
		return isIdentifier(prefix) && isIdentifier(name)
	}
	return naming[word] || prose[word] || otherKeywords[word]
}

func isIdentifier(s string) bool {
	for i, c := range []byte(s) {
		letter := 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_'
		if !letter && (i == 0 || (c < '0' || c > '9') && c != '-' && c != '.') {
			return false
		}
	}
	return s != ""
}

// parse returns the module or submodule statement of a text.
func parse(file, text string, b *budget) (*statement, error) {
	lineBreak := "\r\n"
	if !strings.Contains(text, "\n") {
		lineBreak = "\r"
	}
	condensed, err := condense(file, strings.ReplaceAll(text, lineBreak, "\n"), b)
	if err != nil {
		return nil, err
	}
	top, err := goyang.Parse(condensed, file)
	switch {
	case err != nil:
		return nil, &Error{File: file, Err: err}
	case len(top) != 1 || top[0].Keyword != "module" && top[0].Keyword != "submodule":
		return nil, &Error{File: file, Err: errors.New("expected exactly one module or submodule statement")}
	}
	return top[0], checkArguments(top[0])
}

// longestModuleName keeps the cost of each reference to a module small.
const longestModuleName = 255

// checkArguments makes sure that what ends up in XML, IDL and file names is harmless.
func checkArguments(s *statement) error {
	var want string
	switch {
	case naming[s.Keyword] && !isIdentifier(s.Argument):
		want = "an identifier"
	case s.Keyword == "module" && len(s.Argument) > longestModuleName:
		want = "a name that a file could have"
	case s.Keyword == "revision" && !isDate(s.Argument):
		want = "a date, as YYYY-MM-DD"
	case s.Keyword == "namespace" && (s.Argument == "" || strings.ContainsFunc(s.Argument, notPrintable)):
		want = "a URI"
	case s.Keyword == "enum" && (s.Argument == "" || strings.ContainsRune(s.Argument, utf8.RuneError)):
		want = "a name in UTF-8"
	}
	if want != "" {
		return errorAt(s, fmt.Errorf("%s needs %s, not %.100q", s.Keyword, want, s.Argument))
	}
	for _, sub := range s.SubStatements() {
		if err := checkArguments(sub); err != nil {
			return err
		}
	}
	return nil
}

func notPrintable(r rune) bool { return !unicode.IsPrint(r) }

// isDate checks the form only: modules with impossible dates are in use.
func isDate(s string) bool {
	return len(s) == len(time.DateOnly) && s[4] == '-' && s[7] == '-' && strings.Trim(s[:4]+s[5:7]+s[8:], "0123456789") == ""
}

// all yields the substatements with a keyword.
func all(s *statement, keyword string) iter.Seq[*statement] {
	return func(yield func(*statement) bool) {
		for _, sub := range s.SubStatements() {
			if sub.Keyword == keyword && !yield(sub) {
				return
			}
		}
	}
}

// first returns the first substatement with a keyword, or nil.
func first(s *statement, keyword string) *statement {
	for sub := range all(s, keyword) {
		return sub
	}
	return nil
}

// argument returns the argument of the first substatement with a keyword, or "".
func argument(s *statement, keyword string) string {
	if sub := first(s, keyword); sub != nil {
		return sub.Argument
	}
	return ""
}

// splitName splits "prefix:name", whose prefix may be absent.
func splitName(s string) (prefix, name string) {
	if prefix, name, ok := strings.Cut(s, ":"); ok {
		return prefix, name
	}
	return "", s
}
