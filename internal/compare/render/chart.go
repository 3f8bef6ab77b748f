package render

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ncwire/ncwire/internal/compare"
)

// A chart is a plot with two logarithmic axes and a legend beside it.
type chart struct {
	title, caption string
	x, y           axis
	fill           func(*plot.Plot, *compare.Report)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c chart) svg(r *compare.Report) ([]byte, error) {
	const width, height, margin = 720, 400, 10
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)
	c.fill(p, r)
	c.x.apply(&p.X)
	c.y.apply(&p.Y)

	svg := vgsvg.New(width, height)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Rectangle.Path())
	canvas = draw.Crop(canvas, margin, -margin, margin, -margin)
	legend := p.Legend
	legend.Top, legend.Left, legend.Padding, legend.TextStyle.Font = true, true, 5, sans(10)
	p.Legend = plot.NewLegend()
	legendWidth := legend.Rectangle(canvas).Size().X
	p.Draw(draw.Crop(canvas, 0, -legendWidth-2*margin, 0, 0))
	legend.Draw(draw.Crop(canvas, canvas.Size().X-legendWidth, 0, 0, 0))

	var out bytes.Buffer
	_, err := svg.WriteTo(&out)
	// Arial has the same widths, for a browser that lacks the font.
	return bytes.ReplaceAll(out.Bytes(), []byte("Liberation Sans"), []byte("Liberation Sans,Arial,sans-serif")), err
}

type axis struct {
	title  string
	format func(float64) string
}

func percent(share float64) string            { return fmt.Sprintf("%.4g%%", 100*share) }
func tickDuration(nanoseconds float64) string { return trimmed(duration(nanoseconds)) }

func (a axis) apply(to *plot.Axis) {
	// A range of five or more holds two ticks, even around a single point.
	room := max(1.2, math.Sqrt(5*to.Min/to.Max))
	to.Min, to.Max = to.Min/room, to.Max*room
	to.Scale, to.Tick.Marker, to.Padding = plot.LogScale{}, a, 0
	to.Label.Text, to.Label.Padding = a.title, 6
	to.Label.TextStyle.Font, to.Tick.Label.Font = sans(11), sans(10)
}

// Ticks marks the powers of ten, and twice and five times each if there is room.
func (a axis) Ticks(low, high float64) (ticks []plot.Tick) {
	steps := []float64{1, 2, 5}
	if high/low > 2000 {
		steps = steps[:1]
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, step := range steps {
			if v := step * math.Pow10(power); low <= v && v <= high {
				ticks = append(ticks, plot.Tick{Value: v, Label: a.format(v)})
			}
		}
	}
	return ticks
}

type label struct {
	at    plotter.XY
	text  string
	color color.Color
}

// labels names points, the most important first. A name goes on the first side
// of its point where it covers nothing, and is left out if there is none.
type labels struct {
	names  []label
	points plotter.XYs
}

func (l labels) Plot(c draw.Canvas, p *plot.Plot) {
	const radius, gap = 3, 6
	x, y := p.Transforms(&c)
	var taken []vg.Rectangle
	for _, at := range l.points {
		taken = append(taken, vg.Rectangle{Min: vg.Point{X: x(at.X) - radius, Y: y(at.Y) - radius}, Max: vg.Point{X: x(at.X) + radius, Y: y(at.Y) + radius}})
	}
	for _, name := range l.names {
		style := text.Style{Color: name.color, Font: sans(8.5), Handler: p.TextHandler}
		w, h := style.Width(name.text), style.Height(name.text)
		for _, side := range []vg.Point{
			{X: -gap - w, Y: -h / 2}, {X: gap, Y: -h / 2}, {X: -w / 2, Y: -h - gap + 1}, {X: -w / 2, Y: gap - 1},
			{X: -radius - w, Y: -radius - h}, {X: radius, Y: radius}, {X: -radius - w, Y: radius}, {X: radius, Y: -radius - h},
		} {
			corner := side.Add(vg.Point{X: x(name.at.X), Y: y(name.at.Y)})
			box := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: w, Y: h})}
			overlaps := func(r vg.Rectangle) bool {
				return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
			}
			if c.Contains(box.Min) && c.Contains(box.Max) && !slices.ContainsFunc(taken, overlaps) {
				c.FillText(style, corner, name.text)
				taken = append(taken, box)
				break
			}
		}
	}
}
