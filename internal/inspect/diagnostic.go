package inspect

import (
	"bufio"
	"fmt"
	"math"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/ncwire/ncwire/internal/fault"
)

// writeDiagnostic writes CBOR in the notation of RFC 8949 section 8, which
// needs no schema. depth is how deeply its elements may nest.
func writeDiagnostic(w *bufio.Writer, data []byte, depth int) {
	// An element may take an array, a map and a tag, and the library has its own bound.
	levels := min(4*min(depth, math.MaxUint16), math.MaxUint16)
	mode, err := cbor.DiagOptions{
		CBORSequence: true, MaxNestedLevels: levels, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32,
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
	depth, inString := 0, false
	newLine := func() string { return "\n" + strings.Repeat("  ", min(depth, maxIndent)) }
	for rest := notation; rest != ""; {
		n := 1
		before, after := "", ""
		switch c := rest[0]; {
		case c == 0x7f:
			before, rest, n = `\u007f`, rest[1:], 0
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			n = min(2, len(rest))
		case inString:
		case c == '{' || c == '[':
			if strings.HasPrefix(rest[1:], "_ ") {
				n = 3
			}
			if n < len(rest) && (rest[n] == '}' || rest[n] == ']') {
				n++
			} else {
				depth++
				after = newLine()
			}
		case c == '}' || c == ']':
			depth--
			before = newLine()
		case strings.HasPrefix(rest, ", "):
			before, rest, n = ","+newLine(), rest[2:], 0
		}
		_, _ = w.WriteString(before + rest[:n] + after) // Flush reports an error
		rest = rest[n:]
	}
	fmt.Fprintln(w)
}
