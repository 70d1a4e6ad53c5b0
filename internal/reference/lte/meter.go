package lte

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A meter measures each burst against the channel that earlier ones showed:
//
//	y = a · H(path) · exp(2πj·(phase + f·t − k·delay/128)) + noise
//
// on subcarrier k at time t from the pilots' middle. Whatever is steady from
// frame to frame, be it multipath or a neighbour's pilots, moves phase and
// delay by a constant, and so leaves their slopes alone.
type meter struct {
	plan
	middle   float64   // the pilots' mean offset
	gains    []float64 // bring each receive channel to unit power
	response []complex128
	learnt   float64 // bursts in response
	change   float64 // how far the channel strays from response, over the noise

	elements []element
	sums     []complex128 // of the last burst's aligned elements, by path
	counts   []float64
}

// A reading is one burst's fit.
type reading struct {
	delay, delayVar    float64 // samples after the lock's place
	carrierHz, freqVar float64
	phase, phaseVar    float64 // cycles, at the pilots' middle
	snr                float64 // of all pilots together
	signal, noise      float64 // of one pilot, in the stream's units

	amplitude float64
	change    float64
}

// newMeter learns the channel from the sighting: the principal component of its
// bursts, to which one without signal adds next to nothing.
func newMeter(s *stretch, seen sighting) *meter {
	paths := len(s.channels) * ports * bandLen
	m := &meter{
		plan: s.choosePlan(seen), learnt: float64(seen.bursts),
		response: make([]complex128, paths), sums: make([]complex128, paths), counts: make([]float64, paths),
	}
	for _, symbol := range m.halves[0] {
		m.middle += symbol.offset / float64(len(m.halves[0]))
	}
	for _, x := range s.channels {
		m.gains = append(m.gains, math.Sqrt(float64(len(x))/scalar.Energy(x)))
	}
	bursts := make([][]complex128, seen.bursts)
	for i := range bursts {
		m.gather(s, seen.skip(i))
		m.sumByPath()
		bursts[i] = make([]complex128, paths)
		var total float64
		for _, e := range m.elements {
			total += scalar.Power(e.y)
		}
		for path, z := range m.sums {
			if z != 0 {
				bursts[i][path] = scalar.Scale(z, 1/m.counts[path]/math.Sqrt(total))
			}
		}
		if scalar.Energy(bursts[i]) > scalar.Energy(m.response) {
			copy(m.response, bursts[i])
		}
	}
	for range 6 {
		next := make([]complex128, paths)
		for _, burst := range bursts {
			weight := cmplxs.Dot(burst, m.response)
			cmplxs.AddScaled(next, weight/complex(math.Sqrt(scalar.Energy(m.response)), 0), burst)
		}
		m.response = next
	}
	return m
}

func (m *meter) gather(s *stretch, l lock) {
	m.elements = m.elements[:0]
	for channel, gain := range m.gains {
		if math.IsInf(gain, 0) {
			continue
		}
		first := len(m.elements)
		m.elements = m.plan.gather(m.elements, s, channel, l)
		for i := range m.elements[first:] {
			e := &m.elements[first+i]
			e.y = scalar.Scale(e.y, gain)
		}
	}
}

func (m *meter) sumByPath() {
	clear(m.sums)
	clear(m.counts)
	for _, e := range m.elements {
		m.sums[e.path] += e.y
		m.counts[e.path]++
	}
}

// slopes returns the cycles by which an element turns for one sample of delay
// and for one hertz.
func (m *meter) slopes(e element) (perSample, perHz float64) {
	return -float64(e.bin-bandEdge) / symbolLen, (e.offset - m.middle) / SampleRateHz
}

// read fits the burst at l by Gauss-Newton steps. Its snr is NaN on silence.
func (m *meter) read(s *stretch, l lock) reading {
	m.gather(s, l)
	// The slopes' means and variances, weighted by the channel's power.
	var norm, meanK, varK, meanT, varT float64
	for _, e := range m.elements {
		w := scalar.Power(m.response[e.path])
		k, t := m.slopes(e)
		norm, meanK, varK, meanT, varT = norm+w, meanK+w*k, varK+w*k*k, meanT+w*t, varT+w*t*t
	}
	meanK, meanT = meanK/norm, meanT/norm
	varK, varT = varK/norm-meanK*meanK, varT/norm-meanT*meanT

	r := reading{carrierHz: l.carrierHz}
	correlate := func() (z, byK, byT complex128) {
		for _, e := range m.elements {
			w := e.y * cmplx.Conj(m.response[e.path])
			k, t := m.slopes(e)
			z, byK, byT = z+w, byK+scalar.Scale(w, k-meanK), byT+scalar.Scale(w, t-meanT)
		}
		return z, byK, byT
	}
	for range 3 {
		z, byK, byT := correlate()
		delay, hz := imag(byK/z)/(2*math.Pi*varK), imag(byT/z)/(2*math.Pi*varT)
		r.delay, r.carrierHz = r.delay+delay, r.carrierHz+hz
		for i, e := range m.elements {
			k, t := m.slopes(e)
			m.elements[i].y *= scalar.Turn(-k*delay - t*hz)
		}
	}
	z, _, _ := correlate()
	r.phase = cycles(z) + l.carrierHz*m.middle*l.period/halfFrame/SampleRateHz
	r.amplitude = cmplx.Abs(z) / norm

	var total, byPath, paths float64
	back := scalar.Turn(-cycles(z))
	for i, e := range m.elements {
		m.elements[i].y *= back
		total += scalar.Power(e.y)
	}
	m.sumByPath()
	for path, n := range m.counts {
		if n > 0 {
			byPath, paths = byPath+scalar.Power(m.sums[path])/n, paths+1
		}
	}
	n, explained := float64(len(m.elements)), scalar.Power(z)/norm
	noise := max(total-explained, 1e-12*total) / (n - 2)
	r.change = (byPath - explained) / (paths - 1) / max(total-byPath, 1e-12*total) * (n - paths)
	r.snr = explained / noise

	unit := 1 / (2 * r.snr * 4 * math.Pi * math.Pi)
	r.delayVar, r.freqVar = unit/varK, unit/varT
	r.phaseVar = unit * (1 + meanK*meanK/varK + meanT*meanT/varT)
	var streamPower float64
	for _, gain := range m.gains {
		streamPower += 1 / (gain * gain * float64(len(m.gains)))
	}
	r.signal, r.noise = streamPower*explained/n, streamPower*noise
	return r
}

// learn takes the last burst read into the response. The burst is aligned with
// it, so this moves the origins of phase and delay only at second order. To keep
// even that small, the response forgets no faster than the channel changes.
func (m *meter) learn(r reading) {
	m.learnt++
	m.change += (min(r.change, 10) - 1 - m.change) / 16
	share := max(1/min(m.learnt, 1024), min(0.5, (m.change-0.25)/(1+m.change)))
	for path, n := range m.counts {
		if n > 0 {
			m.response[path] = scalar.Scale(m.response[path], (1-share)*r.amplitude) + scalar.Scale(m.sums[path], share/n)
		}
	}
}
