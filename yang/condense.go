package yang

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// A condenser prepares a module's text for goyang's parser, which recurses
// without bound, refuses the stray backslashes that vendors ship, and spends
// most of its time on prose and indentation. It checks the nesting and the
// order of tokens, and writes the statements that matter on their own lines.
type condenser struct {
	budget *budget
	text   string
	pos    int
	out    []byte
	// The output has a line break for each one in text[:synced].
	synced int
}

// prose holds the statements that nothing here reads.
var prose = setOf("description reference contact organization status units must when default if-feature mandatory")

func condense(file, text string, b *budget) (string, error) {
	c := condenser{budget: b, text: text, out: make([]byte, 0, len(text)/2)}
	if err := c.statements(); err != nil {
		return "", &Error{File: file, Line: 1 + strings.Count(text[:c.pos], "\n"), Err: err}
	}
	return string(c.out), nil
}

func (c *condenser) statements() error {
	for depth := 0; ; {
		switch next, err := c.peek(); {
		case err != nil:
			return err
		case c.pos == len(c.text) && depth > 0:
			return errors.New(`missing "}" at the end of the file`)
		case c.pos == len(c.text):
			return nil
		case next == '}' && depth > 0:
			c.pos = c.pos + 1
			c.out = append(c.out, '}')
			depth--
			continue
		}
		opened, err := c.statement()
		if opened {
			depth++
			err = c.budget.checkDepth(depth)
		}
		if err != nil {
			return err
		}
	}
}

// statement copies a keyword, its argument and the ";" or "{" after them.
func (c *condenser) statement() (opened bool, err error) {
	mark, synced := len(c.out), c.synced
	c.syncLines()
	keyword := c.word()
	if keyword == "" {
		return false, fmt.Errorf("expected a statement, found %q", c.text[c.pos:c.pos+1])
	}
	if !isKeyword(keyword) {
		return false, fmt.Errorf("unknown statement %.100q", keyword)
	}
	c.out = append(append(c.out, keyword...), ' ')
	if err := c.argument(prose[keyword]); err != nil {
		return false, err
	}
	end, err := c.peek()
	switch {
	case err != nil:
		return false, err
	case end != ';' && end != '{':
		return false, fmt.Errorf(`expected ";" or "{" to end the %.100s statement`, keyword)
	case end == ';' && prose[keyword]:
		c.pos = c.pos + 1
		c.out = c.out[:mark]
		c.synced = synced
		c.syncLines()
		return false, nil
	}
	c.pos = c.pos + 1
	c.out = append(c.out, end)
	return end == '{', c.budget.hold(statementSize)
}

func (c *condenser) syncLines() {
	for range strings.Count(c.text[c.synced:c.pos], "\n") {
		c.out = append(c.out, '\n')
	}
	c.synced = c.pos
}

// argument copies a word, or quoted strings joined by "+", or nothing.
func (c *condenser) argument(skip bool) error {
	next, err := c.peek()
	if next != '"' && next != '\'' {
		c.unquoted()
		return err
	}
	for start := c.pos; ; {
		if err := c.quoted(skip); err != nil {
			return err
		}
		next, err = c.peek()
		if next != '+' {
			return err
		}
		c.pos++
		next, _ = c.peek()
		if next != '"' && next != '\'' {
			return errors.New(`expected a quoted string after "+"`)
		}
		if skip {
			continue
		}
		// The parser copies all that it has so far for each piece.
		c.out = append(c.out, " + "...)
		if err := c.budget.spend(int64(c.pos - start)); err != nil {
			return err
		}
	}
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// unquoted copies a word, which in YANG 1.0 may hold quotation marks.
func (c *condenser) unquoted() {
	start := c.pos
	for c.word(); c.pos < len(c.text) && (c.text[c.pos] == '"' || c.text[c.pos] == '\''); c.word() {
		c.pos++
	}
	word := c.text[start:c.pos]
	if strings.ContainsAny(word, `"'+`) {
		word = `"` + escaper.Replace(word) + `"`
	}
	c.out = append(c.out, word...)
}

func (c *condenser) quoted(skip bool) error {
	quote, end := c.text[c.pos], c.pos+1
	for ; end < len(c.text) && c.text[end] != quote; end++ {
		if c.text[end] == '\\' && quote == '"' {
			end++
		}
	}
	if end >= len(c.text) {
		return fmt.Errorf("missing %c to close the string", quote)
	}
	if s := c.text[c.pos : end+1]; !skip {
		c.syncLines()
		c.copyString(s)
		c.synced = end
	}
	c.pos = end + 1
	return nil
}

// copyString copies the string at pos, with its quotes.
func (c *condenser) copyString(s string) {
	if s[0] == '\'' {
		c.out = append(c.out, s...)
		return
	}
	if strings.Contains(s, "\n") {
		// Later lines lose as much indentation as the first has.
		was := c.text[strings.LastIndexByte(c.text[:c.pos], '\n')+1 : c.pos]
		is := string(c.out[bytes.LastIndexByte(c.out, '\n')+1:])
		c.out = append(c.out, strings.Repeat(" ", max(width(was)-width(is), 0))...)
	}
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' {
			c.out = append(c.out, '\\')
			if strings.IndexByte(`nt"\`, s[i+1]) >= 0 {
				i++
			}
		}
		c.out = append(c.out, s[i])
	}
}

func width(line string) (columns int) {
	for _, r := range line {
		columns++
		if r == '\t' {
			columns = (columns + 7) &^ 7
		}
	}
	return columns
}

// word reads an unquoted string, which ends where a comment starts.
func (c *condenser) word() string {
	start, isURL := c.pos, false
	for ; c.pos < len(c.text); c.pos++ {
		switch c.text[c.pos] {
		case ' ', '\t', '\n', '\r', ';', '{', '}', '"', '\'':
			return c.text[start:c.pos]
		case ':':
			// Vendors leave URLs unquoted.
			isURL = isURL || strings.HasPrefix(c.text[c.pos:], "://")
		case '/':
			if rest := c.text[c.pos:]; !isURL && (strings.HasPrefix(rest, "/*") || strings.HasPrefix(rest, "//")) {
				return c.text[start:c.pos]
			}
		}
	}
	return c.text[start:]
}

// peek skips white space and comments, and returns the next byte, or 0 at the end.
func (c *condenser) peek() (byte, error) {
	for c.pos < len(c.text) {
		switch rest := c.text[c.pos:]; {
		case rest[0] == ' ' || rest[0] == '\n' || rest[0] == '\t' || rest[0] == '\r':
			c.pos++
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			c.pos += len(comment)
		case strings.HasPrefix(rest, "/*"):
			end := strings.Index(rest[2:], "*/")
			if end < 0 {
				return 0, errors.New(`missing "*/" to close the comment`)
			}
			c.pos += end + len("/**/")
		default:
			return rest[0], nil
		}
	}
	return 0, nil
}
