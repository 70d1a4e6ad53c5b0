package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
)

// listedOffsets of the phase noise fit on a line.
const listedOffsets = 3

func offsetWords(hz float64, digits int) string {
	u := hertzUnit(hz)
	return short(hz/u.size, digits) + " " + u.name
}

// phaseNoiseLine gives the highest powers of ten that the curve reaches. A level that
// is only the link's floor is an upper bound.
func phaseNoiseLine(s *summary.Summary) string {
	var parts []string
	for hz := 1e5; hz >= 1e-3 && len(parts) < listedOffsets; hz /= 10 {
		if p, ok := s.PhaseNoiseAt(hz); ok {
			level := fixed(p.DBcPerHz, 0)
			if p.AtFloor {
				level = "<" + roundedUp(p.DBcPerHz, 0)
			}
			parts = append([]string{level + " at " + offsetWords(hz, 1)}, parts...)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "pair, dBc/Hz: " + strings.Join(parts, ", ")
}

// phaseErrorLine gives the integrated phase error and the spurs.
func phaseErrorLine(s *summary.Summary) string {
	var parts []string
	switch e := s.PhaseError; {
	case e == nil:
	case e.LimitsSingleBlocks:
		parts = append(parts, significant(orNaN(e.RMSDeg), 2)+"° rms, which puts single blocks above their bound")
		if len(s.Spurs) > 0 {
			return parts[0] + "; " + words.Count(len(s.Spurs), "spur")
		}
	case e.RMSDeg == nil:
		parts = append(parts, "that is only the link's floor; raise the SNR to see the radios")
	default:
		parts = append(parts, fmt.Sprintf("%s° rms from %s", significant(orNaN(e.RMSDeg), 2), offsetWords(e.FromHz, 2)))
	}
	if len(s.Spurs) > 0 {
		top := slices.MaxFunc(s.Spurs, func(a, b summary.Spur) int { return cmp.Compare(a.DBc, b.DBc) })
		text := fmt.Sprintf("spur of %s dBc at %s", fixed(top.DBc, 0), offsetWords(top.OffsetHz, 3))
		if more := len(s.Spurs) - 1; more > 0 {
			text += fmt.Sprintf(", %d more", more)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}

// noiseSections are the page's tables of what the terminal only sums up.
func noiseSections(s *summary.Summary) []section {
	all := []section{spursSection(s), deviationsSection(s.Allan)}
	return slices.DeleteFunc(all, section.empty)
}

func spursSection(s *summary.Summary) section {
	out := section{Title: "Phase error and spurs"}
	if e := s.PhaseError; e != nil {
		level := "too small to show"
		if e.RMSDeg != nil {
			level = significant(*e.RMSDeg, 2) + "° rms, spurs included"
		}
		out.Lead = fmt.Sprintf("From %s to %s the pair's phase error is %s, and the link's own noise is %s° rms.",
			offsetWords(e.FromHz, 3), offsetWords(e.ToHz, 3), level, significant(e.FloorRMSDeg, 2))
		if e.LimitsSingleBlocks {
			out.Lead += " Phase noise is why single blocks lie above their bound, which allows only for the link's noise."
		}
	}
	out.Table = table{Columns: []alignment{right, right}, Head: [][]string{{"spur at", "dBc"}}}
	for _, spur := range s.Spurs {
		out.Table.Rows = append(out.Table.Rows, []string{offsetWords(spur.OffsetHz, 4), fixed(spur.DBc, 1)})
	}
	return out
}

var noiseNames = map[string]string{
	summary.NoiseWhitePM: "white phase", summary.NoiseFlickerPM: "flicker phase",
	summary.NoiseWhiteFM: "white frequency", summary.NoiseFlickerFM: "flicker frequency",
	summary.NoiseRandomWalkFM: "random-walk frequency", summary.NoiseDrift: "drift",
}

func deviationsSection(points []summary.AllanPoint) section {
	t := table{
		Columns: []alignment{right, right, right, right, right, left},
		Head:    [][]string{{"τ (s)", "Allan", "its floor", "modified", "Hadamard", "noise"}},
	}
	for _, p := range points {
		noise := cmp.Or(noiseNames[p.Noise], unknown)
		if p.AtFloor {
			noise = "the link's"
		}
		t.Rows = append(t.Rows, []string{
			short(p.TauS, 3), significant(p.ADev, 2), significant(p.FloorADev, 2), significant(orNaN(p.MDev), 2), significant(orNaN(p.HDev), 2), noise,
		})
	}
	return section{Title: "Deviations", Table: t}
}

// floorDepth is how far below the lowest deviation the floor is still drawn.
const floorDepth = 100

func allanFigure(allan []summary.AllanPoint) figure {
	line := func(name string, i int) trace {
		t := trace{name: name, pen: markPen(i)}
		t.pen.width, t.pen.dashes = lineWidth, dashes[i]
		return t
	}
	adev, mdev, hdev := line("Allan", 0), line("modified Allan", 1), line("Hadamard", 2)
	floor := trace{name: "the link's floor (Allan)", pen: boundPen}
	lowest := math.Inf(1)
	for _, p := range allan {
		lowest = min(lowest, p.ADev)
	}
	for _, p := range allan {
		adev.points = append(adev.points, point{x: p.TauS, y: p.ADev, low: p.Low, high: p.High})
		mdev.points = append(mdev.points, point{x: p.TauS, y: orNaN(p.MDev)})
		hdev.points = append(hdev.points, point{x: p.TauS, y: orNaN(p.HDev)})
		if p.FloorADev > lowest/floorDepth {
			floor.points = append(floor.points, point{x: p.TauS, y: p.FloorADev})
		}
	}
	return figure{
		title: "Allan deviation",
		caption: "Lower is steadier, and the bars are 68 % intervals: the carrier's curve falls while averaging helps, and rises where drift takes over. " +
			"The modified deviation averages the link's noise away faster, and the Hadamard leaves out a steady drift.",
		charts: []chart{{
			x:      axis{name: "Averaging time τ", unit: unit{name: "s"}, log: true},
			y:      axis{name: "Deviation", unit: unit{name: "Hz/Hz"}, log: true},
			traces: []trace{floor, adev, mdev, hdev},
		}},
	}
}

func phaseNoiseFigure(s *summary.Summary) figure {
	floor, noise := trace{name: "the link's floor", pen: boundPen}, trace{name: "phase noise", pen: linePen(0)}
	noise.pen.width = 1.6
	hidden := trace{name: "only the floor", pen: pen{colour: blue, mark: openMarks[0], radius: 2}}
	spurs := trace{name: "spur (dBc)", pen: pen{colour: vermilion, mark: solidMarks[2], radius: 3}}
	afterFloor := false
	for _, p := range s.PhaseNoise {
		floor.points = append(floor.points, point{x: p.OffsetHz, y: p.FloorDBcPerHz})
		if p.AtFloor {
			hidden.points = append(hidden.points, point{x: p.OffsetHz, y: p.DBcPerHz})
		} else {
			noise.points = append(noise.points, point{p.OffsetHz, p.DBcPerHz, p.DBcPerHz - p.StdDB, p.DBcPerHz + p.StdDB, afterFloor})
		}
		afterFloor = p.AtFloor
	}
	for _, spur := range s.Spurs {
		spurs.points = append(spurs.points, point{x: spur.OffsetHz, y: spur.DBc})
	}
	// A curve that is only the floor must not have its scatter fill the chart.
	const leastRangeDB = 20
	var cover extent
	if n := len(s.PhaseNoise); n > 0 {
		last := s.PhaseNoise[n-1].FloorDBcPerHz
		cover = extentOf(last-leastRangeDB/4, last+leastRangeDB*3/4)
	}
	return figure{
		title: "Phase noise",
		caption: "L(f) belongs to the pair: it is the sum of both radios' noise, and two alike each have 3 dB less. " +
			"Where it is only the link's floor, the radios are quieter than that; raise the SNR to see them.",
		charts: []chart{{
			x:      axis{name: "Offset from the carrier", unit: unit{name: "Hz"}, log: true},
			y:      axis{name: "L(f)", unit: unit{name: "dBc/Hz"}, cover: cover},
			traces: []trace{floor, noise, hidden, spurs},
		}},
	}
}
