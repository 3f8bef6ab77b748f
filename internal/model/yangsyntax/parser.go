// Package yangsyntax parses the text of a YANG module into statements (RFC 7950,
// section 6), in one pass and without recursion.
//
// scanner.go cuts the text into tokens, parser.go nests the statements, and
// quoted.go gives double-quoted strings their values. An argument is a
// substring of the text unless it has escapes, line breaks or several parts.
//
// Most of a module is descriptions and the like, which nothing reads. Such a
// statement is checked and left out. If it has a block it stays, without its argument.
//
// Derived SIDs hash patterns and the names of enums, so the argument that a
// text gives must never change.
package yangsyntax

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A Budget bounds what parsing may cost. An error from it ends the parse.
type Budget interface {
	// HoldStatement counts the memory of one more statement.
	HoldStatement() error
	// Spend counts bytes that are copied.
	Spend(work int64) error
	// CheckDepth is given the number of blocks that are open.
	CheckDepth(depth int) error
}

// A Fault is why a text does not parse.
type Fault struct {
	Line int // from 1, or 0 for the text as a whole
	Err  error
}

// Parse returns the module or submodule statement of a text in UTF-8.
func Parse(file, text string, budget Budget) (*Statement, *Fault) {
	if !strings.Contains(text, "\n") {
		// Only in such a text does a carriage return end a line by itself.
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	p := parser{scanner: scanner{text: text, line: 1}, file: &file, budget: budget}
	if err := p.statements(); err != nil {
		return nil, &Fault{Line: p.line, Err: err}
	}
	if len(p.pending) != 1 || !isModule(p.pending[0]) {
		return nil, &Fault{Err: errors.New("expected exactly one module or submodule statement")}
	}
	if p.badArgument != nil {
		return nil, p.badArgument
	}
	return p.pending[0], nil
}

func isModule(s *Statement) bool { return s.Keyword == "module" || s.Keyword == "submodule" }

type parser struct {
	scanner
	file   *string
	budget Budget
	margin margin

	// pending holds the statements of the top level and of each open block, in
	// the order of the text. blocks holds where those of each block start, so
	// the statement that owns a block is just before that.
	pending []*Statement
	blocks  []int

	// badArgument is the first one. It is reported only if the syntax is sound,
	// since a missing quote or brace is the likelier cause.
	badArgument *Fault

	statementSlab buffer.Slab[Statement]
	subsSlab      buffer.Slab[*Statement]
}

// statements reads the whole text.
func (p *parser) statements() error {
	for {
		if err := p.skipSeparators(); err != nil {
			return err
		}
		inBlock := len(p.blocks) > 0
		switch {
		case p.atEnd() && inBlock:
			return errors.New(`missing "}" at the end of the file`)
		case p.atEnd():
			return nil
		case inBlock && p.take('}'):
			p.closeBlock()
		default:
			if err := p.statement(); err != nil {
				return err
			}
		}
	}
}

// statement reads a keyword, its argument, and the ";" or "{" after them.
func (p *parser) statement() error {
	line := p.line
	keyword, class := lookUp(p.word())
	if keyword == "" {
		return fmt.Errorf("expected a statement, found %q", p.text[p.pos:p.pos+1])
	}
	if class == unknown {
		return fmt.Errorf("unknown statement %.100q", keyword)
	}

	p.margin.moveTo(line)
	before := p.margin
	p.margin.skip(len(keyword) + len(" "))
	argument, err := p.argument(class != ignored)
	if err != nil {
		return err
	}

	opensBlock := p.take('{')
	if !opensBlock && !p.take(';') {
		return fmt.Errorf(`expected ";" or "{" to end the %.100s statement`, keyword)
	}
	if class == ignored && !opensBlock {
		p.margin = before
		p.margin.moveTo(p.line)
		return nil
	}
	p.margin.skip(len(";"))

	s := p.statementSlab.New()
	s.Keyword = keyword
	s.Argument = argument
	s.Line = line
	s.file = p.file
	return p.add(s, class, opensBlock)
}

// add puts a statement in the innermost open block.
func (p *parser) add(s *Statement, class class, opensBlock bool) error {
	if p.badArgument == nil {
		if err := checkArgument(s, class); err != nil {
			p.badArgument = &Fault{Line: s.Line, Err: err}
		}
	}
	p.pending = append(p.pending, s)
	if opensBlock {
		p.blocks = append(p.blocks, len(p.pending))
		if err := p.budget.CheckDepth(len(p.blocks)); err != nil {
			return err
		}
	}
	return p.budget.HoldStatement()
}

// closeBlock gives the statements of the innermost block to its owner.
func (p *parser) closeBlock() {
	innermost := len(p.blocks) - 1
	start := p.blocks[innermost]
	owner := p.pending[start-1]
	owner.Subs = p.subsSlab.Make(len(p.pending) - start)
	copy(owner.Subs, p.pending[start:])

	p.pending = p.pending[:start]
	p.blocks = p.blocks[:innermost]
	p.margin.skip(len("}"))
}

// argument reads an unquoted string, quoted strings joined by "+", or nothing,
// and the separators on both sides. It returns "" unless the value is wanted.
func (p *parser) argument(wanted bool) (string, error) {
	if err := p.skipSeparators(); err != nil {
		return "", err
	}
	if p.atQuote() {
		return p.concatenation(wanted)
	}
	value := p.unquoted()
	p.margin.skipUnquoted(value)
	if !wanted {
		value = ""
	}
	return value, p.skipSeparators()
}

// concatenation reads quoted strings joined by "+" (section 6.1.3.1).
func (p *parser) concatenation(wanted bool) (string, error) {
	var value string
	start := p.pos
	for {
		part, err := p.quotedPart(wanted)
		if err != nil {
			return "", err
		}
		value += part //nolint:modernize // there is mostly one part, which a builder would copy

		if err := p.skipSeparators(); err != nil {
			return "", err
		}
		if !p.take('+') {
			return value, nil
		}
		if err := p.skipSeparators(); err != nil || !p.atQuote() {
			return "", errors.New(`expected a quoted string after "+"`)
		}
		if wanted {
			p.margin.skip(len(" + "))
			// Joining the next part copies all that came before it.
			if err := p.budget.Spend(int64(p.pos - start)); err != nil {
				return "", err
			}
		}
	}
}

// quotedPart reads one quoted string, and returns its value if that is wanted.
func (p *parser) quotedPart(wanted bool) (string, error) {
	open := p.pos
	firstLine := p.line
	content, err := p.quoted()
	if err != nil || !wanted {
		return "", err
	}

	p.margin.moveTo(firstLine)
	p.margin.line = p.line
	spansLines := p.line > firstLine
	if spansLines {
		content = strings.ReplaceAll(content, "\r\n", "\n")
	}
	if p.text[open] == '\'' {
		p.margin.skipSingleQuoted(content)
		return content, nil
	}

	indent := 0
	if spansLines {
		lineStart := strings.LastIndexByte(p.text[:open], '\n') + 1
		indent = p.margin.indent(p.text[lineStart:open])
	}
	p.margin.skipDoubleQuoted(content)
	return doubleQuotedValue(content, indent), nil
}
