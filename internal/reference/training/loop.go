package training

import "math"

// A loopState predicts the carrier's phase and the waveform's timing. Each is an
// alpha-beta tracker (Benedict and Bordner, IRE Trans. Automatic Control, 1962)
// with α = 1: it takes the last measurement as it is, and smooths only the rate.
// The loop places and derotates the folds; the observations are not filtered by it.
//
// Periods of the waveform are numbered, and period p begins at sample
// origin + p·P − timing.
type loopState struct {
	period int
	origin int64

	timing       float64 // how early the signal is
	timingPeriod float64 // the period, with fraction, at which timing holds
	timingRate   float64 // samples for each period

	phase       float64
	phaseSample float64 // the sample at which phase holds
	freq        float64
}

// A span is the whole periods of one fold, placed to the nearest sample. Folds
// that all begin at one point of the waveform share the small errors that come
// from its uneven envelope, so that those cancel in the slopes.
type span struct {
	first      int64 // period
	periods    int
	start, end int64   // samples
	delay      float64 // predicted, of the signal within the span
	shift      float64 // the whole samples of timing offset that start allows for
}

func (l *loopState) span(first int64, periods int) span {
	s := span{first: first, periods: periods}
	timing := l.timingAt(s.middlePeriod())
	s.shift = math.Round(timing)
	s.delay = s.shift - timing
	s.start = l.origin + first*int64(l.period) - int64(s.shift)
	s.end = s.start + int64(periods*l.period)
	return s
}

func (s span) middlePeriod() float64 { return float64(s.first) + float64(s.periods)/2 }

func (s span) middleSample() float64 { return float64(s.start+s.end-1) / 2 }

func (l *loopState) timingAt(period float64) float64 {
	return l.timing + l.timingRate*(period-l.timingPeriod)
}

func (l *loopState) phaseAt(sample float64) float64 { return l.phase + l.freq*(sample-l.phaseSample) }

// arrival returns the sample at which period p begins.
func (l *loopState) arrival(p int64) float64 {
	return float64(l.origin+p*int64(l.period)) - l.timingAt(float64(p))
}

// An innovation is a measurement minus its prediction.
type innovation struct{ phase, timing float64 }

func (l *loopState) innovation(s span, f fit) innovation {
	return innovation{
		phase:  wrap(f.phase() - l.phaseAt(s.middleSample())),
		timing: s.shift - f.delay - l.timingAt(s.middlePeriod()),
	}
}

// update moves the loop onto a fold's fit, and its rates by the share beta of
// the way to those that would have predicted it.
func (l *loopState) update(s span, f fit, beta float64) { l.correct(s, l.innovation(s, f), beta) }

// correct is update, for a fit whose innovation is known.
func (l *loopState) correct(s span, e innovation, beta float64) {
	period, sample := s.middlePeriod(), s.middleSample()
	l.phase = l.phaseAt(sample) + e.phase
	l.timing = l.timingAt(period) + e.timing
	if beta > 0 {
		l.freq += beta * e.phase / (sample - l.phaseSample)
		l.timingRate += beta * e.timing / (period - l.timingPeriod)
	}
	l.timingPeriod, l.phaseSample = period, sample
}

// wrap brings cycles into −½ … ½.
func wrap(cycles float64) float64 { return cycles - math.Round(cycles) }
