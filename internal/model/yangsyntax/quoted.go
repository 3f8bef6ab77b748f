package yangsyntax

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// escapes holds what each character stands for after a backslash (RFC 7950,
// section 6.1.3). Before any other, a backslash stands for itself: YANG 1.0
// leaves that open, and vendors write "\d" in patterns.
var escapes = [256]byte{'n': '\n', 't': '\t', '"': '"', '\\': '\\'}

// doubleQuotedValue returns the value of what stands between double quotes
// (section 6.1.3). Each line loses its trailing white space, and each but the
// first loses its indentation up to the column indent.
func doubleQuotedValue(content string, indent int) string {
	if strings.IndexByte(content, '\\') < 0 && strings.IndexByte(content, '\n') < 0 {
		return content
	}
	value := make([]byte, 0, len(content))
	for i := 0; i < len(content); i++ {
		c := content[i]
		switch {
		case c == '\n':
			value = bytes.TrimRight(value, " \t")
			i += indentLength(content[i+1:], indent)
		case c == '\\' && escapes[content[i+1]] != 0: // the closing quote never follows a lone backslash
			i++
			c = escapes[content[i]]
		}
		value = append(value, c)
	}
	return string(value)
}

// indentLength counts the spaces and tabs that start a line and end by the column indent.
func indentLength(line string, indent int) int {
	column := 0
	for i, c := range []byte(line) {
		column = nextColumn(column, c)
		isBlank := c == ' ' || c == '\t'
		if !isBlank || column > indent {
			return i
		}
	}
	return len(line)
}

const tabWidth = 8

// nextColumn returns the column after a byte of UTF-8.
func nextColumn(column int, c byte) int {
	switch {
	case c == '\n':
		return 0
	case c == '\t':
		return (column/tabWidth + 1) * tabWidth
	case utf8.RuneStart(c):
		return column + 1
	}
	return column
}

func columnAfter(column int, text string) int {
	for _, c := range []byte(text) {
		column = nextColumn(column, c)
	}
	return column
}

// A margin finds how much indentation a double-quoted string of several lines
// loses. In section 6.1.3 that is the column of its opening quote. Two departures
// from that are part of derived SIDs, and so must stay:
//
//   - The quote is no further left than it would be in the line's compact form:
//     `keyword "a" + 'b';`, with no indentation, comments or ignored statements.
//   - What stands in single quotes before it on the line takes no room.
type margin struct {
	line    int // on which the latest keyword or quoted string ends
	compact int // the width of that line so far, in compact form
	counted int // the same, without what stands in single quotes
}

// moveTo comes before a keyword or quoted string that starts on a line.
func (m *margin) moveTo(line int) {
	if line != m.line {
		*m = margin{line: line}
	}
}

func (m *margin) skip(columns int) {
	m.compact += columns
	m.counted += columns
}

func (m *margin) skipUnquoted(word string) {
	m.skip(utf8.RuneCountInString(word))
	if strings.ContainsAny(word, `"'+`) {
		// In compact form it has quotes and escapes.
		m.skip(len(`""`) + strings.Count(word, `"`) + strings.Count(word, `\`))
	}
}

func (m *margin) skipSingleQuoted(content string) {
	m.compact = columnAfter(m.compact+1, content) + 1
	m.counted += len("''")
}

func (m *margin) skipDoubleQuoted(content string) {
	m.skip(len(`"`))
	for i := 0; i < len(content); i++ {
		c := content[i]
		m.compact = nextColumn(m.compact, c)
		m.counted = nextColumn(m.counted, c)
		if c == '\\' {
			// In compact form every backslash is half of an escape.
			m.skip(1)
			if escapes[content[i+1]] != 0 {
				i++
			}
		}
	}
	m.skip(len(`"`))
}

// indent returns the column after an opening quote, given the text before it on its line.
func (m *margin) indent(before string) int {
	padding := max(columnAfter(0, before)-m.compact, 0)
	return m.counted + padding + len(`"`)
}
