package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// fitSteps is enough Gauss-Newton steps from anywhere on the main lobe.
	fitSteps = 3
	// Pilots whose times spread less than this, in s², are of one symbol.
	minTimeVar = 1e-16
)

// A beamFit is the sums over one beam's pilots.
type beamFit struct {
	// norm is Σ Power·|H|², and the moments are weighted by its terms.
	norm                        float64
	meanF, varF, meanT, varT    float64
	correlation, byFreq, byTime complex128 // Σ Power·y·H*, and its first moments
	// The beam's gain a: its magnitude, and what undoes its phase.
	level float64
	back  complex128
}

// explained returns the energy of the beam's pilots that the channel accounts for.
func (b *beamFit) explained() float64 { return scalar.Power(b.correlation) / b.norm }

// weighBeams sets each beam's norm and moments.
func (m *meter) weighBeams() {
	clear(m.beams)
	for _, p := range m.pilots {
		b := &m.beams[p.Beam]
		weight := p.Power * scalar.Power(m.channel.response[p.Path])
		b.norm += weight
		b.meanF += weight * p.FreqHz
		b.varF += weight * scalar.Square(p.FreqHz)
		b.meanT += weight * p.TimeS
		b.varT += weight * scalar.Square(p.TimeS)
	}
	for i := range m.beams {
		if b := &m.beams[i]; b.norm > 0 {
			b.meanF /= b.norm
			b.meanT /= b.norm
			b.varF = b.varF/b.norm - scalar.Square(b.meanF)
			b.varT = b.varT/b.norm - scalar.Square(b.meanT)
		}
	}
}

// A burstFit is the beams' sums, each weighted by the energy that it explains.
type burstFit struct {
	beams, explained         float64
	meanF, varF, meanT, varT float64
	// The phase left in the pilots, in cycles, and its moments about each beam's means.
	phase, byFreq, byTime float64
}

// correlate matches the pilots with the known channel.
func (m *meter) correlate() (fit burstFit) {
	for i := range m.beams {
		b := &m.beams[i]
		b.correlation, b.byFreq, b.byTime = 0, 0, 0
	}
	for _, p := range m.pilots {
		b := &m.beams[p.Beam]
		z := scalar.Scale(p.Value*cmplx.Conj(m.channel.response[p.Path]), p.Power)
		b.correlation += z
		b.byFreq += scalar.Scale(z, p.FreqHz-b.meanF)
		b.byTime += scalar.Scale(z, p.TimeS-b.meanT)
	}
	for i := range m.beams {
		if b := &m.beams[i]; b.correlation != 0 {
			fit.beams++
			fit.explained += b.explained()
		}
	}
	var phasor complex128
	for i := range m.beams {
		b := &m.beams[i]
		if b.correlation == 0 {
			continue
		}
		share := b.explained() / fit.explained
		fit.meanF += share * b.meanF
		fit.varF += share * b.varF
		fit.meanT += share * b.meanT
		fit.varT += share * b.varT
		fit.byFreq += share * imag(b.byFreq/b.correlation) / (2 * math.Pi)
		fit.byTime += share * imag(b.byTime/b.correlation) / (2 * math.Pi)
		phasor += scalar.Scale(b.correlation, share/cmplx.Abs(b.correlation))
	}
	fit.phase = cycles(phasor)
	return fit
}

// align takes the timing offset and the CFO that the lock left out of the pilots,
// and returns them with the last fit.
func (m *meter) align() (timingS, cfoHz float64, fit burstFit) {
	m.weighBeams()
	for range fitSteps {
		if fit = m.correlate(); fit.beams == 0 {
			return 0, 0, fit
		}
		stepS, stepHz := -fit.byFreq/fit.varF, 0.0
		if fit.varT > minTimeVar {
			stepHz = fit.byTime / fit.varT
		}
		timingS += stepS
		cfoHz += stepHz
		for i := range m.pilots {
			p := &m.pilots[i]
			// A CFO fitted within beams is too rough to turn one against another.
			t := p.TimeS - m.beams[p.Beam].meanT + fit.meanT
			p.Value *= scalar.Turn(p.FreqHz*stepS - t*stepHz)
		}
	}
	return timingS, cfoHz, m.correlate()
}
