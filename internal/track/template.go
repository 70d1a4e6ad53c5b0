package track

import (
	"math"
	"math/cmplx"
	"slices"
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
	// centre and spread are the mean and variance of the lines' frequency, in
	// radians per sample, by their share of energy.
	centre, spread float64
}

func newTemplate(lines [][]complex128, weights [][]float64) *template {
	period := len(lines[0])
	t := &template{lines: lines, weights: weights, matched: newLines(len(lines), period), shares: make([]float64, len(lines))}
	for v, row := range lines {
		for i, x := range row {
			w := weights[v][i]
			t.matched[v][i] = scale(cmplx.Conj(x), w)
			omega, e := 2*math.Pi*float64(i-period/2)/float64(period), w*power(x)
			t.shares[v] += e
			t.energy, t.centre, t.spread = t.energy+e, t.centre+e*omega, t.spread+e*omega*omega
			if w > 0 {
				t.used++
			}
		}
	}
	for v := range t.shares {
		t.shares[v] /= t.energy
	}
	t.centre /= t.energy
	t.spread = t.spread/t.energy - t.centre*t.centre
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
	unit := noise / (2 * power(f.gain) * t.energy)
	return unit * (1 + t.centre*t.centre/t.spread) / (4 * math.Pi * math.Pi), unit / t.spread
}

// fitNear climbs from delay by Gauss-Newton steps, until they are lost in the noise.
func (t *template) fitNear(f *folder, lines [][]complex128, delay float64) fit {
	energy := t.multiply(f.product, lines)
	tolerance := min(max(4/math.Sqrt(t.energy*t.spread), 1e-4), 0.02)
	var sum complex128
	for range 8 {
		var moment complex128
		sum, moment = correlateAt(f.product, delay)
		if sum == 0 {
			return fit{delay: delay}
		}
		step := min(max(-imag(moment*cmplx.Conj(sum))/power(sum)/t.spread, -0.5), 0.5)
		delay += step
		if math.Abs(step) < tolerance {
			sum *= cmplx.Rect(1+t.spread*step*step/2, t.centre*step)
			break
		}
	}
	explained := min(power(sum)/t.energy, energy)
	return fit{scale(sum, 1/t.energy), delay, explained / energy, (energy - explained) / t.used}
}

// fitAnywhere is fitNear from the best of all whole delays.
func (t *template) fitAnywhere(f *folder, lines [][]complex128) fit {
	t.multiply(f.product, lines)
	var best, delay float64
	for d, c := range f.fft.Inverse(f.delays, f.product) {
		if power(c) > best {
			best, delay = power(c), float64(d)
		}
	}
	return t.fitNear(f, lines, delay)
}

// multiply stores Σ_rx matched·lines in dst and returns the lines' weighted energy.
func (t *template) multiply(dst []complex128, lines [][]complex128) (energy float64) {
	clear(dst)
	for v, row := range lines {
		matched, weights, dst := t.matched[v][:len(row)], t.weights[v][:len(row)], dst[:len(row)]
		for i, y := range row {
			dst[i] += matched[i] * y
			energy += weights[i] * power(y)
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
	x := turn(delay / period)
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
	moment = scale((evenSlope+oddSlope*x)*square, 2) + odd*x
	half := float64(len(z) / 2)
	back := turn(-delay * half / period)
	return sum * back, scale(moment-scale(sum, half), 2*math.Pi/period) * back
}

// leaves returns the power in each of a fold's lines that its fit does not explain.
// It overwrites lines.
func (t *template) leaves(lines [][]complex128, f fit) (left [][]float64) {
	f.align(lines)
	gain := cmplx.Abs(f.gain)
	for v, row := range lines {
		for i := range row {
			row[i] -= scale(t.lines[v][i], gain)
		}
		left = append(left, powers(row))
	}
	return left
}

// align brings a fold's lines to phase 0 and delay 0.
func (f fit) align(lines [][]complex128) {
	delayLines(lines, turn(-f.phase()), -f.delay)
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
		p[i] = power(x)
	}
	return p
}
