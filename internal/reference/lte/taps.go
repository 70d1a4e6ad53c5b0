package lte

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A channel is modelled by taps over ±3 µs. They are tapSpacing samples apart,
	// which the occupied band makes nearly orthogonal.
	taps       = 7
	tapSpacing = 2
	// tapNoise is the power in each tap of a syncSymbol of noise with unit energy.
	tapNoise = 1.0 / syncLen

	profileOversampling = 2
	profileLen          = profileOversampling * symbolLen
)

var profileFFT = fft.New(profileLen)

// steering undoes each tap's delay.
var steering = func() (s [taps]band) {
	for t := range s {
		slope := tapSpacing * float64(t-taps/2) / symbolLen
		nco.Fill(s[t][:], scalar.Turn(-bandEdge*slope), slope)
	}
	return s
}()

// A profile is power against delay, circular, with no delay at index 0.
type profile [profileLen]float64

func (p *profile) add(response *syncSymbol) {
	var x, delays [profileLen]complex128
	for i, z := range response {
		x[(subcarrier(i, syncEdge)+profileLen)%profileLen] = cmplx.Conj(z)
	}
	profileFFT.Forward(delays[:], x[:])
	for i, z := range &delays {
		p[i] += scalar.Power(z)
	}
}

// at interpolates the power at a delay in samples.
func (p *profile) at(delay float64) float64 {
	place := profileOversampling*delay + profileLen
	below := int(place)
	a, b := p[below%profileLen], p[(below+1)%profileLen]
	return a + (b-a)*(place-float64(below))
}

// An impulse is a channel's impulse response.
type impulse [taps]complex128

func (y *syncSymbol) impulse() (h impulse) {
	for t := range h {
		for i, z := range y {
			h[t] += z * steering[t][syncBin(i)]
		}
		h[t] = scalar.Scale(h[t], 1/math.Sqrt(syncLen))
	}
	return h
}

// tapPowers is the mean power of each tap, less that of noise.
type tapPowers [taps]float64

func meanPowers(impulses []impulse) (p tapPowers) {
	for t := range p {
		for _, h := range impulses {
			p[t] += scalar.Power(h[t]) / float64(len(impulses))
		}
		p[t] = max(0, p[t]-tapNoise)
	}
	return p
}

func (p tapPowers) sum() (total float64) {
	for _, tap := range p {
		total += tap
	}
	return total
}

// smooth returns the Wiener estimate of the response with these taps (van de Beek
// et al., "On Channel Estimation in OFDM Systems", 1995).
func (p tapPowers) smooth(h impulse) (y syncSymbol) {
	for t, z := range h {
		z = scalar.Scale(z, p[t]/(p[t]+tapNoise))
		for i := range y {
			y[i] += z * cmplx.Conj(steering[t][syncBin(i)])
		}
	}
	return y
}
