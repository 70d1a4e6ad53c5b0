package training

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A fold has faded if its match, or its power, is below these shares of the
	// usual one. That also catches a carrier that has moved by whole cycles a
	// fold, which the phases cannot show.
	fadedMatch, fadedPower = 0.5, 0.2

	// Misfit beyond misfitMargin times the usual is interference: noise alone
	// does not double a mean over dozens of lines.
	misfitMargin = 2
	// minInterference is the power, against the signal's, from which interference
	// keeps a fold from updating the loop. At a high SNR, harmless changes of
	// distortion would otherwise count as interference.
	minInterference = 1e-3

	// Gaussian noise passes gateSigmas once in 4e11 folds, which is years.
	gateSigmas = 7
	// The gate is never so narrow that an oscillator's own small steps fail it,
	// nor so wide that it passes half a cycle, or one lost sample even where that
	// is split between two folds.
	minGateCycles, maxGateCycles   = 0.02, 0.35
	minGateSamples, maxGateSamples = 0.01, 0.4
)

// A verdict is what the gate makes of one fold.
type verdict int

const (
	clean      verdict = iota // the signal is where the loop predicts it
	interfered                // so it is, but under interference
	faded                     // the signal is weak or absent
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
	// phaseVar and timingVar count the interference as noise.
	phaseVar, timingVar float64
}

func (f *follower) measure(s span, fit fit) measurement {
	l := f.lock
	m := measurement{span: s, fit: fit, innovation: l.loop.innovation(s, fit)}
	m.noise = l.noise.relative(f.template.shares)
	m.interference = max(0, fit.misfit-misfitMargin*l.usual.misfit)
	m.phaseVar, m.timingVar = f.template.variances(fit, m.noise+m.interference)
	return m
}

// gate classifies a measurement, and changes nothing. The test on the
// innovations is a tracker's validation gate (Bar-Shalom and Fortmann, Tracking
// and Data Association, 1988).
func (f *follower) gate(m measurement) verdict {
	power := scalar.Power(m.fit.gain)
	usual := f.lock.usual
	present := m.fit.match > fadedMatch*usual.match && power > fadedPower*usual.amplitude*usual.amplitude
	if !present {
		return faded
	}
	// Until a fold has set the loop, there is no prediction to hold one to.
	if f.state != pullIn {
		if math.Abs(m.innovation.timing) > f.timingGate(m) {
			return timingJump
		}
		if math.Abs(m.innovation.phase) > f.phaseGate(m) {
			return phaseJump
		}
	}
	if m.interference*f.template.used > minInterference*power*f.template.energy {
		return interfered
	}
	return clean
}

func (f *follower) phaseGate(m measurement) float64 {
	width := f.gateWidth(f.lock.usual.phaseInnovationVar, m.phaseVar)
	return clamp(width, minGateCycles, maxGateCycles)
}

func (f *follower) timingGate(m measurement) float64 {
	width := f.gateWidth(f.lock.usual.timingInnovationVar, m.timingVar)
	// Noise alone may need more than maxGateSamples. Interference gets no such
	// allowance, since half a jump looks like it.
	_, noiseVar := f.template.variances(m.fit, m.noise)
	widest := max(maxGateSamples, gateSigmas*math.Sqrt(2*noiseVar))
	return clamp(width, minGateSamples, widest)
}

// gateWidth returns how large an innovation may be, from the variance that
// innovations have had and that of this fold's fit.
func (f *follower) gateWidth(usualVar, fitVar float64) float64 {
	// An innovation is the difference of two fits, so it has at least twice the variance of one.
	std := math.Sqrt(max(usualVar, 2*fitVar))
	// The prediction's error grows with each fold that the loop coasts.
	sigmas := gateSigmas * float64(1+f.coasted)
	return sigmas * std
}
