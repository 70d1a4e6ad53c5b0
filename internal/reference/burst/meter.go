package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// noiseFloor, as a share of the energy, keeps a noiseless burst's SNR finite.
const noiseFloor = 1e-12

// A meter measures each burst against the channel that earlier ones showed:
//
//	y = a(beam) · H(path) · exp(j2π·(cfo·t − f·timing/rate)) + noise
//
// for a pilot at frequency f, and at time t from the pilots' middle. The phase of
// a is the carrier's. Whatever is steady from frame to frame, be it multipath or a
// neighbour's pilots, moves phase and timing by a constant, and so leaves their
// slopes alone. The fit is by least squares, and the variances are its Cramér-Rao
// bounds (Rife and Boorstyn, "Single-Tone Parameter Estimation from Discrete-Time
// Observations", 1974).
type meter struct {
	format      *Format
	demodulator Demodulator
	layout      Layout
	middleS     float64   // the pilots' mean time
	gains       []float64 // bring each receive channel to unit power; 0 for a silent one
	streamPower float64   // the channels' mean power
	channel     channel

	// Of the last burst. Paths are numbered through all beams and receive channels.
	pilots  []Pilot
	beams   []beamFit
	sums    []complex128 // Σ Power·Value on each path
	weights []float64    // Σ Power
}

// A reading is one burst's fit.
type reading struct {
	sample            float64 // the pilots' middle, by the lock
	timing, timingVar float64 // samples after the lock's place
	cfoHz, cfoVar     float64
	phase, phaseVar   float64 // cycles, at the pilots' middle
	snr               float64 // of all pilots together; 0 or NaN if there is no fit
	signal, noise     float64 // of one pilot, in the stream's units
	// misfit is how far the paths lie from the known channel, over what noise
	// explains: an F statistic, which is 1 while the channel stands still.
	misfit float64
}

// newMeter learns the channel from a detection's bursts.
func newMeter(f *Format, demodulator Demodulator, dwell *Buffer, d Detection) *meter {
	layout := demodulator.Layout()
	paths := layout.Beams * len(dwell.Channels) * layout.Paths
	m := &meter{
		format: f, demodulator: demodulator, layout: layout, gains: make([]float64, len(dwell.Channels)),
		beams: make([]beamFit, layout.Beams), sums: make([]complex128, paths), weights: make([]float64, paths),
	}
	for c, x := range dwell.Channels {
		if power := vec.Energy(x) / float64(len(x)); power > 0 {
			m.gains[c] = 1 / math.Sqrt(power)
			m.streamPower += power / float64(len(m.gains))
		}
	}
	var sumS, count float64
	responses := make([][]complex128, d.Bursts)
	for i := range responses {
		m.gather(dwell, d.Skip(i))
		for _, p := range m.pilots {
			sumS += p.TimeS
			count++
		}
		// Unit energy weighs down a burst that is drowned.
		scale := 1 / math.Sqrt(m.sumByPath())
		responses[i] = make([]complex128, paths)
		for path, z := range m.sums {
			if z != 0 {
				responses[i][path] = scalar.Scale(z, scale/m.weights[path])
			}
		}
	}
	m.middleS = sumS / count
	m.channel = newChannel(f, responses, layout.Beams)
	return m
}

// gather demodulates a burst on every receive channel, and counts the pilots'
// times from their middle.
func (m *meter) gather(b *Buffer, l Lock) {
	m.pilots = m.pilots[:0]
	for c, gain := range m.gains {
		if gain == 0 {
			continue
		}
		first := len(m.pilots)
		m.pilots = m.demodulator.AppendPilots(m.pilots, b, c, l)
		for i := first; i < len(m.pilots); i++ {
			p := &m.pilots[i]
			p.Value = scalar.Scale(p.Value, gain)
			p.TimeS -= m.middleS
			p.Path += (p.Beam*len(m.gains) + c) * m.layout.Paths
		}
	}
}

// sumByPath sets m.sums and m.weights, and returns the pilots' energy.
func (m *meter) sumByPath() (energy float64) {
	clear(m.sums)
	clear(m.weights)
	for _, p := range m.pilots {
		m.sums[p.Path] += scalar.Scale(p.Value, p.Power)
		m.weights[p.Path] += p.Power
		energy += p.Power * scalar.Power(p.Value)
	}
	return energy
}

// read fits the burst at l.
func (m *meter) read(b *Buffer, l Lock) reading {
	m.gather(b, l)
	timingS, cfoHz, fit := m.align()
	if fit.beams == 0 {
		return reading{}
	}
	rateHz := m.format.RateHz
	middleS := m.middleS * l.Period / m.format.Period
	r := reading{
		sample: l.At + middleS*rateHz,
		timing: timingS * rateHz,
		cfoHz:  l.CFOHz + cfoHz,
		phase:  fit.phase + l.CFOHz*middleS,
	}
	m.removePhases(fit.phase)
	m.measureNoise(&r, fit)

	// The variance of the phase at the pilots' centroid, and from it those of the slopes.
	centroidVar := 1 / (2 * r.snr * scalar.Square(2*math.Pi))
	timingVarS := centroidVar / fit.varF
	r.timingVar = timingVarS * scalar.Square(rateHz)
	r.phaseVar = centroidVar + scalar.Square(fit.meanF)*timingVarS
	r.cfoVar = math.Inf(1)
	if fit.varT > minTimeVar {
		r.cfoVar = centroidVar / fit.varT
		r.phaseVar += scalar.Square(fit.meanT) * r.cfoVar
	}
	if other, ok := m.demodulator.(CFOMeter); ok {
		r.addCFO(other.MeasureCFO(b, l))
	}
	if math.IsInf(r.cfoVar, 1) {
		return reading{}
	}
	return r
}

// addCFO weighs in an independent measurement.
func (r *reading) addCFO(hz, variance float64) {
	if !(variance > 0) || math.IsInf(variance, 1) || math.IsNaN(hz) {
		return
	}
	r.cfoVar = 1 / (1/r.cfoVar + 1/variance)
	r.cfoHz += (hz - r.cfoHz) * r.cfoVar / variance
}

// removePhases turns each beam's pilots onto the known channel. A beam that is
// new to it is turned by the burst's phase.
func (m *meter) removePhases(phase float64) {
	for i := range m.beams {
		b := &m.beams[i]
		b.level, b.back = 1, scalar.Turn(-phase)
		if b.correlation != 0 {
			b.level = cmplx.Abs(b.correlation) / b.norm
			b.back = scalar.Turn(-cycles(b.correlation))
		}
	}
	for i := range m.pilots {
		p := &m.pilots[i]
		p.Value *= m.beams[p.Beam].back
	}
}

// measureNoise splits the aligned pilots' energy into what the known channel
// explains, what a change of channel would, and the rest.
func (m *meter) measureNoise(r *reading, fit burstFit) {
	m.sumByPath()
	// A beam that is new to the channel is neither signal nor noise until it is learnt.
	var energy, pilots float64
	for _, p := range m.pilots {
		if m.beams[p.Beam].correlation != 0 {
			energy += p.Power * scalar.Power(p.Value)
			pilots++
		}
	}
	var byPath, paths float64
	perBeam := len(m.sums) / len(m.beams)
	for path, weight := range m.weights {
		if weight > 0 && m.beams[path/perBeam].correlation != 0 {
			byPath += scalar.Power(m.sums[path]) / weight
			paths++
		}
	}
	floor := noiseFloor * energy
	if m.channel.bursts == 1 && pilots == paths && energy-fit.explained < floor {
		return // the channel is this very burst, which leaves no noise to see
	}
	// The fit took a complex gain for each beam, and two real slopes.
	noise := max(energy-fit.explained, floor) / (pilots - fit.beams - 1)
	// Each further beam's gain explains one pilot's worth of noise.
	r.snr = fit.explained/noise - (fit.beams - 1)
	r.signal = m.streamPower * fit.explained / pilots
	r.noise = m.streamPower * noise

	r.misfit = 1
	if pilots > paths && paths > fit.beams {
		betweenPaths := (byPath - fit.explained) / (paths - fit.beams)
		withinPaths := max(energy-byPath, floor) / (pilots - paths)
		r.misfit = betweenPaths / withinPaths
	}
}

// learn takes the last burst read into the channel.
func (m *meter) learn(r reading) {
	share := m.channel.nextShare(r.misfit)
	perBeam := len(m.sums) / len(m.beams)
	for path, weight := range m.weights {
		h := &m.channel.response[path]
		*h = scalar.Scale(*h, m.beams[path/perBeam].level)
		if weight > 0 {
			seen := scalar.Scale(m.sums[path], 1/weight)
			*h += scalar.Scale(seen-*h, share)
		}
	}
}

// cycles is the inverse of scalar.Turn.
func cycles(z complex128) float64 { return cmplx.Phase(z) / (2 * math.Pi) }
