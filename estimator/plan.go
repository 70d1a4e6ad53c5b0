package estimator

import (
	"math"
	"sync"

	"github.com/hiltest/hiltest/internal/vec"
)

// A plan is what clones share: everything that depends on the Config alone.
//
// The model is kept as A = D·W·C. C takes taps to coordinates in an orthonormal
// basis of the pilots' spectra, and carries all the ill conditioning that empty
// subcarriers cause. W is that basis as signals, read at the receiver's
// instants, and D is the carrier's rotation.
type plan struct {
	config Config
	n, tx  int
	// The model's subcarrier k is centre + bins[k]. D carries the centre, so
	// that the signals in W are low-pass in either model.
	bins   []int
	centre float64
	// gains holds, for each antenna, the norm of the block that a unit tap gives.
	gains    []float64
	cfo, sfo axis

	narrow narrowBasis
	wide   func() *wideBasis
	lags   func() *lagTable // nil where it would be too large

	wideFactors, timingFactors, narrowFactors *factorCache
}

// A narrowBasis spans the L taps at θ = 0, and by a shift in time at any θ.
// Taps are ordered [delay][tx] and scaled by plan.gains.
type narrowBasis struct {
	signals, slopes  cmatrix // tables of the basis and of its time derivative
	fromTaps, toTaps cmatrix // C and its pseudo-inverse
}

// A wideBasis spans every delay of the timing range: the paper's A1.
type wideBasis struct {
	signals  cmatrix
	fromTaps cmatrix
}

const (
	// A mix of taps that reaches the receiver 120 dB down is left out of the
	// channel estimate. The search has no gain to limit, and drops only what
	// rounding has blurred.
	narrowTolerance = 1e-6
	wideTolerance   = 1e-11
)

func newPlan(c Config) *plan {
	n, tx := len(c.Pilots[0]), len(c.Pilots)
	p := &plan{
		config: c, n: n, tx: tx,
		bins: make([]int, n), gains: make([]float64, tx),
		cfo: carrierAxis(c.CFO), sfo: clockAxis(c.SFO, n),
		wideFactors: newFactorCache(32 << 20), timingFactors: newFactorCache(32 << 20), narrowFactors: newFactorCache(8 << 20),
	}
	p.config.Pilots = make([][]complex128, tx)
	for u, row := range c.Pilots {
		norm := math.Sqrt(energy(row))
		p.gains[u] = norm / math.Sqrt(float64(n))
		for _, x := range row {
			p.config.Pilots[u] = append(p.config.Pilots[u], scale(x, 1/norm))
		}
	}
	for k := range p.bins {
		p.bins[k] = (k+n/2)%n - n/2
		if c.Model == Paper {
			p.bins[k], p.centre = k-n/2, float64(n/2)
		}
	}
	p.narrow = p.newNarrowBasis()
	p.wide = sync.OnceValue(p.newWideBasis)
	p.lags = sync.OnceValue(p.newLagTable)
	return p
}

// spectra returns the paper's X·(I ⊗ F2) with unit columns, as [bin][delay][tx].
func (p *plan) spectra(firstDelay, delays int) cmatrix {
	roots := make([]complex128, p.n)
	for i := range roots {
		roots[i] = turn(-float64(i) / float64(p.n))
	}
	x := vec.NewMatrix[complex128](p.n, delays*p.tx)
	for k := range p.n {
		for d := range delays {
			for u, pilots := range p.config.Pilots {
				x.Row(k)[d*p.tx+u] = pilots[k] * roots[k*(firstDelay+d+p.n)%p.n]
			}
		}
	}
	return x
}

func (p *plan) newNarrowBasis() narrowBasis {
	x := p.spectra(0, p.config.Taps)
	u, recipe := orthonormalise(x, narrowTolerance)
	b := narrowBasis{signals: tabulate(u, p.bins), toTaps: recipe}
	adjointProduct(&b.fromTaps, u, x)
	if b.ambiguous() {
		// The least-energy solution lies in C's row space.
		rowSpace, _ := orthonormalise(adjoint(b.fromTaps), 0)
		var inside cmatrix
		adjointProduct(&inside, rowSpace, recipe)
		product(&b.toTaps, rowSpace, inside)
	}
	for k, bin := range p.bins {
		for j := range u.Cols {
			u.Row(k)[j] *= complex(0, 2*math.Pi*float64(bin)/float64(p.n))
		}
	}
	b.slopes = tabulate(u, p.bins)
	return b
}

func (b *narrowBasis) ambiguous() bool { return b.fromTaps.Rows < b.fromTaps.Cols }

func (p *plan) newWideBasis() *wideBasis {
	x := p.spectra(p.config.TimingMin, p.config.delays())
	u, _ := orthonormalise(x, wideTolerance)
	b := &wideBasis{signals: tabulate(u, p.bins)}
	adjointProduct(&b.fromTaps, u, x)
	return b
}

// rotation returns the cycles that D turns in one sample.
func (p *plan) rotation(epsilon, eta float64) float64 {
	return (epsilon + p.centre) * (1 + eta) / float64(p.n)
}

// tapScale takes antenna u's taps from the paper's scale to the narrow basis's.
func (p *plan) tapScale(u, theta int) complex128 {
	return scale(turn(-p.centre*float64(theta%p.n)/float64(p.n)), p.gains[u])
}
