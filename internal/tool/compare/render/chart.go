package render

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ncwire/ncwire/internal/tool/compare"
)

// A chart is a plot with two logarithmic axes, and a legend below it.
type chart struct {
	title, caption string
	x, y           axis
	fill           func(*plot.Plot, *compare.Report) []key
}

// A key is one entry of a legend.
type key struct {
	name   string
	sample plot.Thumbnailer
}

// The sizes of a plot without its legend, for a desk and for a phone.
var wide, narrow = vg.Point{X: 680, Y: 370}, vg.Point{X: 310, Y: 320}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c chart) svg(r *compare.Report, size vg.Point, heading string) ([]byte, error) {
	const margin, title = 10, 20
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text = heading
	p.Title.Padding = margin
	p.Title.TextStyle.Font = sans(11)
	p.Title.TextStyle.Color = ink
	grid := plotter.NewGrid()
	grid.Vertical.Color = rule
	grid.Horizontal.Color = rule
	p.Add(grid)
	legend := newLegend(c.fill(p, r), size.X-2*margin)
	c.x.apply(&p.X, size.X/70)
	c.y.apply(&p.Y, size.Y/30)

	svg := vgsvg.New(size.X, size.Y+legend.height())
	canvas := draw.New(svg)
	canvas.SetColor(paper)
	canvas.Fill(canvas.Path())
	area := draw.Crop(canvas, margin+title, -margin, margin+title+legend.height(), -margin)
	p.Draw(area)
	// The library would centre a title on a logarithmic axis as on a linear one,
	// and shrink the plot to make room.
	style := text.Style{Color: ink, Font: sans(10.5), XAlign: text.XCenter, YAlign: text.YCenter, Handler: p.TextHandler}
	data := p.DataCanvas(area)
	middle := data.Center()
	canvas.FillText(style, vg.Point{X: middle.X, Y: area.Min.Y - title/2}, c.x.title)
	style.Rotation = math.Pi / 2
	canvas.FillText(style, vg.Point{X: area.Min.X - title*2/3, Y: middle.Y}, c.y.title)
	legend.draw(draw.Crop(canvas, margin, -margin, margin/2, 0))

	var out bytes.Buffer
	_, err := svg.WriteTo(&out)
	// Arial has the same widths, for a browser that lacks the font.
	return []byte(strings.NewReplacer("Liberation Sans", "Liberation Sans,Arial,sans-serif", "</svg>", darkStyle()+"</svg>").Replace(out.String())), err
}

// A legend sets its keys in as many columns as fit.
type legend struct {
	keys    []key
	style   text.Style
	width   vg.Length // of a column
	columns int
}

const keyWidth, keyHeight, keyGap = 20, 15, 5

func newLegend(keys []key, width vg.Length) legend {
	l := legend{keys: keys, style: text.Style{Color: ink, Font: sans(9.5), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}}
	for _, k := range keys {
		l.width = max(l.width, keyWidth+3*keyGap+l.style.Width(k.name))
	}
	l.columns = max(1, int(width/l.width))
	return l
}

func (l legend) height() vg.Length {
	return vg.Length((len(l.keys)+l.columns-1)/l.columns) * keyHeight
}

func (l legend) draw(c draw.Canvas) {
	left := c.Center().X - l.width*vg.Length(min(l.columns, len(l.keys)))/2
	for i, k := range l.keys {
		corner := vg.Point{X: left + vg.Length(i%l.columns)*l.width, Y: c.Min.Y + l.height() - vg.Length(1+i/l.columns)*keyHeight}
		k.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: keyWidth, Y: keyHeight})}})
		c.FillText(l.style, corner.Add(vg.Point{X: keyWidth + keyGap, Y: keyHeight/2 + 1}), k.name)
	}
}

type axis struct {
	title  string
	format func(float64) string
}

func percent(share float64) string { return fmt.Sprintf("%.6g%%", 100*share) }

// apply sets up an axis that has room for so many labels.
func (a axis) apply(to *plot.Axis, labels vg.Length) {
	// A range of five or more holds two ticks, even around a single point.
	room := max(1.25, math.Sqrt(5*to.Min/to.Max))
	to.Min /= room
	to.Max *= room
	to.Scale = plot.LogScale{}
	to.Padding = 0
	to.Tick.Marker = plot.ConstantTicks(a.ticks(to.Min, to.Max, int(labels)))
	to.Color = grey
	to.Tick.Color = grey
	to.Tick.Label.Color = ink
	to.Tick.Label.Font = sans(9.5)
}

// ticks returns the finest round numbers of which there are no more than most.
func (a axis) ticks(low, high float64, most int) (ticks []plot.Tick) {
	for _, scale := range []struct {
		powers int
		steps  []float64
	}{{1, []float64{1, 2, 5}}, {1, []float64{1, 3}}, {1, []float64{1}}, {2, []float64{1}}} {
		ticks = nil
		for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
			for _, step := range scale.steps {
				if v := step * math.Pow10(power); power%scale.powers == 0 && low <= v && v <= high {
					ticks = append(ticks, plot.Tick{Value: v, Label: a.format(v)})
				}
			}
		}
		if len(ticks) <= most {
			break
		}
	}
	return ticks
}

// A tone is a colour on light paper, with its twin on dark paper.
type tone struct{ light, dark uint32 }

func (t tone) RGBA() (r, g, b, a uint32) {
	return color.RGBA{uint8(t.light >> 16), uint8(t.light >> 8), uint8(t.light), 255}.RGBA()
}

var (
	paper = tone{0xFFFFFF, 0x0D1117}
	ink   = tone{0x1C2128, 0xE6EDF3}
	grey  = tone{0x6B747E, 0x9198A1}
	faint = tone{0xC3C9D0, 0x484F58}
	rule  = tone{0xE1E5E9, 0x2A3038}
	// palette has a colour for each format. It follows Okabe and Ito's, which
	// colour-blind readers can tell apart, darkened where text needs the contrast.
	palette = []tone{
		ink, {0xA67C00, 0xF0D442}, {0x0060B0, 0x5B9DFF}, {0x008A64, 0x2EC99A},
		{0x2A9BC8, 0x9ADCF5}, {0xD55E00, 0xFF8A3D}, {0xB5528A, 0xE896C4},
	}
)

// darkStyle recolours a plot for a reader who prefers dark pages. A plot brings
// its own paper, so it is legible on a page of either kind.
func darkStyle() string {
	var css strings.Builder
	for _, t := range append([]tone{paper, grey, faint, rule}, palette...) {
		for _, property := range []string{"fill", "stroke"} {
			fmt.Fprintf(&css, "[style*=\"%[1]s:#%06[2]X\"]{%[1]s:#%06[3]X!important}\n", property, t.light, t.dark)
		}
	}
	return "<style>@media (prefers-color-scheme:dark){\n" + css.String() + "}</style>\n"
}
