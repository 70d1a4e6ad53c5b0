package training

import (
	"math"
	"math/cmplx"
)

const (
	// A fold's amplitude may differ from the usual by levelSigmas of its noise, and
	// always by minLevelGate, about 1 dB, which a gain step exceeds. maxLevelGate
	// keeps out the waveform's sidelobes, and a carrier that has moved by half a
	// cycle a fold or more, which the phases cannot show.
	levelSigmas                = 5
	minLevelGate, maxLevelGate = 0.1, 0.35

	// Misfit beyond misfitMargin times the usual is interference: noise alone
	// does not double a mean over dozens of lines.
	misfitMargin = 2
	// minInterference is the power, against the signal's, from which interference
	// keeps a fold from updating the loop. At a high SNR, harmless changes of
	// distortion would otherwise count as interference.
	minInterference = 1e-3
	// Under maskedSNR, 16 dB, a fit has outliers. On a link that is itself hardly
	// better, a fold is masked only at maskedShare of the usual SNR.
	maskedSNR, maskedShare = 40, 0.25

	// Gaussian noise passes gateSigmas once in 4e11 folds, which is years.
	gateSigmas = 7
	// The gate is never so narrow that an oscillator's own small steps fail it,
	// nor so wide that it passes half a cycle, or one lost sample even where that
	// is split between two folds.
	minGateCycles, maxGateCycles   = 0.02, 0.35
	minGateSamples, maxGateSamples = 0.03, 0.4
	// The timing's prediction is off by its rate's error, which adds timingGrowth of
	// an innovation with each fold. The phase's may add a whole one, under phase noise.
	timingGrowth = loopBeta
)

// A verdict is what the gate makes of one fold.
type verdict int

const (
	clean      verdict = iota // the signal is where the loop predicts it
	interfered                // so it is, but under interference
	masked                    // interference hides it
	levelJump                 // it is weaker or stronger than usual, or absent
	timingJump                // the timing is outside the gate
	phaseJump                 // the phase alone is outside the gate
)

// A measurement is one fold's fit, set against the loop's prediction.
type measurement struct {
	span       span
	fit        fit
	innovation innovation
	// noise and interference are for each line, relative to what the template's weights expect.
	noise, interference float64
	// total counts the interference as noise, and quiet leaves it out.
	total, quiet variances
}

// variances are those of a phase and a timing offset.
type variances struct{ phase, timing float64 }

// excess returns what interference adds to the variances.
func (m measurement) excess() variances {
	return variances{m.total.phase - m.quiet.phase, m.total.timing - m.quiet.timing}
}

// quietShare is the weight of a fold in the loop's rates, against one without
// interference. Rates that it spoilt would fail the gate once it has passed.
func (m measurement) quietShare() float64 { return m.noise / (m.noise + m.interference) }

func (f *follower) measure(s span, fit fit) measurement {
	l := f.lock
	m := measurement{span: s, fit: fit, innovation: l.loop.innovation(s, fit), noise: l.noise.relative(f.template.shares)}
	if fit.misfit > misfitMargin*l.usual.misfit {
		m.interference = fit.misfit - l.usual.misfit
	}
	m.total.phase, m.total.timing = f.template.variances(fit, m.noise+m.interference)
	m.quiet.phase, m.quiet.timing = f.template.variances(fit, m.noise)
	return m
}

// gate classifies a measurement, and changes nothing. The test on the
// innovations is a tracker's validation gate (Bar-Shalom and Fortmann, Tracking
// and Data Association, 1988).
func (f *follower) gate(m measurement) verdict {
	usual := f.lock.usual.amplitude
	switch {
	case m.interference > 0 && f.snr(usual, m.noise+m.interference) < f.leastSNR():
		return masked
	case !f.sameLevel(m, usual):
		return levelJump
	case f.state == pullIn:
		// Until a fold has set the loop, there is no prediction to hold one to.
	case math.Abs(m.innovation.timing) > f.timingGate(m, f.foldsAhead(m.span)):
		return timingJump
	case math.Abs(m.innovation.phase) > min(f.phaseGate(m, f.foldsAhead(m.span)), maxGateCycles):
		return phaseJump
	}
	if m.interference*f.template.used > minInterference*usual*usual*f.template.energy {
		return interfered
	}
	return clean
}

// snr returns that of a fold of this amplitude, in noise of so much for each line.
func (f *follower) snr(amplitude, noise float64) float64 {
	return amplitude * amplitude * f.template.energy / noise
}

// leastSNR returns the SNR below which a fold's fit is not believed.
func (f *follower) leastSNR() float64 {
	usual := f.lock.usual
	return min(maskedSNR, maskedShare*f.snr(usual.amplitude, usual.misfit))
}

// sameLevel reports whether m has that amplitude, within its noise.
func (f *follower) sameLevel(m measurement, amplitude float64) bool {
	std := math.Sqrt(0.5 / f.snr(amplitude, m.noise+m.interference))
	return math.Abs(cmplx.Abs(m.fit.gain)/amplitude-1) < clamp(levelSigmas*std, minLevelGate, maxLevelGate)
}

// foldsAhead returns how far s lies from the fold that last updated the loop.
func (f *follower) foldsAhead(s span) float64 {
	return (s.middlePeriod() - f.lock.loop.timingPeriod) / float64(f.foldPeriods)
}

// phaseGate returns how large a phase innovation may be, so many folds ahead.
func (f *follower) phaseGate(m measurement, folds float64) float64 {
	std := innovationStd(f.lock.usual.phaseInnovationVar, m.quiet.phase, folds, m.excess().phase+f.loopExcess.phase)
	return max(gateSigmas*std, minGateCycles)
}

// timingGate is phaseGate for the timing.
func (f *follower) timingGate(m measurement, folds float64) float64 {
	growth := 1 + timingGrowth*(folds-1)
	std := innovationStd(f.lock.usual.timingInnovationVar, m.quiet.timing, growth, m.excess().timing+f.loopExcess.timing)
	// Noise alone may need more than maxGateSamples. Interference gets no such
	// allowance, since half a jump looks like it.
	widest := max(maxGateSamples, gateSigmas*math.Sqrt(2*m.quiet.timing))
	return clamp(gateSigmas*std, minGateSamples*growth, widest)
}

// innovationStd returns an innovation's deviation, from the variance that those one
// fold ahead have had, that of a fit, the factor by which the prediction has
// grown worse, and the variance that interference adds.
func innovationStd(usualVar, fitVar, growth, excessVar float64) float64 {
	// An innovation is the difference of two fits, so it has at least twice the variance of one.
	return math.Sqrt(growth*growth*max(usualVar, 2*fitVar) + excessVar)
}
