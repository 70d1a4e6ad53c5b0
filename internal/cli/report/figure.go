package report

import (
	"html/template"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

// A figure is charts that share a legend and a caption.
type figure struct {
	title, caption string
	charts         []chart
}

// A drawing is a figure ready for the page. Its legend is HTML, outside the
// charts, so that it wraps on a narrow screen and covers nothing.
type drawing struct {
	Title, Caption string
	Legend         []labelledSVG
	Charts         []labelledSVG
}

type labelledSVG struct {
	Label string
	SVG   template.HTML
}

// drawings returns those of a result's figures that have data.
func drawings(s *summary.Summary, p *plots.Data) []drawing {
	// Curves come first, since they are the answer of the commands that have them.
	figures := []figure{
		curvesFigure(s.Curves), couplingFigure(p.Coupling),
		stationsFigure(s), bandsFigure(p.Bands, s.Signals),
		spectrumFigure(p.Spectrum), offsetsFigure(s, p.Series), scatterFigure(p.Scatter), channelFigure(p.Channels), constellationFigure(p.Constellations), allanFigure(s.Allan),
	}
	all := make([]drawing, len(figures))
	var drawn sync.WaitGroup
	for i, f := range figures {
		drawn.Go(func() { all[i] = f.draw() })
	}
	drawn.Wait()
	return slices.DeleteFunc(all, func(d drawing) bool { return len(d.Charts) == 0 })
}

func (f figure) draw() drawing {
	d := drawing{Title: f.title, Caption: f.caption}
	list := func(name string, p pen) {
		if name != "" && !slices.ContainsFunc(d.Legend, func(k labelledSVG) bool { return k.Label == name }) {
			d.Legend = append(d.Legend, labelledSVG{name, p.key()})
		}
	}
	for _, c := range f.charts {
		l := c.layout()
		if len(l.traces) == 0 {
			continue
		}
		d.Charts = append(d.Charts, labelledSVG{c.title, l.svg()})
		for _, t := range l.traces {
			list(t.name, t.pen)
		}
		for _, r := range l.rules {
			list(r.name, r.pen)
		}
	}
	return d
}
