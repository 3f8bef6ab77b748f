package render

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ncwire/ncwire/internal/compare"
)

var charts = []chart{
	{
		"Size against CPU", "Lower and further left is better. No encoding on the grey line is beaten on both counts.",
		axis{"CPU to encode and decode", tickDuration}, axis{"size, as a share of the XML", percent}, sizeAgainstCPU,
	},
	{
		"Total time against link speed", "Encoding, transfer and decoding. Each format is shown plain, and so is whatever is best at some speed.",
		axis{"link speed", speed}, axis{"time, as a share of XML's", percent}, timeAgainstSpeed,
	},
	{
		"Cost against message size", "One point for each input. Where a line falls, a fixed cost for each message is being spread over more bytes.",
		axis{"size of a message as XML", size}, axis{"CPU to encode and decode 1 kB of XML", tickDuration}, costAgainstSize,
	},
}

// palette holds Okabe and Ito's colours, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 0, 0, 255}, {230, 159, 0, 255}, {0, 114, 178, 255}, {0, 158, 115, 255},
	{86, 180, 233, 255}, {213, 94, 0, 255}, {204, 121, 167, 255},
}

var (
	grey   = color.Gray{Y: 110}
	shapes = map[string]draw.GlyphDrawer{"": draw.CircleGlyph{}, "gzip": draw.SquareGlyph{}, "zstd": draw.TriangleGlyph{}}
)

// leaders returns the first row of each format.
func leaders(t compare.Table) []compare.Row {
	return slices.CompactFunc(t.Passed(), func(a, b compare.Row) bool { return a.Format == b.Format })
}

func named(name string) func(compare.Row) bool {
	return func(r compare.Row) bool { return r.Name() == name }
}

// glyph shows a row's format as a colour and its compressor as a shape.
func glyph(t compare.Table, row compare.Row) draw.GlyphStyle {
	i := slices.IndexFunc(leaders(t), func(r compare.Row) bool { return r.Format == row.Format })
	return draw.GlyphStyle{Color: palette[i%len(palette)], Shape: shapes[row.Compressor], Radius: 3.5}
}

func sizeAgainstCPU(p *plot.Plot, r *compare.Report) {
	rows := r.Total.Passed()
	slices.SortStableFunc(rows, func(a, b compare.Row) int { return cmp.Compare(a.CPU().Nanoseconds, b.CPU().Nanoseconds) })
	front := &plotter.Line{LineStyle: draw.LineStyle{Color: color.Gray{Y: 190}, Width: 1.5}}
	dots := &plotter.Scatter{GlyphStyleFunc: func(i int) draw.GlyphStyle { return glyph(r.Total, rows[i]) }}
	var first, second []label
	for _, row := range rows {
		at := plotter.XY{X: row.CPU().Nanoseconds, Y: row.Share}
		dots.XYs = append(dots.XYs, at)
		switch name := (label{at, row.Name(), glyph(r.Total, row).Color}); {
		case len(front.XYs) == 0 || at.Y < front.XYs[len(front.XYs)-1].Y:
			front.XYs, first = append(front.XYs, at), append(first, name)
		case row.Format == r.Total.Rows[0].Format:
			first = append(first, name)
		case row.Compressor == "":
			second = append(second, name)
		}
	}
	p.Add(front, dots, labels{append(first, second...), dots.XYs})
	for _, row := range leaders(r.Total) {
		p.Legend.Add(row.Format, &plotter.Scatter{GlyphStyle: glyph(r.Total, row)})
	}
	for _, compressor := range []string{"gzip", "zstd"} {
		p.Legend.Add("with "+compressor, &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: grey, Shape: shapes[compressor], Radius: 3.5}})
	}
}

// addLines draws a line for each row. Those of one format differ in their dashes.
func addLines(p *plot.Plot, t compare.Table, rows []compare.Row, points func(compare.Row) plotter.XYs) {
	dashes := [][]vg.Length{nil, {7, 3}, {2, 2}, {7, 2, 2, 2}, {12, 5}, {2, 6}}
	drawn := map[string]int{}
	for _, row := range t.Passed() {
		if slices.ContainsFunc(rows, named(row.Name())) {
			style := draw.LineStyle{Color: glyph(t, row).Color, Width: 1.5, Dashes: dashes[drawn[row.Format]%len(dashes)]}
			line := &plotter.Line{XYs: points(row), LineStyle: style}
			drawn[row.Format]++
			p.Add(line)
			p.Legend.Add(row.Name(), line)
		}
	}
}

func timeAgainstSpeed(p *plot.Plot, r *compare.Report) {
	const slowest, fastest, steps = 5, 11, 8 // powers of ten, and points in each
	rows := leaders(r.Total)
	var speeds []float64
	for i := slowest * steps; i <= fastest*steps; i++ {
		speeds = append(speeds, math.Pow(10, float64(i)/steps))
		rows = append(rows, r.Total.Ranking(speeds[len(speeds)-1])[0])
	}
	addLines(p, r.Total, rows, func(row compare.Row) (points plotter.XYs) {
		for _, speed := range speeds {
			points = append(points, plotter.XY{X: speed, Y: row.Time(speed) / r.Total.Rows[0].Time(speed)})
		}
		return points
	})
}

func costAgainstSize(p *plot.Plot, r *compare.Report) {
	rows := leaders(r.Total)
	for _, a := range r.Advice {
		rows = append(rows, r.Total.Ranking(a.BitsPerSecond)[0])
	}
	addLines(p, r.Total, rows, func(row compare.Row) (points plotter.XYs) {
		for _, in := range r.Inputs {
			cost := in.Rows[slices.IndexFunc(in.Rows, named(row.Name()))].CPU()
			points = append(points, plotter.XY{X: float64(in.XMLBytes) / float64(in.Messages), Y: 1000 * cost.Nanoseconds / float64(in.XMLBytes)})
		}
		slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
		dots := &plotter.Scatter{XYs: points, GlyphStyle: glyph(r.Total, row)}
		dots.Radius = 2.5
		p.Add(dots)
		return points
	})
}
