package render

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

type label struct {
	at    plotter.XY
	text  string
	color color.Color
}

// labels names points, the most important first. A name goes in the nearest
// place where it covers no named point and no other name, with a line to its
// point if that is some way off, and is left out if there is no such place.
type labels []label

// Plot implements [plot.Plotter].
func (l labels) Plot(c draw.Canvas, p *plot.Plot) {
	const radius, near, far, step = 4, 7, 50, 6
	x, y := p.Transforms(&c)
	around := func(at vg.Point, dx, dy vg.Length) vg.Rectangle {
		return vg.Rectangle{Min: at.Sub(vg.Point{X: dx, Y: dy}), Max: at.Add(vg.Point{X: dx, Y: dy})}
	}
	var taken []vg.Rectangle
	for _, name := range l {
		taken = append(taken, around(vg.Point{X: x(name.at.X), Y: y(name.at.Y)}, radius, radius))
	}
names:
	for _, name := range l {
		style := text.Style{Color: name.color, Font: sans(9.5), XAlign: text.XCenter, YAlign: text.YCenter, Handler: p.TextHandler}
		dx, dy := style.Width(name.text)/2+1, style.Height(name.text)/2
		at := vg.Point{X: x(name.at.X), Y: y(name.at.Y)}
		for distance := vg.Length(near); distance < far; distance += step {
			for _, side := range []vg.Point{{X: 1}, {X: -1}, {Y: -1}, {Y: 1}, {X: -1, Y: -1}, {X: 1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: 1}} {
				unit := side.Scale(vg.Length(1 / math.Hypot(float64(side.X), float64(side.Y))))
				tip := at.Add(unit.Scale(distance))
				centre := tip.Add(vg.Point{X: side.X * dx, Y: side.Y * dy})
				box := around(centre, dx, dy)
				if !c.Contains(box.Min) || !c.Contains(box.Max) || slices.ContainsFunc(taken, overlaps(box)) {
					continue
				}
				c.FillText(style, centre.Add(vg.Point{Y: 1}), name.text)
				taken = append(taken, box)
				if distance > near {
					c.StrokeLines(draw.LineStyle{Color: name.color, Width: 0.5}, []vg.Point{at.Add(unit.Scale(radius)), tip})
					for along := vg.Length(near); along < distance; along += step / 2 {
						taken = append(taken, around(at.Add(unit.Scale(along)), 1, 1))
					}
				}
				continue names
			}
		}
	}
}

func overlaps(a vg.Rectangle) func(vg.Rectangle) bool {
	return func(b vg.Rectangle) bool {
		return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
	}
}
