package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A narrowBasis spans the L taps at θ = 0, and by a shift in time at any θ.
// Taps are ordered [delay][tx] and scaled by plan.gains.
type narrowBasis struct {
	signals, slopes  cmatrix // tables of the basis and of its time derivative
	spectra          cmatrix // of the first of those tables, as [subcarrier][basis]
	fromTaps, toTaps cmatrix // C and its pseudo-inverse
	noiseGain        float64 // ‖C⁺‖²: the noise in the taps over σ²
	// firstTapAt is the first of the last few coordinates, which alone make up the first tap.
	firstTapAt int
}

// A wideBasis spans every delay of the timing range: A1 in equation (40).
type wideBasis struct {
	signals  cmatrix // the basis as a table
	fromTaps cmatrix
}

const (
	// A mix of taps that reaches the receiver 120 dB down is left out of the
	// channel estimate. The search has no gain to limit, and drops only what
	// rounding has blurred.
	narrowTolerance = 1e-6
	wideTolerance   = 1e-11
)

// spectra returns the paper's X·(I ⊗ F2) with unit columns, as
// [subcarrier][delay][tx]. F2 is equation (4), or (36) over the timing range.
func (p *plan) spectra(firstDelay, delays int) cmatrix {
	roots := make([]complex128, p.n)
	for i := range roots {
		roots[i] = scalar.Turn(-float64(i) / float64(p.n))
	}
	x := vec.NewMatrix[complex128](p.n, delays*p.tx)
	for i := range p.n {
		k := (p.lowest + i + p.n) % p.n
		for d := range delays {
			for u, pilots := range p.config.Pilots {
				x.Row(i)[d*p.tx+u] = pilots[k] * roots[k*(firstDelay+d+p.n)%p.n]
			}
		}
	}
	return x
}

func (p *plan) newNarrowBasis() narrowBasis {
	x := p.spectra(0, p.config.Taps)
	pivoted, toTaps := orthonormalise(x, narrowTolerance)
	if pivoted.Cols < x.Cols {
		// The least-energy solution lies in C's row space.
		var c, inside cmatrix
		adjointProduct(&c, &pivoted, &x)
		rowSpace, _ := orthonormalise(adjoint(c), 0)
		adjointProduct(&inside, &rowSpace, &toTaps)
		product(&toTaps, &rowSpace, &inside)
	}
	// The basis is turned so that the first tap depends on the last coordinates alone.
	// A whitener is triangular, so it keeps them apart.
	last, _ := orthonormalise(adjoint(toTaps.View(0, 0, p.tx, toTaps.Cols)), narrowTolerance)
	turn := completeBasis(last)
	b := narrowBasis{firstTapAt: turn.Cols - last.Cols}
	var u cmatrix
	product(&u, &pivoted, &turn)
	product(&b.toTaps, &toTaps, &turn)
	adjointProduct(&b.fromTaps, &u, &x)
	tabulate(&b.signals, u)
	b.noiseGain = scalar.Energy(b.toTaps.Data)
	b.spectra.Resize(u.Rows, u.Cols)
	for k, gain := range tableGains(p.n) {
		for j := range u.Cols {
			b.spectra.Row(k)[j] = gain * u.Row(k)[j]
			u.Row(k)[j] *= complex(0, 2*math.Pi*float64(k-p.n/2)/float64(p.n))
		}
	}
	tabulate(&b.slopes, u)
	return b
}

// firstTapEnergy returns what the residual would gain without the first tap, given yᴴQ.
func (b *narrowBasis) firstTapEnergy(whitened *cmatrix) (energy float64) {
	for v := range whitened.Rows {
		energy += scalar.Energy(whitened.Row(v)[b.firstTapAt:])
	}
	return energy
}

func (b *narrowBasis) ambiguous() bool { return b.fromTaps.Rows < b.fromTaps.Cols }

func (p *plan) newWideBasis() *wideBasis {
	x := p.spectra(p.config.TimingMin, p.config.delays())
	u, _ := orthonormalise(x, wideTolerance)
	b := new(wideBasis)
	tabulate(&b.signals, u)
	adjointProduct(&b.fromTaps, &u, &x)
	return b
}
