package training

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A period holds the signal if it correlates with the template by presentLevel
	// of the full amplitude: well over half, so that noise seldom adds one.
	presentLevel = 0.6
	// It is whole from wholeLevel, which allows for a template that is smeared or
	// noisy, less wholeSigmas of the period's own noise.
	wholeLevel, wholeSigmas = 0.93, 5
	// That takes a period with minPeriodSNR, for noise to lie six deviations short
	// of presentLevel. A weaker signal is traced back by whole folds.
	minPeriodSNR = 100
	// The trace steps over maxHiddenFolds, which interference may hide.
	maxHiddenFolds = 3
	// A weak signal is taken to have been there all along, unless a later start is
	// more likely by lateStartOdds, a natural logarithm.
	lateStartOdds = 10
)

// firstPeriod walks back from the lock, a period at a time, to the first whole
// period of the signal that the run may use.
func (t *tracker) firstPeriod(l *lock, final *template) int64 {
	single, ws := l.filter(1), t.workspaces[0]
	first := int64(l.loop.timingPeriod - float64(t.foldPeriods)/2)
	// The template's energy is the SNR of a fold, K times that of one period.
	periodSNR := final.energy / float64(t.foldPeriods)
	if periodSNR < minPeriodSNR {
		return t.likeliestStart(l, final, t.traceBack(l, final, first))
	}
	level := 1.0
	for ; l.loop.span(first-1, t.foldPeriods).start >= l.earliest; first-- {
		s := l.loop.span(first-1, 1)
		final.multiply(ws, ws.fold(ws.lines, single, max(s.start, l.earliest)))
		sum, _ := final.correlate(ws, s.delay)
		if cmplx.Abs(sum) < presentLevel*final.energy {
			break
		}
		level = cmplx.Abs(sum) / final.energy
	}
	std := math.Sqrt(1 / (2 * periodSNR))
	if level < wholeLevel-wholeSigmas*std {
		first++
	}
	return first
}

// traceBack runs the loop backward from the fold at period first, and returns the
// first period of the earliest fold that agrees with it.
func (t *tracker) traceBack(l *lock, final *template, first int64) int64 {
	ws, step := t.workspaces[0], int64(t.foldPeriods)
	for at := first - step; first-at <= (maxHiddenFolds+1)*step; at -= step {
		s := l.loop.span(at, t.foldPeriods)
		if s.start < l.earliest {
			break
		}
		f := final.fitNear(ws, ws.fold(ws.lines, l.filter(t.foldPeriods), s.start), s.delay)
		e := l.loop.innovation(s, f)
		present := cmplx.Abs(f.gain) > presentLevel && f.match > presentLevel*l.usual.match
		if present && math.Abs(e.phase) < jumpCycles && math.Abs(e.timing) < jumpSamples {
			l.loop.update(s, f, loopBeta)
			first = at
		}
	}
	return first
}

// likeliestStart returns the period, within a fold either side of first, at which
// the signal most likely begins. That is the peak of the cumulative log-likelihood
// ratio, taken backward (Page, Biometrika, 1954).
func (t *tracker) likeliestStart(l *lock, final *template, first int64) int64 {
	single, ws, step := l.filter(1), t.workspaces[0], int64(t.foldPeriods)
	// The loop may have moved by a sample since it placed that fold.
	start := first + step - 1
	if l.loop.span(start, t.foldPeriods).start < l.earliest {
		return start + 1
	}
	var odds, best float64
	for at := start - 1; at >= first-step; at-- {
		if l.loop.span(at, t.foldPeriods).start < l.earliest {
			if odds > best-lateStartOdds {
				return at + 1
			}
			break
		}
		s := l.loop.span(at, 1)
		final.multiply(ws, ws.fold(ws.lines, single, max(s.start, l.earliest)))
		sum, _ := final.correlate(ws, s.delay)
		inPhase := real(sum * scalar.Turn(-l.loop.phaseAt(s.middleSample())))
		if odds += (2*inPhase - final.energy) / float64(step); odds > best {
			start, best = at, odds
		}
	}
	return start
}
