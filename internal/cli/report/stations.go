package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

// maxBandCharts bounds the page's size. Bands with stations come first.
const maxBandCharts = 8

// finestStationPPM bounds the digits of a station's reading: no station is held so closely.
const finestStationPPM = 0.001

// Station is a station on one line, without a newline.
func Station(s summary.Signal) string {
	return fmt.Sprintf("%s at %s MHz, SNR %s dB", signals.SpecOf(s.Reference).Station(s.CellID), megahertz(s), fixed(s.SNRdB, 0))
}

// placeHz is a station's frequency, or its offset where the tuning is unknown.
func placeHz(s summary.Signal) float64 { return orNaN(cmp.Or(s.CenterFreqHz, s.OffsetHz)) }

func megahertz(s summary.Signal) string {
	if s.CenterFreqHz == nil {
		return signed(fixed(placeHz(s)/1e6, 3))
	}
	return fixed(placeHz(s)/1e6, 3)
}

func stationsSection(stations []summary.Signal) section {
	t := table{
		Columns: []alignment{left, right, right, right, right, left},
		Head:    [][]string{{"station", "MHz", "ID", "SNR (dB)", "receiver (ppm)", ""}},
	}
	for _, s := range stations {
		row := []string{strings.TrimSpace(strings.ToUpper(s.Reference) + " " + s.Duplex), megahertz(s), unknown, fixed(s.SNRdB, 1), unknown, s.Note}
		if s.CellID != nil {
			row[2] = strconv.Itoa(*s.CellID)
		}
		if s.ReceiverPPM != nil {
			row[4] = plusMinus(summary.Measurement{Value: s.ReceiverPPM.Value, Std: max(s.ReceiverPPM.Std, finestStationPPM)})
		}
		if s.Used != nil && *s.Used {
			row[5] = "used"
		}
		t.Rows = append(t.Rows, row)
	}
	return section{Title: "Stations", Table: t}
}

// kindPen marks one kind of station alike in every figure.
func kindPen(name string) pen {
	p := markPen(1 + max(slices.Index(signals.StationNames(), name), 0))
	p.radius = 3.2
	return p
}

func bandsFigure(bands []plots.BandSpectrum, stations []summary.Signal) figure {
	var with, without []chart
	for _, b := range bands {
		spectrum := levels(b.FreqHz, b.PowerDB, extentOf(b.PowerDB...).high-spectrumRangeDB)
		if len(spectrum) == 0 {
			continue
		}
		c := chart{
			title: b.Name, x: axis{name: "Frequency", unit: unit{"MHz", 1e6}}, y: axis{name: "Power, less the gain", unit: unit{name: "dBFS"}},
			traces: []trace{{pen: linePen(0), points: spectrum}},
		}
		const markAboveDB = 3
		for _, s := range stations {
			if i, _ := slices.BinarySearch(b.FreqHz[:len(spectrum)], placeHz(s)); i > 0 && i < len(spectrum) {
				mark := point{x: placeHz(s), y: max(spectrum[i-1].y, spectrum[i].y) + markAboveDB}
				c.traces = append(c.traces, trace{strings.ToUpper(s.Reference), kindPen(s.Reference), []point{mark}})
			}
		}
		if len(c.traces) > 1 {
			with = append(with, c)
		} else {
			without = append(without, c)
		}
	}
	charts := append(with, without...)
	return figure{
		title:   "Spectrum",
		caption: "Each mark is a station. Energy without one is another kind of signal, or a station whose centre lies elsewhere.",
		charts:  charts[:min(len(charts), maxBandCharts)],
	}
}

func stationsFigure(s *summary.Summary) figure {
	c := chart{x: axis{name: "Frequency", unit: unit{"MHz", 1e6}}, y: axis{name: "Receiver's error", unit: unit{name: "ppm"}}}
	var span extent
	for _, st := range s.Signals {
		if m := st.ReceiverPPM; known(m) && plottable(placeHz(st)) {
			span.add(placeHz(st))
			t := trace{strings.ToUpper(st.Reference), kindPen(st.Reference), []point{{x: placeHz(st), y: m.Value, low: m.Value - m.Std, high: m.Value + m.Std}}}
			if st.Used != nil && !*st.Used {
				t.name, t.pen = "not used", pen{colour: grey, mark: openMarks[0], radius: 3.2}
			}
			c.traces = append(c.traces, t)
		}
	}
	if m := s.ReceiverPPM; known(m) && span.filled {
		const overhangHz = 1e6
		line := func(y float64) []point {
			return []point{{x: span.low - overhangHz, y: y}, {x: span.high + overhangHz, y: y}}
		}
		edge := pen{colour: grey, width: 0.8, dashes: dashed}
		c.traces = slices.Insert(c.traces, 0, trace{"result", boundPen, line(m.Value)}, trace{"± its uncertainty", edge, line(m.Value - m.Std)}, trace{"", edge, line(m.Value + m.Std)})
	}
	return figure{
		title:   "Each station's reading",
		caption: "The bars are ± one standard error, with the station taken as right. The result's uncertainty also holds what the stations themselves may be off by.",
		charts:  []chart{c},
	}
}
