package estimator

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// minProbed is the least residual that is known well enough as the difference
// between two energies near 1, each good to about 1e-12.
const minProbed = 1e-6

// A timingProbe tries values of θ beside a solved fit, which it leaves as it
// is. It spreads the block over the rows of the basis's table and transforms it once.
// Each θ is then a ramp of phase and one product with the basis's spectra, and W is never formed.
type timingProbe struct {
	// tried and spectra are for these offsets.
	epsilon, eta float64
	tried        []trial
	spectra      cmatrix // conjugated, as [rx][subcarrier], if it has rows

	transform                   *fft.Plan
	room                        cmatrix
	factor                      triangle
	delayed, products, whitened cmatrix
}

// A trial is the fit at one θ.
type trial struct {
	theta    int
	residual float64
	// firstTap is what the residual would gain without the channel's first tap.
	firstTap float64
}

func (p *timingProbe) forget() { p.tried, p.spectra.Rows = p.tried[:0], 0 }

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
		t.residual = f.projectSpectra(block, at)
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

// projectSpectra sets the probe's whitened to (Dᴴr)ᴴQ but for a phase, given its factor, and returns the residual.
func (f *narrowFit) projectSpectra(block cmatrix, at point) float64 {
	p := &f.probed
	if p.spectra.Rows == 0 {
		f.transformBlock(block, at)
	}
	p.delayed.Resize(block.Rows, f.n)
	step := scalar.Turn(-float64(at.theta) / float64(f.n)) // a phase that all subcarriers share changes no energy
	for v := range block.Rows {
		vec.Rotate(p.delayed.Row(v), p.spectra.Row(v), 1, step)
	}
	product(&p.products, &p.delayed, &f.narrow.spectra)
	product(&p.whitened, &p.products, &p.factor.cmatrix)
	return 1 - vec.Energy(p.whitened.Data)
}

// transformBlock sets the probe's spectra.
func (f *narrowFit) transformBlock(block cmatrix, at point) {
	p, rows := &f.probed, tableRows(f.n)
	if p.transform == nil {
		p.transform, p.room = fft.New(rows), vec.NewMatrix[complex128](2, rows+windowRows)
	}
	p.spectra.Resize(block.Rows, f.n)
	for v := range block.Rows {
		row := p.spectra.Row(v)
		vec.Rotate(row, block.Row(v), 1, scalar.Turn(-f.rotation(at.epsilon, at.eta)))
		bins := p.transform.Forward(p.room.Row(0), f.resampler.spread(p.room.Row(1), row, at.eta))
		for k := range row {
			row[k] = cmplx.Conj(bins[(k-f.n/2)&(rows-1)])
		}
	}
}
