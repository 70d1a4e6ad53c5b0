package gsm

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// GMSK is all but linear in its symbols a (Laurent, "Exact and Approximate
// Construction of Digital Phase Modulations by Superposition of Amplitude
// Modulated Pulses", 1986). With the quarter turn a bit taken off, a timeslot is
//
//	z[n] = Σₖ h[k]·a[n−k] + noise,   |k| ≤ spread,
//
// where h holds the pulse, the echoes and the channel filter.
const (
	// spread takes in the pulse, and echoes up to about 8 µs from the mean delay.
	spread   = 3
	tapCount = 2*spread + 1

	// ridge keeps the fit solvable for symbols that repeat. It is of no weight
	// against the tens that a fit's diagonal holds.
	ridge = 1e-3
	// maxSweeps lets the equaliser settle under an echo as strong as the first
	// path. It stops sooner once no symbol moves by settled.
	maxSweeps = 6
	settled   = 0.25

	// secondPulse is the value that leaves the least of a noiseless burst: −25 dB.
	secondPulse = 0.055
)

// A timeslot is the samples z[−spread] … of one burst.
type timeslot [burstBits + 2*spread]complex128

// taps are h[−spread] … h[spread].
type taps [tapCount]complex128

// A fit is a channel, and the mean powers that it explains and leaves.
type fit struct {
	taps
	signal, noise float64
}

// share returns the part of the power that is explained, or NaN for silence.
func (f fit) share() float64 { return f.signal / (f.signal + f.noise) }

// fitKnown fits the taps within reach of the middle one, to the samples that
// depend on p's run of known bits alone.
func (z *timeslot) fitKnown(p *pattern, reach int) fit {
	return z.fit(&p.symbols, p.from+reach, p.to-reach, reach)
}

// fit fits the taps within reach of the middle one to z[from] … z[to−1], by least squares.
func (z *timeslot) fit(a *symbols, from, to, reach int) fit {
	size := 2*reach + 1
	samples := z[from+spread : to+spread]
	var gram [tapCount][tapCount]float64
	var matched taps
	for i := range size {
		delayed := a[from+reach-i:][:len(samples)]
		for n, v := range samples {
			matched[i] += scalar.Scale(v, delayed[n])
		}
		for n, v := range a[from+reach:][:len(samples)] {
			gram[i][0] += v * delayed[n]
		}
		// Along a diagonal the sum gains one product and loses one.
		for j := 1; j <= i; j++ {
			gained := a[from+reach-i] * a[from+reach-j]
			lost := a[to+reach-i] * a[to+reach-j]
			gram[i][j] = gram[i-1][j-1] + gained - lost
		}
	}
	h := solve(&gram, matched, size)

	var f fit
	var explained float64
	for i := range size {
		f.taps[spread-reach+i] = h[i]
		explained += real(cmplx.Conj(h[i]) * matched[i])
	}
	f.signal = explained / float64(len(samples))
	f.noise = (scalar.Energy(samples) - explained) / float64(len(samples))
	return f
}

// solve returns (g + ridge·I)⁻¹·x by Cholesky's method. It reads and overwrites g's lower triangle.
func solve(g *[tapCount][tapCount]float64, x taps, size int) taps {
	for i := range size {
		for j := range i + 1 {
			for k := range j {
				g[i][j] -= g[i][k] * g[j][k]
			}
			if j < i {
				g[i][j] /= g[j][j]
				x[i] -= scalar.Scale(x[j], g[i][j])
			}
		}
		g[i][i] = math.Sqrt(g[i][i] + ridge)
		x[i] = scalar.Scale(x[i], 1/g[i][i])
	}
	for i := size - 1; i >= 0; i-- {
		for k := i + 1; k < size; k++ {
			x[i] -= scalar.Scale(x[k], g[k][i])
		}
		x[i] = scalar.Scale(x[i], 1/g[i][i])
	}
	return x
}

// equalise returns soft values, about ±1, for the symbols that p leaves unknown,
// and the others as they are. It minimises |z − h∗a|² over −1 ≤ a ≤ 1, one symbol
// at a time. The symbols are real, so even a null in h leaves that well posed.
func (z *timeslot) equalise(p *pattern, h *taps) symbols {
	const lags = tapCount - 1
	energy := scalar.Energy(h[:])
	var overlap [lags + 1]float64 // of the responses to symbols so many bits apart
	for lag := range overlap {
		for k := lag; k < tapCount; k++ {
			overlap[lag] += real(h[k]*cmplx.Conj(h[k-lag])) / energy
		}
	}
	var matched symbols
	for n := range matched {
		for k, tap := range h {
			matched[n] += real(z[n+k])*real(tap) + imag(z[n+k])*imag(tap)
		}
		matched[n] /= energy
	}
	soft := p.symbols
	var a [lags + burstBits + lags]float64
	copy(a[lags:], soft[:])
	for sweep, moved := 0, true; moved && sweep < maxSweeps; sweep++ {
		moved = false
		for n, v := range matched {
			if p.symbols[n] != 0 {
				continue
			}
			for lag := lags; lag > 0; lag-- {
				v -= overlap[lag] * (a[lags+n-lag] + a[lags+n+lag])
			}
			bounded := max(-1, min(v, 1))
			moved = moved || math.Abs(bounded-a[lags+n]) > settled
			soft[n], a[lags+n] = v, bounded
		}
	}
	return soft
}

// decide returns the nearest symbols to soft values.
func decide(soft symbols) symbols {
	for n, v := range soft {
		soft[n] = math.Copysign(1, v)
	}
	return soft
}

// withSecondPulse adds Laurent's second term, whose symbols are products of three
// and whose pulse is, within the channel filter, about secondPulse times the first.
func (a *symbols) withSecondPulse() *symbols {
	sum := *a
	for n := 1; n < burstBits-1; n++ {
		sum[n] += secondPulse * a[n-1] * a[n] * a[n+1]
	}
	return &sum
}
