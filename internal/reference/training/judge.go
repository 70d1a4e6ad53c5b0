package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A fold is a jump if it lies gateSigmas from the prediction, and further
	// than an oscillator's own small steps would take it. The upper ends catch
	// half a cycle, and one sample even where it is split between two folds.
	gateSigmas                     = 7
	minGateCycles, maxGateCycles   = 0.02, 0.35
	minGateSamples, maxGateSamples = 0.01, 0.4
	// A burst of interference may hide maxMisses folds, or disturb maxBurst.
	maxMisses, maxBurst = 8, 4
	// minBurst is the power, against the signal's, from which it counts as one.
	minBurst = 1e-3
	// These are the weights of each fold in the course's rates and in the gate's scale.
	rateGain, scatterGain = 1.0 / 8, 1.0 / 64
)

// judge accepts the fold if it holds the signal where the course expects it.
func (f *follower) judge(s slot, fit fit) {
	l := f.lock
	// A fold far weaker than usual may be a carrier that has moved by whole
	// cycles a fold, which the phases cannot show.
	if !(fit.match > 0.5*l.usual.match && scalar.Power(fit.gain) > 0.2*scalar.Power(l.usual.gain)) {
		f.misses, f.coasted = f.misses+1, f.coasted+1
		return
	}
	// Misfit beyond the usual is a burst of interference: noise, for this fold.
	noise, burst := l.trust.relativeNoise(f.template.shares), max(0, fit.misfit-2*l.usual.misfit)
	phaseVar, leadVar := f.template.variances(fit, noise+burst)
	phase, lead := l.surprise(s, fit)
	disturbed := burst*f.template.used > minBurst*scalar.Power(fit.gain)*f.template.energy
	if f.accepted == 0 && disturbed {
		f.misses++ // it may hold the jump that ended the last run
		return
	}
	if f.accepted > 0 {
		sigmas := gateSigmas * float64(1+f.coasted)
		_, cleanVar := f.template.variances(fit, noise)
		widest := max(maxGateSamples, gateSigmas*math.Sqrt(2*cleanVar))
		if math.Abs(phase) > min(max(sigmas*math.Sqrt(max(l.phaseScatter, 2*phaseVar)), minGateCycles), maxGateCycles) ||
			math.Abs(lead) > min(max(sigmas*math.Sqrt(max(l.leadScatter, 2*leadVar)), minGateSamples), widest) {
			f.misses++
			return
		}
		f.emit()
	}
	rate, middle := f.SampleRateHz, l.middleSample(s)
	f.held.slot = s
	f.held.Observation = offset.Observation{
		TimeS: (middle + float64(f.lost.before(f.window, s.start))) / rate,
		StepS: float64(f.foldSamples()) / rate, SampleS: 1 / rate, Averaged: true,
		Phase: l.phaseAt(middle) + phase, PhaseVar: phaseVar,
		TimeErrorS: (l.leadAt(s.middle()) + lead) / rate, TimeErrorVar: leadVar / (rate * rate),
		SignalPower: f.power * scalar.Power(fit.gain), NoisePower: floats.Sum(l.trust.noise) / float64(len(l.trust.noise)),
	}
	f.accepted, f.misses = f.accepted+1, 0

	switch {
	case disturbed && f.coasted < maxBurst:
		// Half a jump looks like a burst, and must not lead the course across it.
		f.coasted++
		return
	case f.accepted == 1:
		l.fix(s, fit, 0)
	case f.coasted > 0:
		if disturbed {
			l.usual.misfit = fit.misfit // it has come to stay
		}
		l.fix(s, fit, rateGain)
	default:
		l.phaseScatter += (phase*phase - l.phaseScatter) * scatterGain
		l.leadScatter += (lead*lead - l.leadScatter) * scatterGain
		l.fix(s, fit, rateGain)
	}
	l.usual.gain += complex((cmplx.Abs(fit.gain)-real(l.usual.gain))*memory, 0)
	l.usual.misfit += (fit.misfit - l.usual.misfit) * memory
	f.coasted = 0
}
