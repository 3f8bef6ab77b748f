package render

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/tool/compare/units"
)

var charts = []chart{
	{
		"Size against CPU", "Lower and further left is better. The grey line joins the encodings that are best at some link speed.",
		axis{"CPU to encode and decode", units.RoundDuration}, axis{"size, as a share of the XML", percent}, sizeAgainstCPU,
	},
	{
		"Total time against link speed", "Encoding, transfer and decoding: lower is better. Each format is shown, and so is whatever is best at some speed.",
		axis{"link speed", units.Speed}, axis{"time, as a share of xml's", percent}, timeAgainstSpeed,
	},
	{
		"Cost against message size", "One point for each input below. Small messages bear a fixed cost; the bumps come from what the messages hold.",
		axis{"size of a message as XML", units.Size}, axis{"CPU to encode and decode 1 kB of XML", units.RoundDuration}, costAgainstSize,
	},
}

// SizeAgainstCPU writes the first plot of the page as an SVG file, with a heading.
// The report must have figures for XML.
func SizeAgainstCPU(w io.Writer, r *compare.Report) error {
	svg, err := charts[0].svg(r, wide, "Size against CPU for "+contents(r.Total)+": lower and further left is better")
	if err == nil {
		_, err = w.Write(svg)
	}
	return err
}

// leaders returns one row of each format: its first, or for EXI the one that
// uses YANG, as the other formats do.
func leaders(t compare.Table) []compare.Row {
	rows := t.Passed()
	if i := slices.IndexFunc(rows, named("exi,yang")); i >= 0 {
		rows[slices.IndexFunc(rows, func(r compare.Row) bool { return r.Format == rows[i].Format })] = rows[i]
	}
	return slices.CompactFunc(rows, func(a, b compare.Row) bool { return a.Format == b.Format })
}

// speeds are those of the links that are plotted, eight to each power of ten.
var speeds = func() (all []float64) {
	const slowest, fastest, steps = 5, 11, 8
	for i := slowest * steps; i <= fastest*steps; i++ {
		all = append(all, math.Pow(10, float64(i)/steps))
	}
	return all
}()

// winners returns the rows that are best at some speed, from the slowest link
// up. It leaves out one that never gains much on those already chosen, which
// start with the advice.
func winners(r *compare.Report) (rows []compare.Row) {
	const much = 1.03
	consider := func(speed, gain float64) {
		best := r.Total.Ranking(speed)[0]
		if !slices.ContainsFunc(rows, func(row compare.Row) bool { return row.Time(speed) <= gain*best.Time(speed) }) {
			rows = append(rows, best)
		}
	}
	for _, a := range r.Advice {
		consider(a.BitsPerSecond, 1)
	}
	for _, speed := range speeds {
		consider(speed, much)
	}
	slices.SortStableFunc(rows, func(a, b compare.Row) int { return cmp.Compare(a.Bytes, b.Bytes) })
	return rows
}

func named(names ...string) func(compare.Row) bool {
	return func(r compare.Row) bool { return slices.Contains(names, r.Name()) }
}

// pick returns the rows of a table that are among the chosen or have one of the
// names, once each and in the table's order.
func pick(t compare.Table, chosen []compare.Row, names ...string) []compare.Row {
	return slices.DeleteFunc(t.Passed(), func(r compare.Row) bool { return !slices.Contains(chosen, r) && !named(names...)(r) })
}

var shapes = map[string]draw.GlyphDrawer{"": draw.CircleGlyph{}, "gzip": draw.BoxGlyph{}, "zstd": draw.PyramidGlyph{}}

// glyph shows a row's format as a colour and its compressor as a shape.
func glyph(t compare.Table, row compare.Row) draw.GlyphStyle {
	if row.Encoding == compare.StandardName {
		return draw.GlyphStyle{Color: grey, Shape: shapes[""], Radius: 4}
	}
	compressor, _, _ := strings.Cut(row.Compressor, ",")
	i := slices.IndexFunc(leaders(t), func(r compare.Row) bool { return r.Format == row.Format })
	return draw.GlyphStyle{Color: palette[i%len(palette)], Shape: shapes[compressor], Radius: 4}
}

func sizeAgainstCPU(p *plot.Plot, r *compare.Report) []key {
	points := func(rows ...compare.Row) (all plotter.XYs) {
		for _, row := range rows {
			all = append(all, plotter.XY{X: row.CPU().Nanoseconds, Y: row.Share})
		}
		return all
	}
	best := winners(r)
	rows := pick(r.Total, append(leaders(r.Total), best...), compare.StandardName, "exi", "xml + gzip", "xml + zstd", "xml + zstd,best")
	rows = append(slices.Clone(best), slices.DeleteFunc(rows, func(row compare.Row) bool { return slices.Contains(best, row) })...) // named first
	var names []label
	for _, row := range rows {
		names = append(names, label{points(row)[0], row.Name(), glyph(r.Total, row).Color})
	}
	others := &plotter.Scatter{XYs: points(r.Total.Passed()...), GlyphStyle: draw.GlyphStyle{Color: faint, Shape: shapes[""], Radius: 1.7}}
	front := &plotter.Line{XYs: points(best...), LineStyle: draw.LineStyle{Color: faint, Width: 1.5}}
	p.Add(front, others, &plotter.Scatter{XYs: points(rows...), GlyphStyleFunc: func(i int) draw.GlyphStyle { return glyph(r.Total, rows[i]) }},
		labels{names, others.XYs, front.XYs})
	shape := func(compressor string) plot.Thumbnailer {
		return &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: grey, Shape: shapes[compressor], Radius: 4}}
	}
	return []key{{"alone", shape("")}, {"with gzip", shape("gzip")}, {"with zstd", shape("zstd")}, {"other combinations", others}, {"best at some speed", front}}
}

// addLines draws a line for each format, for encoding/xml and for the extra rows.
// Those of one colour differ in their dashes.
func addLines(p *plot.Plot, t compare.Table, extra []compare.Row, points func(compare.Row) plotter.XYs) (keys []key) {
	dashes := [][]vg.Length{nil, {6, 3}, {1.5, 2}, {7, 2, 1.5, 2}, {12, 4}, {1.5, 5}}
	drawn := map[color.Color]int{}
	for _, row := range pick(t, append(leaders(t), extra...), compare.StandardName) {
		colour := glyph(t, row).Color
		line := &plotter.Line{XYs: points(row), LineStyle: draw.LineStyle{Color: colour, Width: 1.5, Dashes: dashes[drawn[colour]%len(dashes)]}}
		drawn[colour]++
		p.Add(line)
		keys = append(keys, key{row.Name(), line})
	}
	return keys
}

func timeAgainstSpeed(p *plot.Plot, r *compare.Report) []key {
	return addLines(p, r.Total, winners(r), func(row compare.Row) (points plotter.XYs) {
		for _, speed := range speeds {
			points = append(points, plotter.XY{X: speed, Y: row.Time(speed) / r.Total.Rows[0].Time(speed)})
		}
		return points
	})
}

func costAgainstSize(p *plot.Plot, r *compare.Report) []key {
	var advised []compare.Row
	for _, a := range r.Advice {
		advised = append(advised, r.Total.Ranking(a.BitsPerSecond)[0])
	}
	return addLines(p, r.Total, advised, func(row compare.Row) (points plotter.XYs) {
		for _, in := range r.Inputs {
			cost := in.Rows[slices.IndexFunc(in.Rows, named(row.Name()))].CPU()
			points = append(points, plotter.XY{X: float64(in.XMLBytes) / float64(in.Messages), Y: 1000 * cost.Nanoseconds / float64(in.XMLBytes)})
		}
		slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
		dots := &plotter.Scatter{XYs: points, GlyphStyle: glyph(r.Total, row)}
		dots.Radius = 2.2
		p.Add(dots)
		return points
	})
}
