package report

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours are from Okabe and Ito's palette for colour-blind readers.
var (
	blue       = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	vermilion  = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	green      = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	purple     = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	orange     = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	skyBlue    = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	black      = color.NRGBA{0x00, 0x00, 0x00, 0xff}
	grey       = color.NRGBA{0x77, 0x77, 0x77, 0xff}
	gridColour = color.NRGBA{0xe4, 0xe4, 0xe4, 0xff}

	palette = []color.NRGBA{blue, vermilion, green, purple, orange, skyBlue, black, grey}

	dashed  = []vg.Length{5, 2.5}
	dotted  = []vg.Length{1.2, 1.8}
	dashDot = []vg.Length{6, 2, 1.2, 2}
	dashes  = [][]vg.Length{nil, dashed, dotted, dashDot}

	solidMarks = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}}
	openMarks  = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}}

	// boundPen is wide, so that it shows behind a curve that reaches the bound.
	boundPen = pen{colour: color.NRGBA{0xa0, 0xa0, 0xa0, 0xff}, width: 3}
)

const lineWidth vg.Length = 1.1

// A pen draws a line if it has a width, and marks if it has a shape.
type pen struct {
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
	mark   draw.GlyphDrawer
	radius vg.Length
}

// linePen is the i-th of a set of lines that differ in dashes as well as colour.
func linePen(i int) pen {
	return pen{colour: palette[i%len(palette)], width: lineWidth, dashes: dashes[i%len(dashes)]}
}

// markPen is the i-th of a set of solid marks.
func markPen(i int) pen {
	return pen{colour: palette[i%len(palette)], mark: solidMarks[i%len(solidMarks)], radius: 2.2}
}

// curvePen is markPen with a line; its second form is dashed, with open marks.
// Curves often coincide, so the sizes let each mark show around those drawn over it.
func curvePen(i int, second bool) pen {
	p := markPen(i)
	p.width = lineWidth
	if second {
		p.dashes, p.mark, p.radius = dashed, openMarks[i%len(openMarks)], 3.8
	}
	if i == 0 {
		p.radius += 1.3
	}
	return p
}

// forBars is the pen for intervals: pale behind a bare line, which they would hide.
func (p pen) forBars() pen {
	if p.mark != nil {
		return pen{colour: p.colour, width: lineWidth}
	}
	tint := func(c uint8) uint8 { return 0xff - (0xff-c)/3 }
	return pen{colour: color.NRGBA{tint(p.colour.R), tint(p.colour.G), tint(p.colour.B), 0xff}, width: 1.6}
}

func (p pen) stroke(c draw.Canvas, path vg.Path) {
	if len(path) > 0 && p.width > 0 {
		c.SetLineStyle(draw.LineStyle{Color: p.colour, Width: p.width, Dashes: p.dashes})
		c.Stroke(path)
	}
}

func (p pen) drawMark(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: p.colour, Radius: p.radius, Shape: p.mark}, at)
}
