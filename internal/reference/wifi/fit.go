package wifi

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// The fit uses the samples of the preamble where every path repeats: not the
// first short symbols, in which a transmitter settles, nor the join.
const (
	fitFrom  = 2 * shortLen
	joinFrom = shortEnd - backOff
	joinTo   = shortEnd + guardLen + 4
	fitTo    = preambleLen - backOff
	fitLen   = fitTo - fitFrom

	// The channel's taps leave room for the tails of fractional delays and filters.
	firstTap, lastTap = -8, guardLen + 7

	// maxLines is the vectors that DC and the tones can take.
	maxLines = 1 + 2*maxTones

	// A tone or a path is real at lineOverNoise times the mean level, which noise
	// reaches in one bin in a million.
	lineOverNoise = 14
)

// A channelFit is the least-squares fit of one receive channel at one carrier
// offset ω: x[n]·exp(−jωn) = (preamble ∗ h)[n] + DC and tones + noise.
type channelFit struct {
	clean         *split       // less DC and tones
	residual      []complex128 // less the preamble too
	signal, noise float64      // powers
	lines         int          // vectors that DC and the tones took
	derivative    *split       // d/j, less DC and tones
	// With d the fit's derivative by ω: Re(dᴴ·residual); ‖d‖² outside the span
	// of all the other unknowns; and ‖d‖² outside that of the channel alone.
	slope, curvature, boundCurvature float64
}

func (m *model) fitChannel(x []complex128, radians float64, tones []float64, room *scratch) channelFit {
	line := func(tone float64) []complex128 {
		u, step := room.take(len(m.used)), tone-radians
		vec.Rotate(u, m.used, cmplx.Rect(1, step*float64(m.from-fitFrom)), cmplx.Rect(1, step))
		return u
	}
	dc := line(0)
	turned := room.product(dc, x[m.from-fitFrom:])
	// A tone's second vector takes up the error in its frequency.
	vectors := append(make([][]complex128, 0, 1+maxLines), turned, dc)
	for _, tone := range tones {
		u := line(tone)
		vectors = append(vectors, u, room.product(u, m.ramp))
	}

	splits := m.split(room, vectors...)
	clean := &splits[0]
	// Gram–Schmidt on the vectors' parts outside the model.
	parts, energies := make([]*split, 0, maxLines), make([]float64, 0, maxLines)
	for j := 1; j < len(splits); j++ {
		part, size := &splits[j], vec.Energy(splits[j].whole)
		for i, earlier := range parts {
			part.takeOut(earlier, energies[i])
		}
		if left := real(part.outsideDot(part)); left >= 1e-10*size {
			parts, energies = append(parts, part), append(energies, left)
			clean.takeOut(part, left)
		}
	}

	fit := channelFit{clean: clean, lines: len(parts)}
	// The residual has no part along any of the other unknowns.
	d := &m.split(room, room.product(m.explain(&fit, room), m.ramp))[0]
	fit.slope, fit.boundCurvature = imag(vec.ConjDot(d.whole, fit.residual)), real(d.outsideDot(d))
	for i, part := range parts {
		d.takeOut(part, energies[i])
	}
	fit.derivative, fit.curvature = d, real(d.outsideDot(d))
	return fit
}

// explain divides fit.clean between the preamble, which it returns, and the residual.
func (m *model) explain(fit *channelFit, room *scratch) []complex128 {
	signal := m.explained(fit.clean, room)
	fit.residual = room.clone(fit.clean.whole)
	vec.AddScaled(fit.residual, -1, signal)
	fit.noise = vec.Energy(fit.residual) / (m.count - modelTaps - float64(fit.lines))
	fit.signal = (vec.Energy(fit.clean.inside) - modelTaps*fit.noise) / m.count
	return signal
}

// An estimate is the carrier offset that fits all channels best, in radians a sample.
type estimate struct {
	radians, std, boundStd float64
	signal, noise          float64
	channels               []channelFit // at fittedAt
	fittedAt               float64
}

// estimate takes one Gauss–Newton step from radians, weighting each channel by its noise.
func (m *model) estimate(x [][]complex128, radians float64, tones [][]float64, room *scratch) estimate {
	e := estimate{fittedAt: radians}
	for c := range x {
		e.channels = append(e.channels, m.fitChannel(x[c], radians, tones[c], room))
	}
	m.combine(&e, x)
	if m.nearlyLinear(e) {
		step := complex(0, e.fittedAt-e.radians)
		for c := range e.channels {
			fit := &e.channels[c]
			fit.slope += imag(step) * fit.curvature
			fit.clean.add(step, fit.derivative)
			m.explain(fit, room)
		}
		e.fittedAt = e.radians
		m.combine(&e, x)
	}
	return e
}

// nearlyLinear reports whether e's step needs a new fit, but one that the first
// derivative gives well enough. A step of z standard errors misses by about
// z·√(noise/(signal·samples)) of one. The next term of the model's series has under a
// hundredth of (step·samples)⁴ of the signal's power.
func (m *model) nearlyLinear(e estimate) bool {
	step := math.Abs(e.radians - e.fittedAt)
	z, turn := step/e.std, step*float64(len(m.used))
	for _, fit := range e.channels {
		if !(z*z*fit.noise < fit.signal/4 && scalar.Square(turn*turn)*fit.signal < fit.noise) {
			return false
		}
	}
	return z > 1
}

// combine sets e's results from its channels' fits.
func (m *model) combine(e *estimate, x [][]complex128) {
	var slope, curvature, information, boundInformation float64
	e.signal, e.noise = 0, 0
	for c, fit := range e.channels {
		e.signal += fit.signal / float64(len(x))
		e.noise += fit.noise / float64(len(x))
		if !(fit.signal > 0 && fit.noise > 1e-20*vec.Energy(x[c])) {
			continue // nothing but noise, or a constant
		}
		slope += fit.slope / fit.noise
		curvature += fit.curvature / fit.noise
		// The fitted channel is partly noise, which adds curvature and no information.
		trueShare := fit.signal / (fit.signal + fit.noise*modelTaps/m.count)
		information += 2 * trueShare * fit.curvature / fit.noise
		boundInformation += 2 * trueShare * fit.boundCurvature / fit.noise
	}
	e.radians = e.fittedAt + slope/curvature
	e.std, e.boundStd = math.Sqrt(2*curvature)/information, 1/math.Sqrt(boundInformation)
}

// A fitter measures confirmed preambles.
type fitter struct {
	x [][]complex128
	// Each model has a finder whose transform suits its length.
	wholeTones, longTones *tones.Finder
	room                  scratch
}

func newFitter(channels int) *fitter {
	return &fitter{x: newRows(channels, fitLen), wholeTones: tones.NewFinder(fitLen), longTones: tones.NewFinder(fitTo - joinTo)}
}

// converge iterates to the maximum of the likelihood, adding to tones those that
// the residual shows.
func (f *fitter) converge(m *model, finder *tones.Finder, radians float64, tones [][]float64) (e estimate) {
	for range 4 * maxTones {
		e = m.estimate(f.x, radians, tones, &f.room)
		if radians = e.radians; math.Abs(e.radians-e.fittedAt) > e.std {
			continue
		}
		done := true
		for c, fit := range e.channels {
			freq, ok := finder.Strongest(fit.residual, lineOverNoise*vec.Energy(fit.residual)/float64(len(fit.residual)))
			if ok && len(tones[c]) < maxTones {
				tones[c], done = append(tones[c], 2*math.Pi*freq+e.fittedAt), false
			}
		}
		if done {
			break
		}
	}
	return e
}

// packet measures the preamble in f.x, which starts at sample start.
func (f *fitter) packet(start int64, found acquisition) (packet, bool) {
	f.room.reset()
	if found.inverted {
		for c, x := range f.x {
			conjugate(x)
			for i := range found.tones[c] {
				found.tones[c][i] *= -1
			}
		}
	}
	// The short symbols more than double the time base, and are used unless a
	// change of gain or phase in them leaves them at odds with the long ones.
	whole, longOnly := models()
	e := f.converge(longOnly, f.longTones, found.sense()*found.radians, found.tones)
	if both := f.converge(whole, f.wholeTones, e.radians, found.tones); both.noise < 1.5*e.noise && math.Abs(both.radians-e.radians) < 4*e.std {
		e = both
	}
	p := packet{
		sample:       start + longStart,
		inverted:     found.inverted,
		cfoHz:        e.radians * hzPerRadian,
		cfoStdHz:     e.std * hzPerRadian,
		cfoCRLBStdHz: e.boundStd * hzPerRadian,
		signalPower:  e.signal,
		noisePower:   e.noise,
	}
	for b := range p.blocks {
		from := longStart - backOff + b*longLen
		p.blocks[b].Sample = start + int64(from)
		p.blocks[b].CarrierHz = e.fittedAt * hzPerRadian
		for _, fit := range e.channels {
			p.blocks[b].Samples = append(p.blocks[b].Samples, slices.Clone(fit.clean.whole[len(fit.clean.whole)-(fitTo-from):][:longLen]))
		}
	}
	return p, e.std > 0 && e.signal/(e.signal+e.noise) > max(minCoherence, minExplained*found.repeating)
}
