package report

import (
	"bytes"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	// A chart is as wide as a phone, so that its text is never scaled down.
	chartWidth, chartHeight vg.Length = 340, 225
	keyWidth, keyHeight     vg.Length = 30, 12
	fontSize                vg.Length = 11

	// Marks cost far more bytes than a line's points, so there are fewer.
	maxScatterMarks, maxLineMarks = 256, 48
	// More rules than maxFullRules would hide the data, and are drawn short.
	maxFullRules = 20
)

// A chart is one pair of axes. No user's text goes into its SVG.
type chart struct {
	title  string
	x, y   axis
	traces []trace
	rules  []rule
}

// A trace is one series. The legend lists it if it has a name.
type trace struct {
	name   string
	pen    pen
	points []point
}

// A rule marks places along x.
type rule struct {
	name string
	pen  pen
	at   []float64
}

// layers is a chart's contents in the unit square, as a plot.Plotter.
type layers struct {
	x, y   scale
	traces []trace
	rules  []rule
}

// layout fits the axes, and keeps the traces and rules that have something to show.
func (c chart) layout() layers {
	var xs, ys []float64
	for _, t := range c.traces {
		xs, ys = slices.Grow(xs, len(t.points)), slices.Grow(ys, len(t.points))
		for _, p := range t.points {
			if plottable(p.x) && plottable(p.y) {
				xs, ys = append(xs, p.x), append(ys, p.y)
				if p.low < p.high {
					ys = append(ys, p.low, p.high)
				}
			}
		}
	}
	l := layers{x: c.x.fit(xs), y: c.y.fit(ys)}
	for _, t := range c.traces {
		if t.points = placed(t.points, l.x, l.y); len(t.points) > 0 {
			l.traces = append(l.traces, t)
		}
	}
	for _, r := range c.rules {
		var taken [columns + 1]bool
		var at []float64
		for _, v := range r.at {
			if x := l.x.place(v); x >= 0 && x <= 1 && !taken[int(x*columns)] {
				at, taken[int(x*columns)] = append(at, x), true
			}
		}
		if r.at = at; len(at) > 0 {
			l.rules = append(l.rules, r)
		}
	}
	return l
}

func (l layers) svg() template.HTML {
	p := plot.New()
	p.BackgroundColor = nil
	styleAxis(&p.X, l.x)
	styleAxis(&p.Y, l.y)
	p.Add(l)
	return inlineSVG(chartWidth, chartHeight, func(c draw.Canvas) { p.Draw(draw.Crop(c, 2, -4, 2, -2)) })
}

func styleAxis(a *plot.Axis, s scale) {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}
	a.Min, a.Max, a.Padding = 0, 1, 0
	a.Label.Text, a.Label.Padding = s.label, 4
	a.Label.TextStyle.Font, a.Tick.Label.Font = sans, sans
	a.Tick.Marker, a.Tick.Length = s.ticks, 4
}

// inlineSVG returns a drawing as an element for an HTML page.
func inlineSVG(w, h vg.Length, paint func(draw.Canvas)) template.HTML {
	canvas := vgsvg.New(w, h)
	paint(draw.New(canvas))
	var b bytes.Buffer
	canvas.WriteTo(&b) // a bytes.Buffer cannot fail
	return template.HTML(b.Bytes()[bytes.Index(b.Bytes(), []byte("<svg")):])
}

// key is a sample of the pen, for a legend.
func (p pen) key() template.HTML {
	return inlineSVG(keyWidth, keyHeight, func(c draw.Canvas) {
		p.stroke(c, segment(nil, c, 0, 0.5, 1, 0.5))
		if p.mark != nil {
			p.drawMark(c, c.Center())
		}
	})
}

// Plot implements plot.Plotter.
func (l layers) Plot(c draw.Canvas, _ *plot.Plot) {
	var grid vg.Path
	for _, t := range l.x.ticks {
		if !t.IsMinor() {
			grid = segment(grid, c, t.Value, 0, t.Value, 1)
		}
	}
	for _, t := range l.y.ticks {
		if !t.IsMinor() {
			grid = segment(grid, c, 0, t.Value, 1, t.Value)
		}
	}
	pen{colour: gridColour, width: 0.5}.stroke(c, grid)

	for _, r := range l.rules {
		var path vg.Path
		bottom := 0.0
		if len(r.at) > maxFullRules {
			bottom = 1 - margin
		}
		for _, x := range r.at {
			path = segment(path, c, x, bottom, x, 1)
		}
		r.pen.stroke(c, path)
	}
	for _, t := range l.traces {
		t.drawLine(c)
	}
	for _, t := range l.traces {
		t.drawMarks(c)
	}
}

func (t trace) drawLine(c draw.Canvas) {
	points := decimate(t.points, columns)
	var bars, line, dots vg.Path
	for i, p := range points {
		if p.low < p.high {
			bars = segment(bars, c, p.x, p.low, p.x, p.high)
		}
		switch at := onCanvas(c, p.x, p.y); {
		case i > 0 && !p.afterBreak:
			line.Line(at)
		case i+1 < len(points) && !points[i+1].afterBreak:
			line.Move(at)
		case t.pen.mark == nil:
			// A point with no neighbour would otherwise leave no ink.
			dots.Move(at.Sub(vg.Point{X: 1}))
			dots.Line(at.Add(vg.Point{X: 1}))
		}
	}
	t.pen.forBars().stroke(c, bars)
	t.pen.stroke(c, line)
	pen{colour: t.pen.colour, width: 2}.stroke(c, dots)
}

func (t trace) drawMarks(c draw.Canvas) {
	if t.pen.mark == nil {
		return
	}
	n := maxScatterMarks
	if t.pen.width > 0 {
		n = maxLineMarks
	}
	for _, p := range thin(t.points, n) {
		t.pen.drawMark(c, onCanvas(c, p.x, p.y))
	}
}

// onCanvas rounds to a tenth of a point, which keeps the SVG short.
func onCanvas(c draw.Canvas, x, y float64) vg.Point {
	round := func(l vg.Length) vg.Length { return vg.Length(math.Round(10*float64(l)) / 10) }
	return vg.Point{X: round(c.X(x)), Y: round(c.Y(y))}
}

func segment(path vg.Path, c draw.Canvas, x0, y0, x1, y1 float64) vg.Path {
	path.Move(onCanvas(c, x0, y0))
	path.Line(onCanvas(c, x1, y1))
	return path
}
