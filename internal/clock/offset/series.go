package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	minReadingSteps = 8
	readingPoints   = 16
	keptReadings    = 2048
)

// A series cuts observations into intervals and makes a reading of each.
type series struct {
	emit func(summary.Reading)

	open      stretch
	index     float64
	intervalS float64
	afterGap  bool

	kept    []summary.Reading
	perKept int // readings that each of kept stands for, less one
	inLast  int
}

func (s *series) add(o Observation, intervalS float64) {
	if index := math.Floor(o.TimeS / intervalS); index != s.index || s.open.count == 0 {
		s.flush()
		s.open, s.index, s.intervalS = newStretch(readingPoints), index, intervalS
	}
	s.afterGap = s.afterGap || o.Break && len(s.kept) > 0
	s.open.add(o)
}

func (s *series) flush() {
	if s.open.count == 0 {
		return
	}
	first, last := s.open.carrier.ends()
	middle, length := (first+last)/2, s.open.carrier.length()
	e, ok := s.open.estimate(middle)
	s.open = stretch{}
	// A sliver at either end of the signal would only add a wild point.
	if !ok || length < s.intervalS/3 {
		return
	}
	r := summary.Reading{
		TimeS: middle, SpanS: s.intervalS, SNRdB: e.SNRdB, AfterGap: s.afterGap,
		CFOHz: e.CFOHz.Value, CFOStdHz: e.CFOHz.Std, SFOPPM: e.SFOPPM.Value, SFOStdPPM: e.SFOPPM.Std,
	}
	s.afterGap = false
	if s.emit != nil {
		s.emit(r)
	}
	s.keep(r)
}

func (s *series) keep(r summary.Reading) {
	if last := len(s.kept) - 1; last >= 0 && s.inLast < s.perKept {
		s.kept[last] = mergeReadings(s.kept[last], r)
		s.inLast++
		return
	}
	if len(s.kept) == keptReadings {
		for i := range keptReadings / 2 {
			s.kept[i] = mergeReadings(s.kept[2*i], s.kept[2*i+1])
		}
		s.kept, s.perKept = s.kept[:keptReadings/2], 2*s.perKept+1
	}
	s.kept, s.inLast = append(s.kept, r), 0
}

func mergeReadings(a, b summary.Reading) summary.Reading {
	share := b.SpanS / (a.SpanS + b.SpanS)
	mean := func(x, y float64) float64 { return x + share*(y-x) }
	std := func(x, y float64) float64 { return math.Hypot((1-share)*x, share*y) }
	return summary.Reading{
		TimeS: mean(a.TimeS, b.TimeS), SpanS: a.SpanS + b.SpanS,
		CFOHz: mean(a.CFOHz, b.CFOHz), CFOStdHz: std(a.CFOStdHz, b.CFOStdHz),
		SFOPPM: mean(a.SFOPPM, b.SFOPPM), SFOStdPPM: std(a.SFOStdPPM, b.SFOStdPPM),
		SNRdB: mean(a.SNRdB, b.SNRdB), AfterGap: a.AfterGap || b.AfterGap,
	}
}
