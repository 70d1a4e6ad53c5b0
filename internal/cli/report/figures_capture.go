package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Antennas past these are left out, to bound the page's size.
	maxPlottedTx, maxPlottedRx = 4, 8
	// Levels further than this below the peak are drawn at the floor.
	spectrumRangeDB, responseRangeDB = 140, 60
	// tinyVariation is the range, over the size, below which a series is shown less its mean.
	tinyVariation = 1e-3
)

// levels pairs x with levels in dB, none lower than floorDB.
func levels(x, dB []float64, floorDB float64) []point {
	points := make([]point, min(len(x), len(dB)))
	for i := range points {
		points[i] = point{x: x[i], y: max(dB[i], floorDB)}
	}
	return points
}

func frequencyAxis(offsetsHz []float64) axis {
	return axis{name: "Offset from the tuning", unit: hertzUnit(extentOf(offsetsHz...).largest())}
}

func spectrumFigure(s *plots.Spectrum) figure {
	if s == nil {
		return figure{}
	}
	f := figure{
		title:   "Spectrum",
		caption: "The signal should stand clear of the noise, and a repeating one is jagged; a spike far above the rest is the receiver's DC offset if at 0, or else a spur or an interferer.",
	}
	shown := s.PowerDB[:min(len(s.PowerDB), maxPlottedRx)]
	if len(shown) < len(s.PowerDB) {
		f.title += fmt.Sprintf(" (the first %d antennas)", maxPlottedRx)
	}
	c := chart{x: frequencyAxis(s.OffsetHz), y: axis{name: "Power per bin", unit: unit{name: "dBFS"}}}
	floorDB := extentOf(slices.Concat(shown...)...).high - spectrumRangeDB
	for rx, power := range shown {
		t := trace{pen: linePen(rx), points: levels(s.OffsetHz, power, floorDB)}
		if len(shown) > 1 {
			t.name = fmt.Sprintf("RX %d", rx+1)
		}
		c.traces = append(c.traces, t)
	}
	f.charts = []chart{c}
	return f
}

func offsetsFigure(s *summary.Summary, series []summary.Reading) figure {
	var carrier, clock []point
	var carrierUnit string
	var times extent
	for _, r := range series {
		at := func(value, std float64) point { return point{r.TimeS, value, value - std, value + std, r.AfterGap} }
		var m summary.Measurement
		m, carrierUnit = carrierOf(r, orNaN(s.CenterFreqHz))
		carrier = append(carrier, at(m.Value, m.Std))
		if s.SFOPPM != nil && r.SFOPPM != nil {
			clock = append(clock, at(*r.SFOPPM, orNaN(r.SFOStdPPM)))
		}
		if plottable(r.TimeS) {
			times.add(r.TimeS)
		}
	}
	gaps := rule{name: "gap", pen: pen{colour: vermilion, width: 0.8}}
	for _, g := range s.Gaps {
		if gaps.at = append(gaps.at, g.TimeS); plottable(g.TimeS) {
			times.add(g.TimeS)
		}
	}
	steps := rule{name: "step", pen: pen{colour: green, width: 0.8, dashes: dotted}}
	for _, e := range s.Events {
		if e.DurationS == 0 {
			steps.at = append(steps.at, e.TimeS)
		}
	}
	rules := []rule{gaps, steps}
	if w := s.WarmUp; w != nil && orNaN(w.SettledAtS) >= startS {
		rules = append(rules, rule{"settled", pen{colour: black, width: 0.8, dashes: dashed}, []float64{*w.SettledAtS}})
	}
	charts := []chart{offsetChart("Carrier offset", carrierUnit, carrier), offsetChart("Sample clock offset", "ppm", clock)}
	for i := range charts {
		charts[i].x, charts[i].rules = axis{name: "Time", unit: timeUnit(times.largest()), cover: times}, rules
	}
	return figure{
		title:   "Offsets over time",
		caption: "Each reading has a pale bar of ± one standard error: a slope is drift, and wander beyond the bars is the oscillators' own.",
		charts:  charts,
	}
}

func offsetChart(title, unitName string, points []point) chart {
	c := chart{title: title, y: axis{name: "Offset", unit: unit{name: unitName}}}
	var values extent
	var sum, n float64
	for _, p := range points {
		if plottable(p.y) {
			values.add(p.y)
			sum, n = sum+p.y, n+1
		}
	}
	if spread := values.high - values.low; spread < tinyVariation*values.largest() {
		mean := sum / n
		c.title += ", less its mean of " + signed(supported(mean, spread/10, maxDigits)) + " " + unitName
		c.y.name = "Deviation"
		for i, p := range points {
			points[i] = point{p.x, p.y - mean, p.low - mean, p.high - mean, p.afterBreak}
		}
	}
	c.traces = []trace{{pen: linePen(0), points: points}}
	return c
}

func scatterFigure(errors []plots.BlockError) figure {
	byAlgorithm := map[string][]plots.BlockError{}
	for _, e := range errors {
		byAlgorithm[e.Algorithm] = append(byAlgorithm[e.Algorithm], e)
	}
	chartOf := func(title string, u unit, of func(plots.BlockError) (err, bound float64)) chart {
		c := chart{title: title, x: axis{name: "Block number"}, y: axis{name: "Error", unit: u}}
		above, below := trace{name: "± 2 × the bound", pen: boundPen}, trace{pen: boundPen}
		above.points, below.points = make([]point, 0, len(errors)), make([]point, 0, len(errors))
		for i, name := range slices.Sorted(maps.Keys(byAlgorithm)) {
			t := trace{name: strings.ToUpper(name), pen: markPen(i), points: make([]point, 0, len(byAlgorithm[name]))}
			for n, e := range byAlgorithm[name] {
				err, bound := of(e)
				x := float64(n + 1)
				t.points = append(t.points, point{x: x, y: err})
				if i == 0 && bound > 0 && plottable(err) {
					above.points = append(above.points, point{x: x, y: 2 * bound})
					below.points = append(below.points, point{x: x, y: -2 * bound})
				}
			}
			c.traces = append(c.traces, t)
		}
		c.traces = append(c.traces, above, below)
		return c
	}
	title := "Single blocks against the bound"
	if len(byAlgorithm) > 0 && len(errors)/len(byAlgorithm) > maxScatterMarks {
		title += " (an even sample, and the extremes)"
	}
	return figure{
		title:   title,
		caption: "Each mark is one block's estimate less the value from the whole capture; an algorithm at the bound keeps about 95 % of its marks between the lines.",
		charts: []chart{
			chartOf("Carrier offset ε", unit{name: "subcarrier spacings"}, func(e plots.BlockError) (float64, float64) { return e.Epsilon, e.EpsilonCRLBStd }),
			chartOf("Sample clock offset η", unit{"ppm", 1e-6}, func(e plots.BlockError) (float64, float64) { return e.Eta, e.EtaCRLBStd }),
		},
	}
}

func channelFigure(responses []plots.ChannelResponse) figure {
	f := figure{
		title:   "Channel",
		caption: "Levels are relative to the strongest pair: a cable gives one peak and a flat response, while echoes add later peaks and notches.",
	}
	var byRx [maxPlottedRx][]plots.ChannelResponse
	var delaysS, offsetsHz []float64
	impulseDB, frequencyDB := extentOf(0), extentOf(-3, 0)
	for _, r := range responses {
		if uint(r.Tx) >= maxPlottedTx || uint(r.Rx) >= maxPlottedRx {
			f.title = fmt.Sprintf("Channel (the first %d × %d antennas)", maxPlottedTx, maxPlottedRx)
			continue
		}
		byRx[r.Rx] = append(byRx[r.Rx], r)
		delaysS, offsetsHz = append(delaysS, r.DelayS...), append(offsetsHz, r.OffsetHz...)
		// The same scale in every row lets antennas be compared by eye.
		impulseDB.add(max(extentOf(r.ImpulseDB...).low, -responseRangeDB))
		frequencyDB.add(max(extentOf(r.FrequencyDB...).low, -responseRangeDB))
	}
	delay := axis{name: "Delay from the strongest path", unit: timeUnit(extentOf(delaysS...).largest())}
	frequency, dB := frequencyAxis(offsetsHz), unit{name: "dB"}
	for rx, pairs := range byRx {
		impulse := chart{title: fmt.Sprintf("RX %d: impulse response", rx+1), x: delay, y: axis{name: "Level", unit: dB, cover: impulseDB}}
		response := chart{title: fmt.Sprintf("RX %d: frequency response", rx+1), x: frequency, y: axis{name: "Level", unit: dB, cover: frequencyDB}}
		for _, r := range pairs {
			name := fmt.Sprintf("from TX %d", r.Tx+1)
			impulse.traces = append(impulse.traces, trace{name, linePen(r.Tx), levels(r.DelayS, r.ImpulseDB, -responseRangeDB)})
			response.traces = append(response.traces, trace{name, linePen(r.Tx), levels(r.OffsetHz, r.FrequencyDB, -responseRangeDB)})
		}
		f.charts = append(f.charts, impulse, response)
	}
	return f
}
