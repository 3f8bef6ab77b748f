package json

import (
	"errors"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A bound is a limit on the length of a token's text.
type bound struct {
	limit ncwire.Limit
	max   int
}

func (b bound) err() error { return fault.Limit(b.limit, b.max) }

// more passes a comma and reports true, or passes the end of an object or
// array. Before the first item there is no comma.
func (r *reader) more(end byte, first bool) (bool, error) {
	switch c := r.peek(); {
	case c == end:
		r.pos++
		return false, nil
	case first:
		return true, nil
	case c == ',':
		r.pos++
		return true, nil
	}
	return false, r.unexpected(`"," or "` + string(end) + `"`)
}

// name reads a member's name and its colon, and leaves the token at the name.
func (r *reader) name() ([]byte, error) {
	if r.peek() != '"' {
		return nil, r.unexpected("a member's name in quotes")
	}
	start := r.pos
	name, err := r.string(bound{ncwire.LimitNameSize, r.nameSize})
	if err == nil && !r.take(':') {
		return nil, r.unexpected(`":"`)
	}
	r.token = start
	return name, err
}

// string reads the string whose quotation mark is at pos.
func (r *reader) string(b bound) ([]byte, error) {
	rest := r.buf[r.pos+1:]
	if n := plainLen(rest); n < len(rest) && rest[n] == '"' && n <= b.max {
		r.pos += n + len(`""`)
		return rest[:n], nil
	}
	start := r.pos
	escaped, err := r.skipString(b)
	if err != nil {
		return nil, err
	}
	text := r.buf[start+1 : r.pos-1]
	if escaped {
		mark := len(r.scratch)
		r.scratch, err = jsontext.AppendUnquote(r.scratch, r.buf[start:r.pos])
		text = r.scratch[mark:]
	}
	switch {
	case err != nil:
		return nil, malformed(err)
	case len(text) > b.max:
		return nil, b.err()
	case !utf8.Valid(text):
		return nil, fault.Malformed("a string is not UTF-8: save the text as UTF-8")
	}
	return text, nil
}

// skipString passes the string whose quotation mark is at pos.
func (r *reader) skipString(b bound) (escaped bool, err error) {
	const longestEscape = len(escapedAt)
	for i := r.pos + 1; ; i++ {
		if (i-r.pos-1)/longestEscape > b.max {
			return false, b.err()
		}
		if !r.require(i + 1) {
			return false, r.starved()
		}
		switch c := r.buf[i]; {
		case c == '"':
			r.pos = i + 1
			return escaped, nil
		case c == '\\':
			escaped = true
			i = i + 1
		case c < ' ':
			return false, fault.Malformed("a string holds %q, which needs an escape", c)
		case isPlain[c]:
			i += plainLen(r.buf[i+1:])
		}
	}
}

// inWord holds what numbers and literals are made of, and more, for better errors.
var inWord = func() (in [256]bool) {
	for c := range in {
		in[c] = '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '-' || c == '+' || c == '.'
	}
	return in
}()

// word reads what should be a number or a literal. Something must follow it.
func (r *reader) word() ([]byte, error) {
	for end := r.pos; ; {
		for end < len(r.buf) && inWord[r.buf[end]] {
			end++
		}
		switch {
		case end-r.pos > r.value.max:
			return nil, r.value.err()
		case end == r.pos:
			return nil, r.unexpected("a value")
		case end < len(r.buf):
			word := r.buf[r.pos:end]
			r.pos = end
			return word, nil
		case !r.require(end + 1):
			return nil, r.starved()
		}
	}
}

// null passes the next token, which must be null or else what is wanted.
func (r *reader) null(want string) error {
	if r.peek() != 'n' {
		return r.unexpected(want)
	}
	word, err := r.word()
	if err == nil && string(word) != "null" {
		return fault.Malformed("expected %s, found %.40q", want, word)
	}
	return err
}

// skipValue passes a value, checking no more than it takes to find its end.
func (r *reader) skipValue(b bound) error {
	r.peek()
	for start, depth := r.pos, 0; ; {
		var err error
		switch c := r.peek(); {
		case c == '"':
			_, err = r.skipString(b)
		case c == '{' || c == '[':
			r.pos = r.pos + 1
			depth = depth + 1
			if depth > r.model.Limits.Depth {
				err = fault.Limit(ncwire.LimitDepth, r.model.Limits.Depth)
			}
		case depth > 0 && (c == '}' || c == ']'):
			r.pos = r.pos + 1
			depth = depth - 1
		case depth > 0 && (c == ',' || c == ':'):
			r.pos++
		default:
			_, err = r.word()
		}
		if err == nil && r.pos-start > b.max {
			err = b.err()
		}
		if err != nil || depth == 0 {
			return err
		}
	}
}

// malformed words an error of jsontext without its place, which is in a fragment.
func malformed(err error) error {
	if syntactic, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		err = syntactic.Err
	}
	return fault.Malformed("%s", err.Error())
}
