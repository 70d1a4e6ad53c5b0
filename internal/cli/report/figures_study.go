package report

import (
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	epsilonSquared = "subcarrier spacings²"
	etaSquared     = "rate ratio²"
)

var snrAxis = axis{name: "SNR", unit: unit{name: "dB"}}

func curvesFigure(points []summary.CurvePoint) figure {
	mse := func(unitName string) axis {
		return axis{name: "MSE", unit: unit{name: unitName}, log: true, zeroRow: true}
	}
	failure := axis{name: "Probability", log: true, zeroRow: true, cover: extentOf(0.01, 1)}
	return figure{
		title:   "Error against SNR",
		caption: "The nearer a curve lies to the bound the better; one well under it is biased, as when a grid point happens to lie near the truth, and is no more accurate in general.",
		charts: []chart{
			curvesChart("Sample clock offset η", mse(etaSquared), points, etaScore),
			curvesChart("Carrier offset ε", mse(epsilonSquared), points, epsilonScore),
			curvesChart("Channel", mse("gain², all taps"), points, channelScore),
			curvesChart("Timing failure", failure, points, timingScore),
		},
	}
}

func curvesChart(title string, y axis, points []summary.CurvePoint, of score) chart {
	bound := trace{name: "Cramér-Rao bound", pen: boundPen}
	for _, step := range steps(points) {
		if _, b := of(step[0]); b > 0 {
			bound.points = append(bound.points, point{x: step[0].SNRdB, y: b})
		}
	}
	c := chart{title: title, x: snrAxis, y: y, traces: []trace{bound}}
	var algorithms []string
	for _, v := range variants(points) {
		if !slices.Contains(algorithms, v.algorithm) {
			algorithms = append(algorithms, v.algorithm)
		}
		t := trace{name: v.String(), pen: curvePen(slices.Index(algorithms, v.algorithm), !v.refine)}
		for _, p := range points {
			if variantOf(p) == v {
				value, _ := of(p)
				t.points = append(t.points, point{x: p.SNRdB, y: value})
			}
		}
		c.traces = append(c.traces, t)
	}
	return c
}

func couplingFigure(points []plots.CouplingPoint) figure {
	var thetas []int
	for _, p := range points {
		if !slices.Contains(thetas, p.Theta) {
			thetas = append(thetas, p.Theta)
		}
	}
	chartOf := func(title, unitName string, of func(plots.CouplingPoint) (unknown, known float64)) chart {
		c := chart{title: title, x: snrAxis, y: axis{name: "Bound", unit: unit{name: unitName}, log: true}}
		for i, theta := range thetas {
			with := trace{name: fmt.Sprintf("channel unknown, θ = %d", theta), pen: curvePen(i, false)}
			without := trace{name: fmt.Sprintf("channel known, θ = %d", theta), pen: curvePen(i, true)}
			for _, p := range points {
				if p.Theta == theta {
					wc, woc := of(p)
					with.points = append(with.points, point{x: p.SNRdB, y: wc})
					without.points = append(without.points, point{x: p.SNRdB, y: woc})
				}
			}
			c.traces = append(c.traces, with, without)
		}
		return c
	}
	return figure{
		title:   "Coupling of the bounds",
		caption: "The distance from a dashed line up to its solid one is the cost of estimating the channel too; lines that coincide mean that the timing error θ, in samples, costs nothing.",
		charts: []chart{
			chartOf("Sample clock offset η", etaSquared, func(p plots.CouplingPoint) (float64, float64) { return p.EtaWC, p.EtaWOC }),
			chartOf("Carrier offset ε", epsilonSquared, func(p plots.CouplingPoint) (float64, float64) { return p.EpsilonWC, p.EpsilonWOC }),
		},
	}
}
