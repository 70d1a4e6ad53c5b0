package nr

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A tap belongs to the channel if it lies within a prefix of the lock, and has
	// minTapScore times the mean power, which noise has once in e³ = 20.
	minTapScore = 3
	// A response is cut at clipLevel times its median magnitude, which costs noise
	// or a fading channel about 0.1 dB and leaves a spur no say.
	clipLevel = 1.5
)

// A profile is a score for each delay in samples, modulo fftLen. A score is the
// power of a correlation over what noise of the same energy would give: 1 on
// average for noise, and syncLen for a clean single path.
type profile [fftLen]float64

// taps returns the impulse response.
func (h *response) taps() (taps [fftLen]complex128) {
	var padded [fftLen]complex128
	copy(padded[:], h[:])
	symbolFFT.Inverse(taps[:], padded[:])
	return taps
}

// add takes in the scores of h, times weight.
func (p *profile) add(h *response, weight float64) {
	energy := scalar.Energy(h[:])
	if !(energy > 0) {
		return
	}
	taps := h.taps()
	weight /= energy
	for i, z := range &taps {
		p[i] += weight * scalar.Power(z)
	}
}

func (p *profile) at(delay int) float64 { return p[delay&(fftLen-1)] }

// peak returns the best score within radius of centre, and its delay by a parabola.
func (p *profile) peak(centre, radius int) (delay, score float64) {
	best := centre
	for d := centre - radius; d <= centre+radius; d++ {
		if p.at(d) > p.at(best) {
			best = d
		}
	}
	below, top, above := math.Sqrt(p.at(best-1)), math.Sqrt(p.at(best)), math.Sqrt(p.at(best+1))
	delay = float64(best)
	if top > max(below, above) {
		delay += (above - below) / (2 * (2*top - below - above))
	}
	return delay, p.at(best)
}

// smoothed returns h without the taps that are noise.
func (h response) smoothed() (smooth response) {
	floor := minTapScore * scalar.Energy(h[:])
	taps := h.taps()
	for i, z := range &taps {
		if min(i, fftLen-i) > prefixLen || scalar.Power(z) < floor {
			z = 0
		}
		taps[i] = scalar.Scale(z, 1.0/fftLen)
	}
	var spectrum [fftLen]complex128
	symbolFFT.Forward(spectrum[:], taps[:])
	copy(smooth[:], spectrum[:])
	return smooth
}

// clipped returns h cut at clipLevel, and scaled to unit energy so that no one
// burst or receive channel drowns the others.
func (h response) clipped() response {
	var powers [syncLen]float64
	for n, z := range &h {
		powers[n] = scalar.Power(z)
	}
	slices.Sort(powers[:])
	limit := clipLevel * clipLevel * powers[syncLen/2]
	for n, z := range &h {
		if power := scalar.Power(z); power > limit {
			h[n] = scalar.Scale(z, math.Sqrt(limit/power))
		}
	}
	if energy := scalar.Energy(h[:]); energy > 0 {
		for n, z := range &h {
			h[n] = scalar.Scale(z, 1/math.Sqrt(energy))
		}
	}
	return h
}

// matched returns h·conj(channel).
func (h response) matched(channel *response) response {
	for n, z := range channel {
		h[n] *= cmplx.Conj(z)
	}
	return h
}
