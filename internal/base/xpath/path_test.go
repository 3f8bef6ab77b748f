package xpath_test

import (
	"testing"

	"github.com/ncwire/ncwire/internal/base/xpath"
)

func TestPathLexer(t *testing.T) {
	t.Parallel()
	type lexer = xpath.PathLexer
	literal := func(l *lexer) []byte {
		text, _ := l.Literal()
		return text
	}
	slash := func(l *lexer) []byte {
		if l.TakeSpaced('/') {
			return []byte("/")
		}
		return nil
	}
	for _, tt := range []struct {
		read             func(*lexer) []byte
		text, want, rest string
	}{
		{(*lexer).Word, "é-1:a", "é-1", ":a"},
		{(*lexer).Identifier, "_a-1.é", "_a-1.", "é"},
		{(*lexer).Identifier, "1a", "", "1a"},
		{literal, `"a'\"]`, `a'\`, "]"},
		{literal, `'a"]`, "", `'a"]`},
		{literal, "", "", ""},
		{slash, " \t/\r\na", "/", "a"},
		{slash, " a", "", " a"},
	} {
		l := xpath.LexPath([]byte(tt.text))
		if got := tt.read(&l); string(got) != tt.want || string(l.Rest()) != tt.rest {
			t.Errorf("%q: got %q before %q, want %q before %q", tt.text, got, l.Rest(), tt.want, tt.rest)
		}
	}
}
