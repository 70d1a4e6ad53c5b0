package estimator

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// dense is the paper's equations as printed, sharing no arithmetic with the
// package. A matrix is a list of columns.
type dense struct{ Config }

type columns = [][]complex128

func (d dense) size() int { return len(d.Pilots[0]) }

func (d dense) subcarrier(bin int) float64 {
	if d.Model == Physical && 2*bin >= d.size() {
		return float64(bin - d.size())
	}
	return float64(bin)
}

// matrix returns F1(η)·X·(I ⊗ F2) over the given delays, as [tx][delay].
func (d dense) matrix(eta float64, firstDelay, delays int) columns {
	n := float64(d.size())
	var spectra columns
	for _, pilots := range d.Pilots {
		for l := range delays {
			spectrum := make([]complex128, d.size())
			for k, x := range pilots {
				spectrum[k] = x * cmplx.Rect(1, -2*math.Pi*d.subcarrier(k)*float64(firstDelay+l)/n)
			}
			spectra = append(spectra, spectrum)
		}
	}
	a, conjF1 := make(columns, len(spectra)), make([]complex128, d.size())
	for i := range d.size() {
		for k := range conjF1 {
			conjF1[k] = cmplx.Rect(1/n, -2*math.Pi*d.subcarrier(k)*float64(i)*(1+eta)/n)
		}
		for j, spectrum := range spectra {
			a[j] = append(a[j], cmplxs.Dot(conjF1, spectrum))
		}
	}
	return a
}

// rotate returns D(ε, η)·m.
func rotate(m columns, epsilon, eta float64) columns {
	out := make(columns, len(m))
	for i := range m[0] {
		phasor := cmplx.Rect(1, 2*math.Pi*epsilon*(1+eta)*float64(i)/float64(len(m[0])))
		for j := range m {
			out[j] = append(out[j], m[j][i]*phasor)
		}
	}
	return out
}

func (d dense) mean(p Params) columns {
	return rotate(d.through(d.matrix(p.Eta, p.Theta, d.Taps), p.Channel), p.Epsilon, p.Eta)
}

// through returns (I ⊗ A)·h.
func (d dense) through(a columns, h [][][]complex128) columns {
	out := make(columns, len(h))
	for v, pairs := range h {
		out[v] = make([]complex128, d.size())
		for j, column := range a {
			cmplxs.AddScaled(out[v], pairs[j/d.Taps][j%d.Taps], column)
		}
	}
	return out
}

// outside returns (I − QQᴴ)·x.
func outside(q columns, x []complex128) []complex128 {
	x = append([]complex128(nil), x...)
	for _, unit := range q {
		cmplxs.AddScaled(x, -cmplxs.Dot(unit, x), unit)
	}
	return x
}

func span(a columns) (q columns) {
	for _, column := range a {
		x := outside(q, outside(q, column))
		cmplxs.ScaleReal(1/cmplxs.Norm(x, 2), x)
		q = append(q, x)
	}
	return q
}

// projected returns ‖P·r‖² for the projection P on D(ε, η)·Q.
func projected(q, r columns, epsilon, eta float64) (sum float64) {
	for _, y := range rotate(r, -epsilon, eta) {
		for _, unit := range q {
			c := cmplxs.Dot(unit, y)
			sum += real(c * cmplx.Conj(c))
		}
	}
	return sum
}

// A contest keeps the parameters with the highest score so far.
type contest struct {
	Params
	score float64
	open  bool
}

func (c *contest) offer(score, epsilon, eta float64, theta int) {
	if !c.open || score > c.score {
		*c = contest{Params{Epsilon: epsilon, Eta: eta, Theta: theta}, score, true}
	}
}

func steps(g Grid) (values []float64) {
	for x := g.Min; x < g.Max+g.Step/2; x += g.Step {
		values = append(values, x)
	}
	return values
}

// estimates returns what each of the paper's three algorithms gives.
func (d dense) estimates(blocks []columns) map[Algorithm][]Params {
	ml, mml := make([]contest, len(blocks)), make([]contest, len(blocks))
	for _, eta := range steps(d.SFO) {
		q := span(d.matrix(eta, d.TimingMin, d.TimingMax-d.TimingMin+d.Taps))
		for b, r := range blocks {
			for _, epsilon := range steps(d.CFO) {
				ml[b].offer(projected(q, r, epsilon, eta), epsilon, eta, 0)
			}
			var cost, cross, curvature float64
			for _, plain := range r {
				ramped := make([]complex128, len(plain))
				for i, x := range plain {
					ramped[i] = x * complex(2*math.Pi*(1+eta)*float64(i)/float64(len(plain)), 0)
				}
				x, y := outside(q, plain), outside(q, ramped)
				cost, cross, curvature = cost+real(cmplxs.Dot(x, x)), cross+imag(cmplxs.Dot(y, x)), curvature+real(cmplxs.Dot(y, y))
			}
			mml[b].offer(cross*cross/curvature-cost, cross/curvature, eta, 0)
		}
	}
	out := map[Algorithm][]Params{}
	for b, r := range blocks {
		out[ML] = append(out[ML], d.withChannel(r, d.timing(r, []float64{ml[b].Epsilon}, ml[b].Eta)))
		out[MML] = append(out[MML], d.withChannel(r, d.timing(r, []float64{mml[b].Epsilon}, mml[b].Eta)))
		first, second := d.timing(r, steps(d.CFO), 0), contest{}
		for _, eta := range steps(d.SFO) {
			second.offer(projected(span(d.matrix(eta, first.Theta, d.Taps)), r, first.Epsilon, eta), first.Epsilon, eta, first.Theta)
		}
		out[SML] = append(out[SML], d.withChannel(r, second.Params))
	}
	return out
}

func (d dense) timing(r columns, epsilons []float64, eta float64) Params {
	var best contest
	for theta := d.TimingMin; theta <= d.TimingMax; theta++ {
		q := span(d.matrix(eta, theta, d.Taps))
		for _, epsilon := range epsilons {
			best.offer(projected(q, r, epsilon, eta), epsilon, eta, theta)
		}
	}
	return best.Params
}

// realForm stacks each column's real parts above its imaginary parts.
func realForm(a columns) *mat.Dense {
	m := mat.NewDense(2*len(a[0]), len(a), nil)
	for j, column := range a {
		for i, x := range column {
			m.Set(i, j, real(x))
			m.Set(len(column)+i, j, imag(x))
		}
	}
	return m
}

// withChannel adds ĥ = A⁺r to p.
func (d dense) withChannel(r columns, p Params) Params {
	a := rotate(d.matrix(p.Eta, p.Theta, d.Taps), p.Epsilon, p.Eta)
	unknowns := len(a)
	for _, column := range a {
		a = append(a, cmplxs.ScaleTo(make([]complex128, len(column)), 1i, column))
	}
	var svd mat.SVD
	var h mat.Dense
	svd.Factorize(realForm(a), mat.SVDThin)
	svd.SolveTo(&h, realForm(r), svd.Rank(1e-10))
	p.Channel = d.channel(len(r), func(v, u, l int) complex128 {
		return complex(h.At(u*d.Taps+l, v), h.At(unknowns+u*d.Taps+l, v))
	})
	return p
}

func (d dense) channel(rx int, tap func(v, u, l int) complex128) [][][]complex128 {
	h := make([][][]complex128, rx)
	for v := range h {
		h[v] = make([][]complex128, len(d.Pilots))
		for u := range h[v] {
			for l := range d.Taps {
				h[v][u] = append(h[v][u], tap(v, u, l))
			}
		}
	}
	return h
}

func gaussian(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64()/math.Sqrt2, rng.NormFloat64()/math.Sqrt2)
}

// rayleigh draws taps whose power falls by a factor e every decay samples.
func (d dense) rayleigh(rng *rand.Rand, rx int, decay float64) [][][]complex128 {
	return d.channel(rx, func(_, _, l int) complex128 { return gaussian(rng) * complex(math.Exp(-float64(l)/decay/2), 0) })
}

func addNoise(rng *rand.Rand, mean columns, snrDB float64) (r columns, noiseVar float64) {
	for _, samples := range mean {
		noiseVar += real(cmplxs.Dot(samples, samples)) / float64(len(mean)*len(samples)) / math.Pow(10, snrDB/10)
	}
	r = make(columns, len(mean))
	for v, samples := range mean {
		for _, x := range samples {
			r[v] = append(r[v], x+gaussian(rng)*complex(math.Sqrt(noiseVar), 0))
		}
	}
	return r, noiseVar
}

func randomPilots(rng *rand.Rand, tx, n int) [][]complex128 {
	pilots := make([][]complex128, tx)
	for u := range pilots {
		for range n {
			pilots[u] = append(pilots[u], cmplx.Rect(1, math.Pi*(0.25+0.5*float64(rng.IntN(4)))))
		}
	}
	return pilots
}
