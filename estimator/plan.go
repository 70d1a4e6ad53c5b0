package estimator

import (
	"math"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A plan is what clones share: everything that depends on the Config alone.
//
// The model, equation (10), is kept as A = D·W·C.
// C takes taps to coordinates in an orthonormal basis of the pilots' spectra, and
// carries all the ill conditioning that empty subcarriers cause. W is that basis as
// signals, read at the receiver's instants, and D is the carrier's rotation.
type plan struct {
	config Config
	n, tx  int
	// The model's subcarriers run up from lowest.
	lowest int
	// gains holds, for each antenna, the norm of the block that a unit tap gives.
	gains    []float64
	cfo, sfo axis

	narrow    narrowBasis
	whiteners func() *whitenerTable
	wide      func() *wideBasis
	// The search over η is screened by lags, or where that is too large and so
	// nil, by amplitudes.
	lags       func() *lagTable
	amplitudes func() *amplitudeTable

	wideSignals, narrowSignals                *cache
	wideFactors, timingFactors, narrowFactors *cache
}

func newPlan(c Config) *plan {
	n, tx := len(c.Pilots[0]), len(c.Pilots)
	p := &plan{
		config: c, n: n, tx: tx,
		lowest: -(n / 2), gains: make([]float64, tx),
		cfo: carrierAxis(c.CFO), sfo: clockAxis(c.SFO, n),
		wideFactors: newCache(32 << 20), timingFactors: newCache(32 << 20), narrowFactors: newCache(8 << 20),
	}
	// Long signals would fill any cache before they recurred.
	if n <= 256 {
		p.wideSignals, p.narrowSignals = newCache(16<<20), newCache(16<<20)
	}
	if c.Model == Paper {
		p.lowest = 0
	}
	p.config.Pilots = make([][]complex128, tx)
	for u, row := range c.Pilots {
		norm := math.Sqrt(scalar.Energy(row))
		p.gains[u] = norm / math.Sqrt(float64(n))
		for _, x := range row {
			p.config.Pilots[u] = append(p.config.Pilots[u], scalar.Scale(x, 1/norm))
		}
	}
	p.narrow = p.newNarrowBasis()
	p.whiteners = sync.OnceValue(p.newWhitenerTable)
	p.wide = sync.OnceValue(p.newWideBasis)
	p.lags = sync.OnceValue(p.newLagTable)
	p.amplitudes = sync.OnceValue(p.newAmplitudeTable)
	return p
}

// centre is the middle subcarrier. D carries it, so that the signals in W are
// low-pass in either model.
func (p *plan) centre() float64 { return float64(p.lowest + p.n/2) }

// rotation returns the cycles that D, equation (6), turns in one sample.
func (p *plan) rotation(epsilon, eta float64) float64 {
	return (epsilon + p.centre()) * (1 + eta) / float64(p.n)
}

// tapScale takes antenna u's taps from the paper's scale to the narrow basis's.
func (p *plan) tapScale(u, theta int) complex128 {
	return scalar.Scale(scalar.Turn(-p.centre()*float64(theta%p.n)/float64(p.n)), p.gains[u])
}
