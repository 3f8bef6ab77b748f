package inspect

import (
	"bufio"
	"fmt"
	"math"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// writeDiagnostic writes CBOR in the notation of RFC 8949 section 8, which
// needs no schema. depth is how deeply its elements may nest.
func writeDiagnostic(w *bufio.Writer, data []byte, depth int) {
	// An element may take an array, a map and a tag, and the library has its own bound.
	levels := min(4*min(depth, math.MaxUint16), math.MaxUint16)
	mode, err := cbor.DiagOptions{
		CBORSequence:     true,
		MaxNestedLevels:  levels,
		MaxArrayElements: math.MaxInt32,
		MaxMapPairs:      math.MaxInt32,
	}.DiagMode()
	notation := ""
	if err == nil {
		notation, err = mode.Diagnose(data)
	}
	fmt.Fprintln(w, "\nDiagnostic notation")
	if notation != "" {
		layOut(w, notation)
	}
	if err != nil {
		fmt.Fprintf(w, "(the CBOR is not well-formed: %s)\n", fault.Printable(err.Error()))
	}
}

// maxIndent keeps the output of deep nesting in proportion.
const maxIndent = 40

// layOut puts each member and entry on a line of its own. The notation is ASCII
// with control characters escaped, all but DEL.
func layOut(w *bufio.Writer, notation string) {
	depth := 0
	indent := func() string { return strings.Repeat("  ", min(depth, maxIndent)) }
	rest := strings.ReplaceAll(notation, "\x7f", `\u007f`)
	for rest != "" {
		token := nextToken(rest)
		rest = rest[len(token):]
		switch token {
		case "{", "[", "{_ ", "[_ ":
			depth++
			fmt.Fprint(w, strings.TrimSpace(token), "\n", indent())
		case "}", "]":
			depth--
			fmt.Fprint(w, "\n", indent(), token)
		case ", ":
			fmt.Fprint(w, ",\n", indent())
		default:
			fmt.Fprint(w, token)
		}
	}
	fmt.Fprintln(w)
}

// marks is the punctuation of the notation. One that starts another comes after
// it, so that an empty map or array stays on one line.
var marks = [...]string{"{}", "[]", "{_ }", "[_ ]", "{_ ", "[_ ", "{", "[", "}", "]", ", "}

// nextToken returns the mark, the string or the other text that s starts with.
func nextToken(s string) string {
	for _, mark := range marks {
		if strings.HasPrefix(s, mark) {
			return mark
		}
	}
	n := 1
	if s[0] != '"' {
		for n < len(s) && !strings.ContainsRune(`"{}[],`, rune(s[n])) {
			n++
		}
		return s[:n]
	}
	for ; n < len(s) && s[n] != '"'; n++ {
		if s[n] == '\\' {
			n++ // what is escaped may be a quotation mark
		}
	}
	return s[:min(n+1, len(s))]
}
