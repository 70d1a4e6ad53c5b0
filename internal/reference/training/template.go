package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A template is what a fold looks like at phase 0 and delay 0, and how far each
// of its lines can be trusted.
type template struct {
	lines   [][]complex128
	weights [][]float64    // the inverse of each line's noise variance
	matched [][]complex128 // weights·conj(lines)

	used   float64   // lines with any weight
	energy float64   // Σ weights·|lines|²
	shares []float64 // of energy, by channel
	// centre is the lines' mean frequency by energy, in radians per sample, and
	// spread their variance about each channel's own mean.
	centre, spread float64
}

func newTemplate(lines [][]complex128, weights [][]float64) *template {
	period := len(lines[0])
	t := &template{lines: lines, weights: weights, matched: newLines(len(lines), period)}
	for v, row := range lines {
		var energy, first, second float64
		for i, x := range row {
			w := weights[v][i]
			t.matched[v][i] = scalar.Scale(cmplx.Conj(x), w)
			omega, e := 2*math.Pi*float64(i-period/2)/float64(period), w*scalar.Power(x)
			energy, first, second = energy+e, first+e*omega, second+e*omega*omega
			if w > 0 {
				t.used++
			}
		}
		centre := first / max(energy, math.SmallestNonzeroFloat64)
		t.shares = append(t.shares, energy)
		t.energy, t.centre, t.spread = t.energy+energy, t.centre+first, t.spread+second-first*centre
	}
	floats.Scale(1/t.energy, t.shares)
	t.centre /= t.energy
	t.spread /= t.energy
	return t
}

// A fit is the maximum-likelihood match of a fold: gain × the template, delayed.
type fit struct {
	gain  complex128
	delay float64
	// match is the share of the fold's weighted energy that this explains, and
	// misfit the rest for each line: 1 where only the expected noise is left.
	match, misfit float64
}

func (f fit) phase() float64 { return cmplx.Phase(f.gain) / (2 * math.Pi) }

// variances returns the Cramér-Rao bounds of a fit's phase and delay, with both
// unknown, for noise of noise times what the weights expect.
func (t *template) variances(f fit, noise float64) (phase, delay float64) {
	unit := noise / (2 * scalar.Power(f.gain) * t.energy)
	return unit * (1 + t.centre*t.centre/t.spread) / (4 * math.Pi * math.Pi), unit / t.spread
}

// fitNear climbs from delay by Gauss-Newton steps, until they are lost in the
// noise. It leaves each channel's part of the gain in f.parts.
func (t *template) fitNear(f *folder, lines [][]complex128, delay float64) fit {
	return t.climb(f, t.multiply(f, lines), delay)
}

// fitAnywhere is fitNear from the best of all whole delays.
func (t *template) fitAnywhere(f *folder, lines [][]complex128) fit {
	energy := t.multiply(f, lines)
	clear(f.product)
	for _, product := range f.products {
		cmplxs.Add(f.product, product)
	}
	return t.climb(f, energy, float64(floats.MaxIdx(powers(f.fft.Inverse(f.delays, f.product)))))
}

func (t *template) climb(f *folder, energy, delay float64) fit {
	tolerance := min(max(4/math.Sqrt(t.energy*t.spread), 1e-4), 0.02)
	var sum complex128
	for range 8 {
		var step float64
		sum, step = t.correlate(f, delay)
		delay += step
		if math.Abs(step) < tolerance {
			sum *= cmplx.Rect(1+t.spread*step*step/2, t.centre*step)
			break
		}
	}
	if sum == 0 {
		return fit{delay: delay}
	}
	explained := min(scalar.Power(sum)/t.energy, energy)
	return fit{scalar.Scale(sum, 1/t.energy), delay, explained / energy, (energy - explained) / t.used}
}

// correlate sums f.products at delay, and returns the step toward their peak.
// For that step each channel has a phase of its own: those of a real receiver
// drift apart a little, which must not pass for a delay.
func (t *template) correlate(f *folder, delay float64) (sum complex128, step float64) {
	var pull, size float64
	for v, product := range f.products {
		part, moment := correlateAt(product, delay)
		if f.parts[v], sum = part, sum+part; part != 0 {
			magnitude := math.Sqrt(scalar.Power(part))
			pull, size = pull+imag(moment*cmplx.Conj(part))/magnitude, size+magnitude
		}
	}
	if size == 0 {
		return 0, 0
	}
	return sum, min(max(-pull/size/t.spread, -0.5), 0.5)
}

// multiply stores matched·lines in f.products and returns the lines' weighted energy.
func (t *template) multiply(f *folder, lines [][]complex128) (energy float64) {
	for v, row := range lines {
		matched, weights, product := t.matched[v][:len(row)], t.weights[v][:len(row)], f.products[v][:len(row)]
		for i, y := range row {
			product[i] = matched[i] * y
			energy += weights[i] * scalar.Power(y)
		}
	}
	return energy
}

// correlateAt returns Σ z·exp(jωτ) and Σ ω·z·exp(jωτ) over the lines z, whose
// frequencies are ω, for the delay τ.
func correlateAt(z []complex128, delay float64) (sum, moment complex128) {
	// Horner's rule for the polynomial in x = exp(j2πτ/P) and its derivative, on
	// the even and the odd powers side by side, which the processor overlaps.
	period := float64(len(z))
	x := scalar.Turn(delay / period)
	var even, odd, evenSlope, oddSlope complex128
	square, i := x*x, len(z)
	if i%2 == 1 {
		i--
		even = z[i]
	}
	for ; i >= 2; i -= 2 {
		evenSlope, oddSlope = evenSlope*square+even, oddSlope*square+odd
		even, odd = even*square+z[i-2], odd*square+z[i-1]
	}
	sum = even + odd*x
	moment = scalar.Scale((evenSlope+oddSlope*x)*square, 2) + odd*x
	half := float64(len(z) / 2)
	back := scalar.Turn(-delay * half / period)
	return sum * back, scalar.Scale(moment-scalar.Scale(sum, half), 2*math.Pi/period) * back
}

// leaves returns the power in each of a fold's lines that its fit does not explain.
// It overwrites lines.
func (t *template) leaves(lines [][]complex128, f fit) (left [][]float64) {
	f.align(lines)
	gain := cmplx.Abs(f.gain)
	for v, row := range lines {
		for i := range row {
			row[i] -= scalar.Scale(t.lines[v][i], gain)
		}
		left = append(left, powers(row))
	}
	return left
}

// align brings a fold's lines to phase 0 and delay 0.
func (f fit) align(lines [][]complex128) {
	delayLines(lines, scalar.Turn(-f.phase()), -f.delay)
}

// quantile returns the value that the share q of x lies below.
func quantile(x []float64, q float64) float64 {
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	return sorted[min(int(q*float64(len(x))), len(x)-1)]
}

func median(x []float64) float64 { return quantile(x, 0.5) }

func powers(lines []complex128) []float64 {
	p := make([]float64, len(lines))
	for i, x := range lines {
		p[i] = scalar.Power(x)
	}
	return p
}
