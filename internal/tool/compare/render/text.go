// Package render presents a comparison of encodings, as text or as a web page.
package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/tool/compare/units"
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
	fmt.Fprintln(out, strings.Join(method(r), "\n"))
	if notes := warnings(r); len(notes) > 0 {
		fmt.Fprintf(out, "\n%s\n", strings.Join(notes, "\n"))
	}
	if len(r.Advice) > 0 {
		fmt.Fprintf(out, "\nBest for this traffic, counting CPU at both ends plus transfer:\n")
		lines = nil
		for _, a := range r.Advice {
			lines = append(lines, []string{"  " + units.Speed(a.BitsPerSecond), a.Best.Name, gain(a.Best)})
			for _, other := range alternatives(a) {
				lines = append(lines, []string{"", "", other})
			}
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
		name, units.Grouped(r.Bytes), fmt.Sprintf("%.1f%%", 100*r.Share),
		units.Duration(r.Encode.Nanoseconds), spread(r.Encode), units.Duration(r.Decode.Nanoseconds), spread(r.Decode),
		units.Grouped(int64(r.CPU().Allocs)), flag,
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
	return fmt.Sprintf("%s %s, %s bytes of XML without indentation", units.Grouped(int64(t.Messages)), noun, units.Grouped(t.XMLBytes))
}

func method(r *compare.Report) []string {
	return []string{
		"Figures are for all the messages once, each on its own, after a checked round trip.",
		"Times are the median " + r.Machine.Clock + " from and to events; ± is half the interquartile range.",
		"Encodings that use YANG take and give typed values. The others leave values as text.",
		"\"xml\" is ncwire's own reader and writer; \"" + compare.StandardName + "\" is Go's, on tokens.",
	}
}

func warnings(r *compare.Report) (notes []string) {
	for _, note := range r.Notes {
		notes = append(notes, fault.Printable(note))
	}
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

func gain(c compare.Choice) string {
	if c.Speedup == 1 {
		return units.Duration(c.Nanoseconds)
	}
	return fmt.Sprintf("%s, %.3g× as fast as xml", units.Duration(c.Nanoseconds), c.Speedup)
}

// alternatives are for those who cannot have the best.
func alternatives(a compare.Advice) (lines []string) {
	behind := func(c compare.Choice) string {
		return fmt.Sprintf("%s (+%.0f%%)", c.Name, 100*(c.Nanoseconds/a.Best.Nanoseconds-1))
	}
	if a.Tie {
		lines = append(lines, "too close to call: "+behind(a.RunnerUp))
	} else if a.RunnerUp.Name != "" {
		lines = append(lines, "next format: "+behind(a.RunnerUp))
	}
	if a.Plain != a.Best && a.Plain != a.RunnerUp {
		lines = append(lines, "without gzip or zstd: "+behind(a.Plain))
	}
	return lines
}
