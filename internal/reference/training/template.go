package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// A fit stops at a step of under stepTolerance/√(energy·spread), a few times
	// the delay's standard deviation: that last step is still taken, and leaves
	// an error of second order. The limits, in samples, keep it so in heavy noise,
	// and above the rounding in none.
	stepTolerance              = 4
	minTolerance, maxTolerance = 1e-4, 0.02
	// A step of up to maxStep samples stays on the correlation's main lobe, and
	// maxSteps of them reach further than the loop's prediction can be off.
	maxStep, maxSteps = 0.5, 8
)

// A template is a fold's lines at phase 0 and delay 0, with the weight of each.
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

// A fit is the maximum-likelihood match of a fold's lines y to the template's x:
//
//	y(ω) = gain · x(ω) · exp(−jω·delay) + noise
//
// Across the lines a delay is a tone, so this is the single-tone estimate of Rife
// and Boorstyn (IEEE Trans. Information Theory, 1974): a coarse search by FFT,
// and a fine one for the peak of the correlation.
type fit struct {
	gain  complex128
	delay float64
	// match is the share of the fold's weighted energy that this explains, and
	// misfit the rest for each line: 1 where only the expected noise is left.
	match, misfit float64
}

func (f fit) phase() float64 { return cmplx.Phase(f.gain) / (2 * math.Pi) }

// snr returns the SNR that a fold has gathered, if a fit to t explains the share match of it.
func (t *template) snr(match float64) float64 { return t.used * match / (1 - match) }

// variances returns the Cramér-Rao bounds of a fit's phase and delay, with both
// unknown, for noise of noise times what the weights expect. For the delay that
// is 1/(SNR × mean square bandwidth) (Kay, Fundamentals of Statistical Signal
// Processing: Estimation Theory, ch. 3). A band that is off centre passes some of
// the delay's error on to the phase.
func (t *template) variances(f fit, noise float64) (phase, delay float64) {
	unit := noise / (2 * scalar.Power(f.gain) * t.energy)
	return unit * (1 + t.centre*t.centre/t.spread) / (4 * math.Pi * math.Pi), unit / t.spread
}

// fitNear climbs from delay by Gauss-Newton steps, until they are lost in the
// noise. It leaves each channel's part of the gain in ws.parts.
func (t *template) fitNear(ws *workspace, lines [][]complex128, delay float64) fit {
	return t.climb(ws, t.multiply(ws, lines), delay)
}

// fitAnywhere is fitNear from the best of all whole delays.
func (t *template) fitAnywhere(ws *workspace, lines [][]complex128) fit {
	energy := t.multiply(ws, lines)
	clear(ws.product)
	for _, product := range ws.products {
		cmplxs.Add(ws.product, product)
	}
	profile := powers(ws.fft.Inverse(ws.delays, ws.product))
	return t.climb(ws, energy, float64(floats.MaxIdx(profile)))
}

func (t *template) climb(ws *workspace, energy, delay float64) fit {
	tolerance := clamp(stepTolerance/math.Sqrt(t.energy*t.spread), minTolerance, maxTolerance)
	var sum complex128
	for range maxSteps {
		var step float64
		sum, step = t.correlate(ws, delay)
		delay += step
		if math.Abs(step) < tolerance {
			// Carry the sum over that step, to second order.
			sum *= cmplx.Rect(1+t.spread*step*step/2, t.centre*step)
			break
		}
	}
	if sum == 0 {
		return fit{delay: delay}
	}
	explained := min(scalar.Power(sum)/t.energy, energy)
	return fit{gain: scalar.Scale(sum, 1/t.energy), delay: delay, match: explained / energy, misfit: (energy - explained) / t.used}
}

// correlate sums ws.products at delay, and returns the step toward their peak.
// For that step each channel has a phase of its own: those of a real receiver
// drift apart a little, which must not pass for a delay.
func (t *template) correlate(ws *workspace, delay float64) (sum complex128, step float64) {
	var pull, size float64
	for v, product := range ws.products {
		part, moment := correlateAt(product, delay)
		ws.parts[v] = part
		sum += part
		if part != 0 {
			magnitude := math.Sqrt(scalar.Power(part))
			pull += imag(moment*cmplx.Conj(part)) / magnitude
			size += magnitude
		}
	}
	if size == 0 {
		return 0, 0
	}
	return sum, clamp(-pull/size/t.spread, -maxStep, maxStep)
}

// multiply stores matched·lines in ws.products and returns the lines' weighted energy.
func (t *template) multiply(ws *workspace, lines [][]complex128) (energy float64) {
	for v, row := range lines {
		vec.Mul(ws.products[v][:len(row)], t.matched[v], row)
		energy += vec.WeightedEnergy(row, t.weights[v])
	}
	return energy
}

// correlateAt returns Σ z·exp(jωτ) and Σ ω·z·exp(jωτ) over the lines z, whose
// frequencies are ω, for the delay τ.
func correlateAt(z []complex128, delay float64) (sum, moment complex128) {
	period := float64(len(z))
	sum, moment = vec.Polynomial(z, scalar.Turn(delay/period))
	half := float64(len(z) / 2)
	back := scalar.Turn(-delay * half / period)
	return sum * back, scalar.Scale(moment-scalar.Scale(sum, half), 2*math.Pi/period) * back
}

// residuals returns the power in each of a fold's lines that its fit does not explain.
// It overwrites lines.
func (t *template) residuals(lines [][]complex128, f fit) (left [][]float64) {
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
