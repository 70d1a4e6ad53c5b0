package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// minReadingSteps gives a reading enough observations to show their scatter.
	minReadingSteps = 8
	// readingPoints is enough for a slope and a drift, and keeps each reading's fit cheap.
	readingPoints = 16
	// keptReadings is more than a plot can show.
	keptReadings = 2048
	// minReadingShare of an interval must hold signal. A sliver at either end of
	// the signal would only add a wild reading.
	minReadingShare = 1.0 / 3
)

// A series cuts observations into intervals and makes a reading of each.
type series struct {
	emit func(summary.Reading)

	open      interval
	index     float64
	intervalS float64
	afterGap  bool

	kept    []summary.Reading
	perKept int // readings that each of kept stands for, less one
	inLast  int
}

func (s *series) add(o Observation, intervalS float64) {
	if index := math.Floor(o.TimeS / intervalS); index != s.index || s.open.all.count == 0 {
		s.flush()
		s.open, s.index, s.intervalS = newInterval(readingPoints), index, intervalS
	}
	s.afterGap = s.afterGap || o.Break && len(s.kept) > 0
	s.open.add(o)
}

func (s *series) flush() {
	in := s.open
	s.open = interval{}
	if !in.close() || in.carrier.length() < minReadingShare*s.intervalS {
		return
	}
	first, last := in.carrier.ends()
	middle := (first + last) / 2
	carrier, _ := in.carrier.fit(middle)
	r := summary.Reading{
		TimeS: middle, SpanS: s.intervalS, SNRdB: in.snrDB(), AfterGap: s.afterGap,
		CFOHz: carrier.slope.Value, CFOStdHz: carrier.slope.Std,
	}
	if clock, ok := in.clock.fit(middle); ok {
		r.SFOPPM, r.SFOStdPPM = new(clock.slope.Value), new(clock.slope.Std)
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
	merged := summary.Reading{
		TimeS: mean(a.TimeS, b.TimeS), SpanS: a.SpanS + b.SpanS,
		CFOHz: mean(a.CFOHz, b.CFOHz), CFOStdHz: std(a.CFOStdHz, b.CFOStdHz),
		SNRdB: mean(a.SNRdB, b.SNRdB), AfterGap: a.AfterGap || b.AfterGap,
	}
	if a.SFOPPM != nil && b.SFOPPM != nil {
		merged.SFOPPM = new(mean(*a.SFOPPM, *b.SFOPPM))
		merged.SFOStdPPM = new(std(*a.SFOStdPPM, *b.SFOStdPPM))
	}
	return merged
}
