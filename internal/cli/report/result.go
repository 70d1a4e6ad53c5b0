package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	listedGaps  = 3
	listedAllan = 4
	// A warm-up shorter than startS is only the time taken to find the signal.
	startS = 0.01
)

// resultSection is the answer: each quantity with its uncertainty and bound.
func resultSection(s *summary.Summary) section {
	t := table{
		Columns: []alignment{left, right, left, left, left},
		Head:    [][]string{{"", "value", "unit", "uncertainty", "bound"}},
	}
	add := func(name, unit string, m *summary.Measurement) {
		if m != nil {
			t.Rows = append(t.Rows, []string{name, valueOf(*m), unit, uncertaintyOf(*m), significant(orNaN(m.CRLBStd), 2)})
		}
	}
	if againstStations(s) && s.Correction != nil {
		// Unlike receiver_ppm, this allows for what a station may be off by.
		add("Receiver's error", "ppm", &s.Correction.ErrorPPM)
	} else if againstStations(s) {
		add("Receiver's error", "ppm", s.ReceiverPPM)
	}
	add("Carrier offset", "Hz", s.CFOHz)
	add("Carrier offset", "ppm", s.CFOPPM)
	add("Sample clock offset", "ppm", s.SFOPPM)
	add("Drift", "ppm/s", s.DriftPPMPerS)
	return section{Table: t}
}

// detailsSection is what else was measured, a line or so each.
func detailsSection(s *summary.Summary) section {
	var facts []fact
	add := func(label string, lines ...string) {
		for _, line := range lines {
			if line != "" {
				facts, label = append(facts, fact{Label: label, Text: line}), ""
			}
		}
	}
	add("Mock's truth", truthLine(s.Truth))
	add("Signal", signalLine(s))
	add("Single blocks", scoreLines(s.SingleBlock)...)
	add("Front end", frontEndLines(s.Impairments)...)
	add("Gaps", gapsLine(s.Gaps))
	add("Events", eventsLine(s.Events))
	add("Warm-up", warmUpLine(s.WarmUp))
	add("Allan dev.", allanLine(s.Allan))
	add("Phase noise", phaseNoiseLine(s), phaseErrorLine(s))
	return section{Title: "Details", Facts: facts}
}

func truthLine(t *summary.Truth) string {
	if t == nil {
		return ""
	}
	return fmt.Sprintf("carrier %s ppm, sample clock %s ppm", signed(short(t.CFOPPM, maxDigits)), signed(short(t.SFOPPM, maxDigits)))
}

func signalLine(s *summary.Summary) string {
	var parts []string
	if snr := orNaN(s.SNRdB); scalar.Finite(snr) {
		parts = append(parts, "SNR "+fixed(snr, 1)+" dB")
	}
	if s.Blocks > 0 {
		used := words.Count(s.Blocks, "block")
		if d := orNaN(s.DurationS); scalar.Finite(d) {
			used += " in " + duration(d)
		}
		parts = append(parts, used)
	}
	if s.Timing != nil {
		parts = append(parts, "arrives at sample "+fixed(s.Timing.ArrivalSample, 1))
	}
	return strings.Join(parts, ", ")
}

func scoreLines(scores map[string]summary.BlockScore) []string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(scores)) {
		score := scores[name]
		var parts []string
		if dB := dBAbove(score.MSEEpsilon, score.CRLBEpsilon); dB != unknown {
			parts = append(parts, "carrier "+dB+" dB")
		}
		if dB := dBAbove(score.MSEEta, score.CRLBEta); dB != unknown {
			parts = append(parts, "clock "+dB+" dB")
		}
		line := "no score"
		if len(parts) > 0 {
			line = strings.Join(parts, ", ") + " from the bound"
		}
		used := words.Count(score.Blocks, "block")
		if score.Flagged > 0 {
			used += fmt.Sprintf(", %d flagged", score.Flagged)
		}
		lines = append(lines, fmt.Sprintf("%s: %s (%s)", strings.ToUpper(name), line, used))
	}
	return lines
}

func gapsLine(gaps []summary.Gap) string {
	var parts []string
	for _, g := range gaps[:min(len(gaps), listedGaps)] {
		what := "samples lost"
		switch {
		case g.Cause == summary.GapSignalLost:
			what = "signal lost"
		case g.Cause == summary.GapTxUnderrun:
			what = "transmitter's underrun"
		case g.Lost != nil:
			what = words.Count(*g.Lost, "sample") + " lost"
		}
		parts = append(parts, what+" at "+duration(g.TimeS))
	}
	if more := len(gaps) - listedGaps; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more in summary.json", more))
	}
	return strings.Join(parts, ", ")
}

// eventsLine describes each kind of event: the event itself if there is only one, or else their number.
func eventsLine(events []summary.Event) string {
	counts := map[string]int{}
	for _, e := range events {
		counts[e.Kind]++
	}
	var parts []string
	for _, e := range events {
		name := strings.ReplaceAll(e.Kind, "_", " ")
		if e.Kind == summary.EventInterference {
			name += " burst"
		}
		switch n := counts[e.Kind]; {
		case n > 1:
			parts = append(parts, words.Count(n, name))
		case n == 1 && e.Size != nil:
			parts = append(parts, fmt.Sprintf("%s of %s %s at %s", name, signed(short(*e.Size, 3)), e.Unit, duration(e.TimeS)))
		case n == 1:
			parts = append(parts, name+" at "+duration(e.TimeS))
		}
		delete(counts, e.Kind)
	}
	return strings.Join(parts, ", ")
}

func warmUpLine(w *summary.WarmUp) string {
	if w == nil {
		return ""
	}
	tolerance := short(w.TolerancePPM, 3) + " ppm"
	if w.SettledAtS == nil {
		return "not settled to within " + tolerance + " by the end; measure for longer"
	}
	final := "its final value"
	if w.SettledPPM != nil {
		final = signed(supported(*w.SettledPPM, w.TolerancePPM, maxDigits)) + " ppm"
	}
	from := "the start"
	if *w.SettledAtS >= startS {
		from = duration(*w.SettledAtS) + " on"
	}
	return fmt.Sprintf("within %s of %s from %s", tolerance, final, from)
}

// allanLine lists the first point, the last, and some evenly between.
func allanLine(points []summary.AllanPoint) string {
	var parts []string
	n := min(len(points), listedAllan)
	for i := range n {
		p := points[int(math.Round(float64(i*(len(points)-1))/float64(max(n-1, 1))))]
		parts = append(parts, significant(p.ADev, 2)+" at "+short(p.TauS, 3)+" s")
	}
	return strings.Join(parts, ", ")
}

func limitsSection(verdicts []summary.Verdict) section {
	s := section{Title: "Limits"}
	for _, v := range verdicts {
		f := fact{Label: "FAIL", Text: v.Name + ": " + verdictLine(v), Tone: failed}
		if v.Pass {
			f.Label, f.Tone = "PASS", passed
		}
		s.Facts = append(s.Facts, f)
	}
	return s
}

func verdictLine(v summary.Verdict) string {
	measured := "not measured"
	if v.Pass {
		measured = "none found"
	}
	if value := orNaN(v.Value); scalar.Finite(value) {
		// Rounding must not put a value on the limit, or across it.
		digits, margin := 4, math.Abs(math.Abs(value)-math.Abs(v.Limit))
		if margin > 0 && scalar.Finite(margin) {
			digits = max(digits, decade(value, digits)-decade(margin, maxDigits)+1)
		}
		measured = strings.TrimSpace(short(value, digits) + " " + v.Unit)
	}
	line := strings.TrimSpace(fmt.Sprintf("%s, limit %s %s", measured, short(v.Limit, maxDigits), v.Unit))
	if v.Note != "" {
		line += " (" + v.Note + ")"
	}
	return line
}

func warningsSection(warnings []summary.Warning) section {
	s := section{Title: "Warnings"}
	for _, w := range warnings {
		s.Facts = append(s.Facts, fact{Label: "Warning", Text: w.Message, Tone: warning})
	}
	return s
}

func inputsSection(inputs []summary.Input) section {
	var s section
	for _, in := range inputs {
		text := in.Value
		if in.From != "" {
			text += " (" + in.From + ")"
		}
		s.Facts = append(s.Facts, fact{Label: in.Name, Text: text, Tone: literal})
	}
	return s
}
