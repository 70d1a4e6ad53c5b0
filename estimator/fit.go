package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A narrowFit is the model on L taps at one point, in the frame that D's
// rotation has been taken out of. Matrices have a column per receive antenna.
type narrowFit struct {
	*plan
	at        point
	resampler resampler
	signals   cmatrix // W at the point's η and θ
	whitener  cmatrix // T, so that Q = W·T is orthonormal

	// solved reports that the next five describe the current block at the point.
	solved          bool
	coordinates     cmatrix // the channel in the narrow basis
	model, residual cmatrix
	residualEnergy  float64
	firstTap        float64 // as in a trial

	probed timingProbe
	tabled triangle

	scratch, gram, factor  cmatrix
	products, whitened     cmatrix
	slopeTable             cmatrix
	byEpsilon, byEta, taps cmatrix
	ramp                   []complex128 // each element's sample number, in the model's layout
}

func (f *narrowFit) forgetBlock() {
	f.solved = false
	f.probed.forget()
}

// moveTo finds W and T. Only an η on the grid will recur, and is worth keeping.
func (f *narrowFit) moveTo(at point) {
	if f.sfo.holds(at.eta) {
		f.moveThrough(at, f.narrowSignals, f.narrowFactors)
	} else {
		f.moveThrough(at, nil, nil)
	}
}

// moveThrough finds W and T through the given caches.
func (f *narrowFit) moveThrough(at point, signals, factors *cache) {
	same := f.signals.Rows > 0 && at.eta == f.at.eta && at.theta == f.at.theta
	f.at, f.solved = at, false
	if same {
		return
	}
	key := cacheKey{at.eta, at.theta}
	f.signals = signals.get(key, func() cmatrix {
		f.resampler.read(&f.scratch, f.narrow.signals, f.n, at.eta, float64(at.theta))
		return f.scratch
	})
	if factors == nil && f.whiteners().read(&f.tabled, at.eta, at.theta) {
		f.whitener = f.tabled.cmatrix
		return
	}
	f.whitener = factors.get(key, func() cmatrix {
		lowerProduct(&f.gram, f.signals, f.signals)
		return whiten(&f.factor, f.gram)
	})
}

// project sets f.whitened to yᴴQ for each y, one below the other.
func (f *narrowFit) project(ys ...*cmatrix) {
	rx, size := ys[0].Cols, f.signals.Cols
	f.products.Resize(len(ys)*rx, size)
	for i, y := range ys {
		vec.AdjointProduct(new(f.products.View(i*rx, 0, rx, size)), y, &f.signals)
	}
	product(&f.whitened, &f.products, &f.whitener)
}

// projectBlock leaves Dᴴr in f.residual and projects it.
func (f *narrowFit) projectBlock(block cmatrix) {
	f.residual.Resize(f.n, block.Rows)
	derotate(f.residual, 0, block, f.rotation(f.at.epsilon, f.at.eta))
	f.project(&f.residual)
}

// unwhiten sets dst to the least-squares coordinates of what was last projected.
func (f *narrowFit) unwhiten(dst *cmatrix) {
	setAdjoint(&f.products, f.whitened)
	product(dst, &f.whitener, &f.products)
}

// explained returns J5, equation (64), at an η that belongs to the axis.
func (f *narrowFit) explained(block cmatrix, at point) float64 {
	f.moveThrough(at, f.narrowSignals, f.narrowFactors)
	f.projectBlock(block)
	return vec.Energy(f.whitened.Data)
}

// solve fits the channel by least squares, ĥ = A⁺r in equation (48), and returns
// the residual's energy, the cost J of (33).
func (f *narrowFit) solve(block cmatrix, at point) float64 {
	if f.solved && at == f.at {
		return f.residualEnergy
	}
	f.moveTo(at)
	f.projectBlock(block)
	f.firstTap = f.narrow.firstTapEnergy(&f.whitened)
	f.unwhiten(&f.coordinates)
	product(&f.model, &f.signals, &f.coordinates)
	vec.AddScaled(f.residual.Data, -1, f.model.Data)
	f.solved, f.residualEnergy = true, vec.Energy(f.residual.Data)
	return f.residualEnergy
}

// channel returns the fitted taps, [rx][tx][tap], for a block of the given norm.
func (f *narrowFit) channel(norm float64) [][][]complex128 {
	product(&f.taps, &f.narrow.toTaps, &f.coordinates)
	rx, taps := f.taps.Cols, f.config.Taps
	channel, pairs, all := make([][][]complex128, rx), make([][]complex128, rx*f.tx), make([]complex128, rx*f.tx*taps)
	for v := range channel {
		channel[v], pairs = pairs[:f.tx:f.tx], pairs[f.tx:]
		for u := range f.tx {
			channel[v][u], all = all[:taps:taps], all[taps:]
			gain := complex(norm, 0) / f.tapScale(u, f.at.theta)
			for l := range taps {
				channel[v][u][l] = gain * f.taps.Row(l*f.tx + u)[v]
			}
		}
	}
	return channel
}

// differentiate sets f.byEpsilon and f.byEta to ∂μ/∂ε and ∂μ/∂η for the model in
// f.model, and projects them. It returns Re ∂μᴴ∂μ, and the same for the part of
// ∂μ that no change of the channel can imitate. The derivatives are equations
// (16) and (18), and their products (17), (19) and (20).
func (f *narrowFit) differentiate() (known, unknown information) {
	product(&f.slopeTable, &f.narrow.slopes, &f.coordinates)
	f.resampler.read(&f.byEta, f.slopeTable, f.n, f.at.eta, float64(f.at.theta))
	rx, step := f.model.Cols, 2*math.Pi/float64(f.n)
	if len(f.ramp) != f.n*rx {
		f.ramp = make([]complex128, f.n*rx)
		for i := range f.ramp {
			f.ramp[i] = complex(float64(i/rx), 0)
		}
	}
	f.byEpsilon.Resize(f.n, rx)
	x, y := f.byEpsilon.Data, f.byEta.Data
	clear(x)
	vec.AddScaled(x, complex(0, step*(1+f.at.eta)), f.model.Data)
	vec.AddScaled(y, complex(0, step*(f.at.epsilon+f.centre())), f.model.Data)
	vec.Mul(x, x, f.ramp)
	vec.Mul(y, y, f.ramp)
	known = information{vec.Energy(x), vec.Energy(y), real(vec.ConjDot(x, y))}
	f.project(&f.byEpsilon, &f.byEta)
	imitated := pairProducts(cmatrix{Rows: 1, Cols: len(f.whitened.Data), Data: f.whitened.Data})
	return known, information{known.epsilon - imitated.epsilon, known.eta - imitated.eta, known.cross - imitated.cross}
}

// An information is a symmetric 2×2 matrix over (ε, η).
type information struct{ epsilon, eta, cross float64 }

// pairProducts returns the real inner products of m's left half, which belongs
// to ε, and its right half, which belongs to η.
func pairProducts(m cmatrix) information {
	var sum information
	for i := range m.Rows {
		row := m.Row(i)
		right := row[len(row)/2:]
		for v, y := range right {
			x := row[v]
			sum.epsilon += scalar.Power(x)
			sum.eta += scalar.Power(y)
			sum.cross += real(x)*real(y) + imag(x)*imag(y)
		}
	}
	return sum
}

// inverse reports false if m is singular, or lost in the rounding error of the
// terms it was computed from, whose size is that of whole. The model is scaled
// to an energy near 1.
func (m information) inverse(whole information) (information, bool) {
	det := m.epsilon*m.eta - m.cross*m.cross
	ok := min(m.epsilon, m.eta) > 1e-20 && det > 1e-11*whole.epsilon*whole.eta
	return information{m.eta / det, m.epsilon / det, -m.cross / det}, ok
}
