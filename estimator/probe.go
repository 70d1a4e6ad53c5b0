package estimator

import "github.com/hiltest/hiltest/internal/dsp/vec"

// minProbed is the least residual that is known well enough as the difference
// between two energies near 1, each good to about 1e-12.
const minProbed = 1e-6

// A timingProbe tries other values of θ beside a solved fit, which it leaves as it
// is. It spreads the block over the rows of the basis's table once, after which
// each θ costs one product with that table, and W is never formed.
type timingProbe struct {
	// whitener and coordinates are those of the last θ tried.
	whitener, coordinates cmatrix

	// spread, [table row][rx], is for these offsets and this fraction of a row, if it has rows.
	spread                 cmatrix
	epsilon, eta, fraction float64

	derotated, shifted, factor, products, whitened, solved cmatrix
}

// probe returns what solve would, and leaves the fit's whitener and coordinates in f.probed.
func (f *narrowFit) probe(block cmatrix, at point) float64 {
	p := &f.probed
	if !(f.solved && at == f.at) && f.whiteners().read(&p.factor, at.eta, at.theta) {
		rows := tableRows(f.n)
		whole, fraction := tableDelay(f.n, float64(at.theta))
		if p.spread.Rows == 0 || at.epsilon != p.epsilon || at.eta != p.eta || fraction != p.fraction {
			p.epsilon, p.eta, p.fraction = at.epsilon, at.eta, fraction
			p.derotated.Resize(f.n, block.Rows)
			derotate(p.derotated, 0, block, f.rotation(at.epsilon, at.eta))
			f.resampler.spread(&p.spread, p.derotated, at.eta, fraction)
		}
		p.shifted.Resize(rows, block.Rows)
		wrapped := copy(p.shifted.Data, p.spread.Data[whole&(rows-1)*block.Rows:])
		copy(p.shifted.Data[wrapped:], p.spread.Data)
		adjointProduct(&p.products, &p.shifted, new(f.narrow.signals.View(0, 0, rows, f.narrow.signals.Cols)))
		product(&p.whitened, &p.products, &p.factor)
		if residual := 1 - vec.Energy(p.whitened.Data); residual > minProbed {
			setAdjoint(&p.products, p.whitened)
			product(&p.solved, &p.factor, &p.products)
			p.whitener, p.coordinates = p.factor, p.solved
			return residual
		}
	}
	residual := f.solve(block, at)
	p.whitener, p.coordinates = f.whitener, f.coordinates
	return residual
}
