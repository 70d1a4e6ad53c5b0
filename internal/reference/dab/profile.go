package dab

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// tapsPerSample is enough that sharpness does not depend on where a path falls.
	tapsPerSample = 2
	profileLen    = tapsPerSample * usefulLen

	// An echo counts if it has echoShare of the strongest path's power, and stands
	// echoSNR above the noise, which noise does in one profile in a thousand.
	echoShare, echoSNR = 0.01, 14
	// guardMargin keeps the strongest path's ringing inside the guard.
	guardMargin = 16
)

var profilePlan = sync.OnceValue(func() *fft.Plan { return fft.New(profileLen) })

// A profile is a channel's power against delay, over its mean. In noise each tap
// is exponential with mean 1, and a lone clean path reaches the number of carriers.
type profile []float64

func newProfile(response []complex128) profile { return powersOf(impulseResponse(response)) }

// impulseResponse is scaled to a mean power of 1, or is zero if the response is.
func impulseResponse(response []complex128) []complex128 {
	padded, taps := make([]complex128, profileLen), make([]complex128, profileLen)
	norm := math.Sqrt(scalar.Energy(response))
	if !(norm > 0) {
		return taps
	}
	for i, z := range response {
		padded[bin(carrier(i), profileLen)] = scalar.Scale(z, 1/norm)
	}
	return profilePlan().Inverse(taps, padded)
}

func powersOf(taps []complex128) profile {
	p := make(profile, len(taps))
	for tap, z := range taps {
		p[tap] = scalar.Power(z)
	}
	return p
}

func (p profile) at(tap int) float64 { return p[bin(tap, profileLen)] }

// peak returns the delay, in samples, and the power of the strongest path within reach of 0.
func (p profile) peak(reach int) (delay, power float64) {
	best := 0
	for tap := -reach * tapsPerSample; tap <= reach*tapsPerSample; tap++ {
		if p.at(tap) > p.at(best) {
			best = tap
		}
	}
	shift := scalar.Vertex(math.Sqrt(p.at(best-1)), math.Sqrt(p.at(best)), math.Sqrt(p.at(best+1)), 1)
	return (float64(best) + shift) / tapsPerSample, p.at(best)
}

// sharpness is greatest where the PRS is matched on its own carriers. Matched 4, 8
// or 16 carriers off, it splits each path into several of up to half the
// amplitude, so that in a network the highest tap alone could mislead.
func (p profile) sharpness() float64 { return floats.Dot(p, p) }

// noise returns the mean of the taps that hold no path, from the median of all.
func (p profile) noise() float64 {
	return slices.Sorted(slices.Values(p))[profileLen/2] / math.Ln2
}

// snrDB is within the ensemble's band. The paths' side lobes keep it under about 30 dB.
func (p profile) snrDB() float64 {
	noise := p.noise()
	return 10 * math.Log10(max(1-noise, slices.Max(p)/carriers)/noise)
}

// advance returns how far before the path at delay 0 the transform should start,
// for the echoes before and after it to lie in the middle of the guard.
func (p profile) advance() int {
	threshold := max(echoShare*slices.Max(p), echoSNR*p.noise())
	earliest, latest := 0, 0
	for tap := -guardLen * tapsPerSample; tap <= guardLen*tapsPerSample; tap++ {
		if p.at(tap) > threshold {
			earliest, latest = min(earliest, tap), max(latest, tap)
		}
	}
	middle := (earliest + latest) / (2 * tapsPerSample)
	return max(guardMargin, min(guardLen/2-middle, guardLen-guardMargin))
}
