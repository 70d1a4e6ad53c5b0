// Package estimator jointly estimates the carrier frequency offset ε, the
// sampling frequency offset η, the timing error θ and the channel from one
// MIMO-OFDM training block, and gives their Cramér-Rao bounds. It follows
// R. Jose and K.V.S. Hari, "Maximum Likelihood Algorithms for Joint Estimation
// of Synchronization Impairments and Channel in MIMO-OFDM System".
//
// With pilots X, sample n at receive antenna v is modelled as
//
//	r[v][n] = 1/N Σᵤ Σₖ Σₗ h[v][u][l]·X[u][k]·exp(j2π(n(1+η)(k+ε) − k(θ+l))/N)
//
// plus white Gaussian noise, where the [Model] gives the range of k. That is the
// paper's equation (2), or r = A·h + w in (9) and (10). Equation and algorithm
// numbers throughout this package are the paper's.
package estimator

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// An Algorithm is a way to search for ε, η and θ.
type Algorithm string

const (
	// ML searches ε and η together, and then θ (Algorithm 1).
	ML Algorithm = "ml"
	// MML searches η alone, with ε in a closed form that holds for |ε| < 0.1,
	// and then θ (Algorithm 2).
	MML Algorithm = "mml"
	// SML searches ε and θ as if η were zero, and then η (Algorithm 3).
	SML Algorithm = "sml"
)

// An Estimator holds the tables and scratch space for one Config. It is not
// safe for concurrent use: give each goroutine a Clone.
type Estimator struct {
	plan *plan
	// block, [rx][sample], is the received block scaled to unit energy.
	block  cmatrix
	search searchSpace
	wide   wideView
	fit    narrowFit
}

// A point is a value of the parameters that enter the model non-linearly.
type point struct {
	epsilon, eta float64
	theta        int
}

// New returns an Estimator for c, of which it keeps a copy. Tables that only
// some algorithms need are built on their first use.
func New(c Config) (*Estimator, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return newEstimator(newPlan(c)), nil
}

func newEstimator(p *plan) *Estimator {
	return &Estimator{plan: p, wide: wideView{plan: p}, fit: narrowFit{plan: p}}
}

// Clone returns an Estimator that shares e's tables and gives the same
// results. It may be called while e is in use.
func (e *Estimator) Clone() *Estimator { return newEstimator(e.plan) }

// Estimate returns the offsets and channel that best explain one received
// block. block is indexed [antenna][sample], with the cyclic prefix removed.
// Estimate does not detect: it fits noise as readily as a signal.
func (e *Estimator) Estimate(a Algorithm, block [][]complex128) (Result, error) {
	norm, err := e.load(block)
	if err != nil {
		return Result{}, err
	}
	p := e.plan
	var at point
	var flags Flags
	switch {
	case a == ML, a == MML && p.cfo.fixed():
		at = e.finish(e.searchML())
	case a == MML:
		epsilon, eta := e.searchMML()
		at = e.finish(epsilon, eta)
		flags = MMLOutOfRange.when(max(math.Abs(epsilon), math.Abs(at.epsilon)) > mmlRange)
	case a == SML:
		at = e.searchSML()
	default:
		return Result{}, fmt.Errorf("unknown algorithm %q: use %q, %q or %q", a, ML, MML, SML)
	}
	c, noiseVar := &p.config, e.noiseVar(e.fit.solve(e.block, at))
	tapNoise, signal := noiseVar*p.narrow.noiseGain*float64(len(block)), 1-noiseVar*float64(len(e.block.Data))
	flags |= EpsilonAtEdge.when(p.cfo.atEdge(at.epsilon)) | EtaAtEdge.when(p.sfo.atEdge(at.eta)) |
		ThetaAtEdge.when(c.timings() > 1 && (at.theta == c.TimingMin || at.theta == c.TimingMax)) |
		ChannelAmbiguous.when(p.narrow.ambiguous()) | ChannelInNoise.when(tapNoise > signal)
	return Result{Params{at.epsilon, at.eta, at.theta, e.fit.channel(norm)}, noiseVar * norm * norm, flags}, nil
}

// noiseVar returns σ² for a fit's residual, on the scale of e.block. Each offset
// takes one of a complex sample's two degrees of freedom.
func (e *Estimator) noiseVar(residual float64) float64 {
	left := e.block.Rows * (e.plan.n - e.plan.narrow.signals.Cols)
	return residual / (float64(left) - e.free().count()/2)
}

// finish is the part that ML and MML have in common: θ by equation (46).
func (e *Estimator) finish(epsilon, eta float64) point {
	at := e.searchTiming(pointsAxis([]float64{epsilon}), eta)
	if e.plan.config.Refine {
		at = e.refineWithTiming(at, e.free())
	}
	return at
}

// load checks and copies a block, and returns the norm that it divided out.
func (e *Estimator) load(block [][]complex128) (float64, error) {
	if len(block) == 0 {
		return 0, errors.New("the block is empty: give the samples of at least one receive antenna")
	}
	for v, samples := range block {
		if len(samples) != e.plan.n {
			return 0, fmt.Errorf("receive antenna %d has %d samples: a block is %d, without its cyclic prefix", v+1, len(samples), e.plan.n)
		}
	}
	e.block.Resize(len(block), e.plan.n)
	for v, samples := range block {
		copy(e.block.Row(v), samples)
	}
	e.fit.forgetBlock()
	switch peak := peakPart(e.block.Data); {
	case !scalar.Finite(peak):
		return 0, errors.New("the block holds NaN or infinity: check the sample format")
	case peak == 0:
		return 0, errors.New("the block is all zeros: check that the receiver was delivering samples")
	case peak < 1e-100 || peak > 1e100:
		return 0, fmt.Errorf("the block's largest sample is %g, outside 1e-100 to 1e100: check the sample format", peak)
	}
	norm := math.Sqrt(vec.Energy(e.block.Data))
	floats.Scale(1/norm, vec.Parts(e.block.Data))
	return norm, nil
}

// derotate writes Dᴴr for each receive antenna into the columns of dst from
// first on. D, equation (6), turns by cycles a sample.
func derotate(dst cmatrix, first int, block cmatrix, cycles float64) {
	step, phasor := scalar.Turn(-cycles), complex(1, 0)
	if dst.Stride == 1 {
		vec.Rotate(dst.Data[:block.Cols], block.Data, phasor, step)
		return
	}
	for i := range block.Cols {
		row := dst.Data[i*dst.Stride+first:][:block.Rows]
		for v := range row {
			row[v] = block.Data[v*block.Stride+i] * phasor
		}
		phasor *= step
	}
}
