package json

// This file reads the tokens of RFC 8259. The text that it returns lies in the
// buffer, or in reader.scratch if it had escapes, and lasts for one item.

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

// more reports whether an object or an array has another item. It passes the
// comma before that item, or else the closing byte.
func (r *reader) more(closing byte, needsComma bool) (bool, error) {
	switch c := r.peek(); {
	case c == closing:
		r.Pos++
		return false, nil
	case !needsComma:
		return true, nil
	case c == ',':
		r.Pos++
		return true, nil
	}
	return false, r.unexpected(`"," or "` + string(closing) + `"`)
}

// name reads a member's name and its colon, and leaves the token at the name.
func (r *reader) name() ([]byte, error) {
	if r.peek() != '"' {
		return nil, r.unexpected("a member's name in quotes")
	}
	start := r.Pos
	name, err := r.string(r.nameBound)
	if err != nil {
		r.token = start
		return nil, err
	}
	if !r.take(':') {
		return nil, r.unexpected(`":"`)
	}
	r.token = start
	return name, nil
}

// string reads the string whose quotation mark is at Pos.
func (r *reader) string(b bound) ([]byte, error) {
	// Most strings are plain and whole in the buffer, and need no second look.
	rest := r.Buf[r.Pos+1:]
	if n := plainLen(rest); n < len(rest) && rest[n] == '"' && n <= b.max {
		r.Pos += n + len(`""`)
		return rest[:n], nil
	}

	start := r.Pos
	escaped, err := r.skipString(b)
	if err != nil {
		return nil, err
	}
	text := r.Buf[start+1 : r.Pos-1]
	if escaped {
		had := len(r.scratch)
		r.scratch, err = jsontext.AppendUnquote(r.scratch, r.Buf[start:r.Pos])
		if err != nil {
			return nil, malformed(err)
		}
		text = r.scratch[had:]
	}
	switch {
	case len(text) > b.max:
		return nil, b.err()
	case !utf8.Valid(text):
		return nil, fault.Malformed("a string is not UTF-8: save the text as UTF-8")
	}
	return text, nil
}

// skipString passes the string whose quotation mark is at Pos.
func (r *reader) skipString(b bound) (escaped bool, err error) {
	const longestEscape = len(escapedAt)
	start := r.Pos + 1
	for i := start; ; i++ {
		// The bound is on the unescaped text, which is at least this long.
		if (i-start)/longestEscape > b.max {
			return false, b.err()
		}
		if !r.require(i + 1) {
			return false, r.cutShort()
		}
		switch c := r.Buf[i]; {
		case c == '"':
			r.Pos = i + 1
			return escaped, nil
		case c == '\\':
			escaped = true
			i++ // what is escaped may be a quotation mark
		case c < ' ':
			return false, fault.Malformed("a string holds %q, which needs an escape", c)
		case isPlain[c]:
			i += plainLen(r.Buf[i+1:])
		}
	}
}

// inWord holds what numbers and literals are made of. It has all the letters, so
// that an error can quote the whole of a wrong word.
var inWord = func() (in [256]bool) {
	for _, c := range "+-.0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" {
		in[c] = true
	}
	return in
}()

// word reads what should be a number or a literal. Something must follow it.
func (r *reader) word() ([]byte, error) {
	end := r.Pos
	for {
		for end < len(r.Buf) && inWord[r.Buf[end]] {
			end++
		}
		switch {
		case end-r.Pos > r.valueBound.max:
			return nil, r.valueBound.err()
		case end == r.Pos:
			return nil, r.unexpected("a value")
		case end < len(r.Buf):
			word := r.Buf[r.Pos:end]
			r.Pos = end
			return word, nil
		}
		if !r.require(end + 1) {
			return nil, r.cutShort()
		}
	}
}

// null passes the next token, which must be null. want is for the error.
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
	start := r.Pos
	depth := 0
	for {
		var err error
		switch c := r.peek(); {
		case c == '"':
			_, err = r.skipString(b)
		case c == '{' || c == '[':
			r.Pos++
			depth++
		case depth > 0 && (c == '}' || c == ']'):
			r.Pos++
			depth--
		case depth > 0 && (c == ',' || c == ':'):
			r.Pos++
		default:
			_, err = r.word()
		}
		switch {
		case err != nil:
			return err
		case depth > r.model.Limits.Depth:
			return fault.Limit(ncwire.LimitDepth, r.model.Limits.Depth)
		case r.Pos-start > b.max:
			return b.err()
		case depth == 0:
			return nil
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
