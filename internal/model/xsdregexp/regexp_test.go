package xsdregexp

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"testing"
)

const ipv4 = `(([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])\.){3}([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(%[\p{N}\p{L}]+)?`

func mustCompile(tb testing.TB, pattern string) *Regexp {
	re, err := Compile(pattern)
	if err != nil {
		tb.Fatal(err)
	}
	return re
}

func TestMatch(t *testing.T) {
	t.Parallel()
	as := func(n int) string { return strings.Repeat("a", n) }
	type texts = []string
	tests := []struct {
		pattern string
		yes, no texts
	}{
		{``, texts{""}, texts{"a"}},
		{`a|`, texts{"", "a"}, texts{"aa"}},
		{`^a$`, texts{"^a$"}, texts{"a"}},
		{`.`, texts{"a", "é", "😀", "\uFFFD"}, texts{"\n", "\r", "", "\xff"}},
		{ipv4, texts{"10.0.255.1", "1.2.3.4%é0"}, texts{"1.2.3", "1.2.3.256", "1.2.3.4%"}},
		{`[a-z-[aeiou-[e]]]+`, texts{"bez"}, texts{"ba", "-"}},
		{`[^a-z-[0-9]]`, texts{"A"}, texts{"a", "5"}},
		{`[+--[,]]`, texts{"+", "-"}, texts{","}},
		{`[\i-[:]][\c-[:]]*`, texts{"_a-1.·"}, texts{"a:b", "1a"}},
		{`\I\C`, texts{"1 "}, texts{"a ", "11"}},
		{`\d\D\s\S`, texts{"٣a\tb"}, texts{"11 b", "1a  "}},
		{`\w+\W`, texts{"aé$+_"}, texts{"a_b.", "\u0378."}},
		{`\p{Lu}\P{Lu}\p{Cn}`, texts{"Éa\u0378"}, texts{"aa\u0378", "AA\u0378"}},
		{`\p{IsGreek}\p{IsLatin-1Supplement}\P{IsBasicLatin}\p{IsPrivateUse}`, texts{"αéя\U000F0000"}, texts{"αéa\uE000"}},
		{`\n\r\t\/\:\"\_`, texts{"\n\r\t/:\"_"}, texts{"nrt/:\"_"}},
		{`[a-c-_][\w-.][+-\d][-a][a-][[]`, texts{"-----[", "_.5aa["}, texts{"d----["}},
		{`{a}{,2}]`, texts{"{a}{,2}]"}, texts{"{a]"}},
		{`(?:ab)+?`, texts{"abab"}, texts{""}},
		{`a{4096}`, texts{as(4096)}, texts{as(4095), as(4097)}},
		{`.{2,65535}`, texts{as(2), as(65535)}, texts{"a", as(65536), as(60000) + "\xff"}},
		{`(a{2,}){0}b{2,}`, texts{"bb", "bbb"}, texts{"aabb", "b"}},
		{`((a*)*|(a|aa)+)*b`, texts{as(1e5) + "b"}, texts{as(1e5)}},
		{`[a-[a]]*`, texts{""}, texts{"a"}},
	}
	for _, tt := range tests {
		re := mustCompile(t, tt.pattern)
		for want, list := range map[bool]texts{true: tt.yes, false: tt.no} {
			for _, text := range append(list, list...) { // again, from the cache
				if re.Match([]byte(text)) != want {
					t.Errorf("%s on %.20q (%d bytes): want %v", re, text, len(text), want)
				}
			}
		}
	}
}

func TestBadPatterns(t *testing.T) {
	t.Parallel()
	for pattern, want := range map[string]string{
		`(a`: "offset 2: missing )", `a)`: "unmatched )", `[a`: "missing ]", `[a-`: "missing ]", `[a-[b`: "missing ]",
		`[]`: "empty", `[b-a]`: "out of order", `a{2,1}`: "out of order", `*`: "nothing to repeat",
		`a{1}{2}`: "nothing to repeat", `a\`: "backslash", `\b`: `escape \b`, `[a-\1]`: `escape \1`, `\pL`: `escape \p`,
		`\p{IsNowhere}`: "IsNowhere", `\p{L`: "category", "\xff": "UTF-8",
		`((a{999}){999}){999}`: "too large", `((){99999}){99999}`: "too large", `a{99999999999999999999}`: "too large",
		strings.Repeat("(", 1e5): "nested", strings.Repeat("[a-", 1e5): "nested", strings.Repeat(`[\wa]`, 1e4): "too large",
	} {
		if _, err := Compile(pattern); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", pattern, err, want)
		}
	}
}

func randomPattern(rng *rand.Rand, depth int) string {
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	if depth == 0 {
		return pick("a", "b", "é", ".", "[ab]", "[^a]", `\p{L}`, "()")
	}
	return "(" + randomPattern(rng, depth-1) + pick("", "", "|") + randomPattern(rng, rng.IntN(depth)) + ")" +
		pick("", "", "?", "*", "+", "{2}", "{0,2}", "{1,3}", "{2,}")
}

func randomText(rng *rand.Rand, alphabet []rune, n int) (text []byte) {
	for range n {
		text = append(text, string(alphabet[rng.IntN(len(alphabet))])...)
	}
	return text
}

func TestAgreesWithGoRegexp(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		pattern := randomPattern(rng, 3)
		ours, theirs := mustCompile(t, pattern), regexp.MustCompile("^"+pattern+"$")
		for range 50 {
			if text := randomText(rng, []rune("aabé1"), rng.IntN(8)); ours.Match(text) != theirs.Match(text) {
				t.Fatalf("%s on %q: want %v", pattern, text, theirs.Match(text))
			}
		}
	}
}

func TestCacheIsBoundedAndShared(t *testing.T) {
	t.Parallel()
	re := mustCompile(t, `[ab]*a[ab]{20}`) // two million states
	var wg sync.WaitGroup
	for seed := range uint64(4) {
		wg.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 200 {
				if text := randomText(rng, []rune("ab"), 200); re.Match(text) != (text[200-21] == 'a') {
					t.Errorf("wrong on %s", text)
				}
			}
		})
	}
	wg.Wait()
	if spent := re.automaton().spent; spent < cacheBudget || spent > cacheBudget+4096 {
		t.Errorf("the cache holds %d bytes, want just over %d", spent, cacheBudget)
	}
}

func TestManyDistinctCharacters(t *testing.T) {
	t.Parallel()
	var word []rune
	for r := range rune(3000) {
		word = append(word, 0x4E00+r)
	}
	if re := mustCompile(t, string(word)); !re.Match([]byte(string(word))) || re.Match([]byte(string(word[:2999])+"a")) {
		t.Error("a long literal does not match just itself")
	}
}

func TestMatchDoesNotAllocate(t *testing.T) {
	re, text := mustCompile(t, ipv4), []byte("192.0.2.1%é")
	if n := testing.AllocsPerRun(10, func() { re.Match(text) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestCharset(t *testing.T) {
	t.Parallel()
	const none = "none"
	for patterns, want := range map[string]string{
		`[c-e]{99999999}|a b`: "abcde", `x{0}\s`: "\t\n\r x", `[a-f-[b-e]]`: "af", `()`: "", `[\t-\r]`: "\t\n\v\f\r",
		`a \d`: none, `[a-[\S]]`: none, `\p{IsBasicLatin}`: none, `.`: none, `[^a]`: none, `a😀`: none, `(`: none, ``: none,
		"[\u0100-\u01FF]": none,
	} {
		sorted, restricted := Charset(strings.Fields(patterns))
		if got := string(sorted); restricted != (want != none) || restricted && got != want {
			t.Errorf("%s: got %q, %v, want %q", patterns, got, restricted, want)
		}
	}
	if sorted, _ := Charset([]string{"[\u0100-\u01FE]"}); len(sorted) != 255 {
		t.Errorf("got %d characters, want 255", len(sorted))
	}
}

func BenchmarkMatch(b *testing.B) {
	re, text := mustCompile(b, ipv4), []byte("198.51.100.254")
	for b.Loop() {
		re.Match(text)
	}
}
