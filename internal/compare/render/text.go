// Package render presents a comparison of encodings, as text or as a web page.
package render

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire/internal/compare"
	"github.com/ncwire/ncwire/internal/fault"
)

// Text writes the totals as a table, and ends with the advice.
func Text(w io.Writer, r *compare.Report) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s\n\n", summary(r))
	lines := [][]string{columns}
	for _, row := range r.Total.Rows {
		lines = append(lines, cells(row))
	}
	writeColumns(out, lines, 0)
	fmt.Fprintln(out)
	for _, note := range slices.Concat(method(r), warnings(r)) {
		fmt.Fprintln(out, note)
	}
	if len(r.Advice) > 0 {
		fmt.Fprintf(out, "\nBest for this traffic, counting CPU at both ends plus transfer:\n")
		lines = nil
		for _, a := range r.Advice {
			lines = append(lines, []string{"  " + speed(a.BitsPerSecond), a.Best, gain(a), runnerUp(a)})
		}
		writeColumns(out, lines, len(lines[0]))
	}
	return out.Flush()
}

// writeColumns aligns the columns up to lastLeft to the left, and the rest to
// the right.
func writeColumns(w io.Writer, lines [][]string, lastLeft int) {
	widths := make([]int, len(lines[0]))
	for _, line := range lines {
		for i, cell := range line {
			widths[i] = max(widths[i], len([]rune(cell)))
		}
	}
	for _, line := range lines {
		var text strings.Builder
		for i, cell := range line {
			width := widths[i]
			if i <= lastLeft {
				width = -width
			}
			fmt.Fprintf(&text, "%*s  ", width, cell)
		}
		fmt.Fprintln(w, strings.TrimRight(text.String(), " "))
	}
}

var columns = []string{"encoding", "bytes", "of XML", "encode", "±", "decode", "±", "allocs", ""}

func cells(r compare.Row) []string {
	name := r.Encoding
	if r.Compressor != "" {
		name = "  + " + r.Compressor
	}
	if r.Error != "" {
		return []string{name, "", "", "", "", "", "", "", "FAILED"}
	}
	flag := ""
	if r.Noisy {
		flag = "noisy"
	}
	spread := func(c compare.Cost) string { return fmt.Sprintf("%.0f%%", 100*c.Spread/c.Nanoseconds) }
	return []string{
		name, grouped(r.Bytes), fmt.Sprintf("%.1f%%", 100*r.Share),
		duration(r.Encode.Nanoseconds), spread(r.Encode), duration(r.Decode.Nanoseconds), spread(r.Decode),
		strconv.FormatUint(r.CPU().Allocs, 10), flag,
	}
}

func summary(r *compare.Report) string {
	return fmt.Sprintf("%s (%s, %s)", contents(r.Total), r.Machine.Go, r.Machine.Platform)
}

func contents(t compare.Table) string {
	noun := "messages"
	if t.Messages == 1 {
		noun = "message"
	}
	return fmt.Sprintf("%s %s, %s bytes of XML without indentation", grouped(int64(t.Messages)), noun, grouped(t.XMLBytes))
}

func method(r *compare.Report) []string {
	return []string{
		"Figures are for all the messages once, each encoded on its own, after a checked round trip.",
		"Times are the median " + r.Machine.Clock + " from and to events; ± is half the interquartile range.",
		"Encodings that use YANG take and give typed values. The others leave values as text.",
	}
}

func warnings(r *compare.Report) (notes []string) {
	noisy, last := 0, ""
	for _, row := range r.Total.Rows {
		if row.Noisy {
			noisy++
		}
		if row.Error != "" && row.Encoding != last {
			notes, last = append(notes, fault.Printable(row.Name()+" FAILED on "+row.Error)), row.Encoding
		}
	}
	if noisy > 0 {
		notes = append(notes, fmt.Sprintf("Noisy: %d of %d rows vary by more than %.0f%%. For firmer times, run again on an idle machine.",
			noisy, len(r.Total.Rows), 100*compare.NoisySpread))
	}
	return notes
}

func gain(a compare.Advice) string {
	if a.Speedup == 1 {
		return duration(a.Nanoseconds)
	}
	return fmt.Sprintf("%s, %.1f× as fast as XML", duration(a.Nanoseconds), a.Speedup)
}

func runnerUp(a compare.Advice) string {
	switch {
	case a.RunnerUp == "":
		return ""
	case a.Tie:
		return "tied with " + a.RunnerUp
	}
	return fmt.Sprintf("then %s (+%.0f%%)", a.RunnerUp, 100*(a.RunnerUpNanoseconds/a.Nanoseconds-1))
}
