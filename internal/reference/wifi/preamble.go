package wifi

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/waveform"
)

// sampleRateHz is the only rate at which packets are found.
const sampleRateHz = 20e6

// The preamble, in samples from its start: ten short symbols, a double guard
// interval, and two long symbols.
const (
	shortLen    = 16
	longLen     = 64
	longSymbols = 2
	shortEnd    = 10 * shortLen
	longStart   = shortEnd + 32
	preambleLen = longStart + longSymbols*longLen

	// guardLen is the longest channel that the standard provides for.
	guardLen = 16
	// backOff is how long before the channel's first path a window starts,
	// which keeps the next symbol out of it.
	backOff = 3

	hzPerRadian = sampleRateHz / (2 * math.Pi) // per sample
)

var (
	symbolFFT   = fft.New(longLen)
	longPilots  = waveform.WiFiLongTraining().Pilots()[0]
	longSymbol  = symbolFFT.Inverse(make([]complex128, longLen), longPilots)
	shortSymbol = symbolFFT.Inverse(make([]complex128, longLen), shortPilots())
)

// longFilter is the matched filter for a long symbol.
var longFilter = func() (filter []complex64) {
	for _, v := range longSymbol {
		filter = append(filter, complex64(cmplx.Conj(v)))
	}
	return filter
}()

// shortPilots fills every fourth subcarrier from −24 to 24, at the long symbol's power.
func shortPilots() []complex128 {
	pilots := make([]complex128, longLen)
	for i, sign := range [...]float64{1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1} {
		pilots[(4*i-24+longLen)%longLen] = complex(sign*math.Sqrt(13.0/6), 0) * (1 + 1i)
	}
	return pilots
}

// preambleAt returns sample n of the preamble behind a path of the given delay,
// for n clear of the edges of the short and the long part.
func preambleAt(n, delay int) complex128 {
	if n < shortEnd {
		return shortSymbol[(n-delay+longLen)%longLen]
	}
	return longSymbol[(n-delay)%longLen]
}

// rotate multiplies x[n] by exp(j·radians·n).
func rotate(x []complex128, radians float64) { nco.Mix(x, 1, radians/(2*math.Pi)) }
