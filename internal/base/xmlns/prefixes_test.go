package xmlns_test

import (
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/base/xmlns"
)

func TestPrefixes(t *testing.T) {
	t.Parallel()
	rules := [...]xmlns.PrefixRule{0, xmlns.WholeWords, xmlns.UnicodeWords, xmlns.WholeWords | xmlns.UnicodeWords}
	for text, wants := range map[string][len(rules)]string{
		"":                   {},
		"no colon":           {},
		":: 12:30 -.:":       {},
		"a:b:c:":             {"a b c", "a b c", "a b c", "a b c"},
		"/if:a[_x.1-y:k='']": {"if _x.1-y", "if _x.1-y", "if _x.1-y", "if _x.1-y"},
		"1-p:x + q:y":        {"p q", "q", "p q", "q"},
		"«p:x»":              {"«p", "«p", "p", "p"},
		"e\u0301é:x":         {"e\u0301é", "e\u0301é", "e\u0301é", "e\u0301é"},
		"\xffp:x":            {"\xffp", "\xffp", "p", "p"},
	} {
		for i, rule := range rules {
			var found []string
			for start, end := range xmlns.Prefixes([]byte(text), rule) {
				found = append(found, text[start:end])
			}
			if got := strings.Join(found, " "); got != wants[i] {
				t.Errorf("rule %d finds %q in %q, want %q", rule, got, text, wants[i])
			}
		}
	}
}

func TestPrefixesAllocatesNothing(t *testing.T) {
	text := []byte("/a:b/c:d/e:f")
	last := 0
	allocs := testing.AllocsPerRun(10, func() {
		for start := range xmlns.Prefixes(text, 0) {
			last = start
			if text[start] == 'c' {
				break
			}
		}
	})
	if allocs != 0 || last != len("/a:b/") {
		t.Errorf("stopped at %d with %v allocations, want at the second prefix with none", last, allocs)
	}
}
