package link

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// Multipath describes every antenna pair's direct path and echoes.
type Multipath struct {
	Paths         int
	SpreadSamples float64
}

type path struct {
	gain         complex128
	delaySamples float64
}

// draw returns the paths of one antenna pair. The direct one has unit gain, and
// the echoes together about 0.3 of its power.
func (m Multipath) draw(seed uint64, rx, tx int) []path {
	rng := newRand(seed, streamPaths, uint64(rx), uint64(tx))
	paths := []path{{gain: turn(rng.Float64())}}
	for range m.Paths - 1 {
		size := uniform(rng, 0.35, 0.7) / math.Sqrt(float64(m.Paths-1))
		paths = append(paths, path{complex(size, 0) * turn(rng.Float64()), uniform(rng, 0.1, 1) * m.SpreadSamples})
	}
	return paths
}

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// turn returns exp(j2π·cycles).
func turn(cycles float64) complex128 {
	return cmplx.Rect(1, 2*math.Pi*(cycles-math.Round(cycles)))
}

// A table is one period of the signal at one antenna, on a grid of 1/phases of a
// sample: entry p·period+i is at time i + p/phases, for p from 0 to phases.
// Neighbouring samples are thus neighbours in memory. Linear interpolation
// between rows errs by less than (π/phases)²/8, which is −70 dB, at the band's edge.
type table []complex64

const (
	phaseBits = 6
	phases    = 1 << phaseBits
)

// tabulate sums the paths into each receive antenna. A looped period is a
// Fourier series, so delays and band-limited interpolation are both exact.
func (c Config) tabulate(t Transmission) []table {
	n := len(t.Period[0])
	plan := fft.New(n)
	wanted, sent := make([][]complex128, len(t.Period)), make([][]complex128, len(t.Period))
	for tx, period := range t.Period {
		wanted[tx] = plan.Forward(make([]complex128, n), period)
		sent[tx] = plan.Forward(make([]complex128, n), c.Modulator.distort(period, c.Seed, tx))
	}
	cyclesPerSample := make([]float64, n)
	for k := range n {
		cyclesPerSample[k] = float64((k+n/2)%n-n/2) / float64(n)
	}
	tables := make([]table, c.Receivers)
	row, samples := make([]complex128, n), make([]complex128, n)
	for rx := range tables {
		lines := c.propagate(sent, cyclesPerSample, rx)
		wantedLines := lines
		if c.Modulator != (Modulator{}) {
			wantedLines = c.propagate(wanted, cyclesPerSample, rx)
		}
		c.scaleAndFilter(lines, rootSumSquare(wantedLines), cyclesPerSample, t)
		tables[rx] = make(table, 0, (phases+1)*n)
		for p := range phases + 1 {
			for k, f := range cyclesPerSample {
				row[k] = lines[k] * turn(f*float64(p)/phases)
			}
			for _, x := range plan.Inverse(samples, row) {
				tables[rx] = append(tables[rx], complex64(x))
			}
		}
	}
	return tables
}

// propagate returns the spectral lines at one antenna.
func (c Config) propagate(sent [][]complex128, cyclesPerSample []float64, rx int) []complex128 {
	lines := make([]complex128, len(cyclesPerSample))
	for tx := range sent {
		for _, p := range c.Multipath.draw(c.Seed, rx, tx) {
			for k, f := range cyclesPerSample {
				lines[k] += sent[tx][k] * p.gain * turn(-f*p.delaySamples)
			}
		}
	}
	return lines
}

func rootSumSquare(lines []complex128) (rms float64) {
	for _, x := range lines {
		rms = math.Hypot(rms, cmplx.Abs(x))
	}
	return rms
}

// scaleAndFilter brings the wanted signal in lines from rms to t.RMS, and takes
// out the lines that the receiver's filter does.
func (c Config) scaleAndFilter(lines []complex128, rms float64, cyclesPerSample []float64, t Transmission) {
	for k, f := range cyclesPerSample {
		if hz := f*t.RateHz + (t.FreqHz - c.FreqHz); rms > 0 && math.Abs(hz) <= c.RateHz/2 {
			lines[k] *= complex(t.RMS/rms, 0)
		} else {
			lines[k] = 0
		}
	}
}
