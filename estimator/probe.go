package estimator

import (
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// minProbed is the least residual that is known well enough as the difference
// between two energies near 1, each good to about 1e-12.
const minProbed = 1e-6

// A timingProbe tries values of θ beside a solved fit, which it leaves as it
// is. It spreads the block over the rows of the basis's table once, after which
// each θ costs one product with that table, and W is never formed.
type timingProbe struct {
	// tried and spread are for these offsets.
	epsilon, eta float64
	tried        []trial
	// spread, [table row][rx] over two periods, is for this fraction of a row, if it has rows.
	spread   cmatrix
	fraction float64

	derotated, factor, products, whitened cmatrix
}

// A trial is the fit at one θ.
type trial struct {
	theta    int
	residual float64
	// firstTap is what the residual would gain without the channel's first tap.
	firstTap float64
}

func (p *timingProbe) forget() { p.tried, p.spread.Rows = p.tried[:0], 0 }

// probe returns the fit that solve would find.
func (f *narrowFit) probe(block cmatrix, at point) trial {
	p := &f.probed
	if at.epsilon != p.epsilon || at.eta != p.eta {
		p.epsilon, p.eta = at.epsilon, at.eta
		p.forget()
	}
	for _, t := range p.tried {
		if t.theta == at.theta {
			return t
		}
	}
	t := trial{theta: at.theta}
	if !(f.solved && at == f.at) && f.whiteners().read(&p.factor, at.eta, at.theta) {
		t.residual = f.projectSpread(block, at)
	}
	if t.residual > minProbed {
		t.firstTap = f.narrow.firstTapEnergy(&p.whitened)
	} else {
		t.residual = f.solve(block, at)
		t.firstTap = f.firstTap
	}
	p.tried = append(p.tried, t)
	return t
}

// projectSpread sets the probe's whitened to (Dᴴr)ᴴQ, given its factor, and returns the residual.
func (f *narrowFit) projectSpread(block cmatrix, at point) float64 {
	p, rows := &f.probed, tableRows(f.n)
	whole, fraction := tableDelay(f.n, float64(at.theta))
	if p.spread.Rows == 0 || fraction != p.fraction {
		p.fraction = fraction
		p.derotated.Resize(f.n, block.Rows)
		derotate(p.derotated, 0, block, f.rotation(at.epsilon, at.eta))
		f.resampler.spread(&p.spread, p.derotated, at.eta, fraction)
		p.spread.Rows, p.spread.Data = 2*rows, append(p.spread.Data, p.spread.Data...)
	}
	shifted := p.spread.View(whole&(rows-1), 0, rows, block.Rows)
	adjointProduct(&p.products, &shifted, new(f.narrow.signals.View(0, 0, rows, f.narrow.signals.Cols)))
	product(&p.whitened, &p.products, &p.factor)
	return 1 - vec.Energy(p.whitened.Data)
}
