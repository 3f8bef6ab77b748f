package xpath

import (
	"strings"
	"testing"
)

// letters holds one for each kind, in their order.
const letters = "!nfavl1.()/,=+"

func TestTokens(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`/p:a//*[@b != 'x"]']`:     `// np:a /// n* ([ a@ nb =!= l'x"]' )]`,
		`div div div`:              `ndiv +div ndiv`,
		`* * p:*`:                  `n* +* np:*`,
		`a-b - -.5|1.`:             `na-b +- +- 1.5 +| 11.`,
		`child ::p:or or text ()`:  `achild :: np:or +or ftext (( ))`,
		`a or(p:f($q:v, ..)) <= é`: `na +or (( fp:f (( v$q:v ,, ... )) )) =<= né`,
		`p: # ! $ 'open`:           `!p: !# !! !$ !'open`,
	} {
		var got []string
		s := Scan([]byte(text))
		for token, ok := s.Next(); ok; token, ok = s.Next() {
			got = append(got, string(letters[token.Kind])+text[token.Start:token.End])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestIsExpression(t *testing.T) {
	t.Parallel()
	nested := func(n int) string { return strings.Repeat("(", n) + "a" + strings.Repeat(")", n) }
	for text, want := range map[string]bool{
		`/a[f(b, 1)]/c`: true, `/ | /a`: true, nested(MaxNesting): true,
		`a b`: false, `a[b)`: false, `a]`: false, `(a`: false, `'a`: false, `1 f()`: false, nested(MaxNesting + 1): false,
	} {
		if got := IsExpression([]byte(text)); got != want {
			t.Errorf("%.40s: got %v, want %v", text, got, want)
		}
	}
}
