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

// labels names points. A name never covers a named point or another name, and
// keeps off the dots and the line too if it can. One that has no place is left out.
type labels struct {
	names      []label
	dots, line plotter.XYs
}

// Distances from a point: its own radius, and the nearest and farthest that its
// name may be.
const radius, near, far = 4, 7, 40

// Plot implements [plot.Plotter].
func (l labels) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	place := func(at plotter.XY) vg.Point { return vg.Point{X: x(at.X), Y: y(at.Y)} }
	var taken, drawn []vg.Rectangle
	for _, name := range l.names {
		taken = append(taken, around(place(name.at), radius, radius))
	}
	for _, dot := range l.dots {
		drawn = append(drawn, around(place(dot), 1, 1))
	}
	for i := 1; i < len(l.line); i++ {
		drawn = append(drawn, along(place(l.line[i-1]), place(l.line[i]))...)
	}
	for _, name := range l.names {
		style := text.Style{Color: name.color, Font: sans(9.5), XAlign: text.XCenter, YAlign: text.YCenter, Handler: p.TextHandler}
		half := vg.Point{X: style.Width(name.text)/2 + 1, Y: style.Height(name.text) / 2}
		s, ok := findSpot(c, place(name.at), half, slices.Concat(taken, drawn))
		if !ok {
			s, ok = findSpot(c, place(name.at), half, taken)
		}
		if !ok {
			continue
		}
		c.FillText(style, s.box.Min.Add(half).Add(vg.Point{Y: 1}), name.text)
		taken = append(taken, s.box)
		if s.leader != nil {
			c.StrokeLines(draw.LineStyle{Color: name.color, Width: 0.5}, s.leader)
			taken = append(taken, along(s.leader[0], s.leader[1])...)
		}
	}
}

// A spot is the place of a name, with a line to its point if that is some way off.
type spot struct {
	box    vg.Rectangle
	leader []vg.Point
}

// findSpot returns the free spot nearest to a point, for a name twice as large as half.
func findSpot(c draw.Canvas, at, half vg.Point, obstacles []vg.Rectangle) (s spot, ok bool) {
	for distance := vg.Length(near); distance < far; distance += near {
		for _, side := range []vg.Point{{X: 1}, {X: -1}, {Y: -1}, {Y: 1}, {X: -1, Y: -1}, {X: 1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: 1}} {
			unit := side.Scale(1 / length(side))
			tip := at.Add(unit.Scale(distance))
			s.box = around(tip.Add(vg.Point{X: side.X * half.X, Y: side.Y * half.Y}), half.X, half.Y)
			if !c.Contains(s.box.Min) || !c.Contains(s.box.Max) || slices.ContainsFunc(obstacles, overlaps(s.box)) {
				continue
			}
			if distance > near {
				s.leader = []vg.Point{at.Add(unit.Scale(radius)), tip}
			}
			return s, true
		}
	}
	return spot{}, false
}

func length(p vg.Point) vg.Length { return vg.Length(math.Hypot(float64(p.X), float64(p.Y))) }

func around(at vg.Point, dx, dy vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: at.Sub(vg.Point{X: dx, Y: dy}), Max: at.Add(vg.Point{X: dx, Y: dy})}
}

// along covers a line with small squares.
func along(from, to vg.Point) (squares []vg.Rectangle) {
	way := to.Sub(from)
	for gone := vg.Length(0); gone < length(way); gone += radius {
		squares = append(squares, around(from.Add(way.Scale(gone/length(way))), 1, 1))
	}
	return squares
}

func overlaps(a vg.Rectangle) func(vg.Rectangle) bool {
	return func(b vg.Rectangle) bool {
		return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
	}
}
