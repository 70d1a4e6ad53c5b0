package nr

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// Lengths in samples, which are the same at either spacing. The longer prefix
// that begins each half millisecond never falls within an SSB.
const (
	fftLen    = 256
	prefixLen = 18
	symbolLen = prefixLen + fftLen
	ssbLen    = ssbSymbols * symbolLen
	// meanSymbolLen takes in the longer prefixes.
	meanSymbolLen = fftLen * 15.0 / 14
	// The FFT window starts this far inside the prefix, to allow for paths on either
	// side of the strongest.
	windowAdvance = 6
)

// The SSB of table 7.4.3.1-1. Its subcarrier ssbWidth/2 is on the raster.
const (
	ssbSymbols, ssbWidth = 4, 240
	pssSymbol, sssSymbol = 0, 2
	syncFirst, syncLen   = 56, 127
	// The PBCH fills these two symbols, and that of the SSS outside the gap.
	earlyPBCH, latePBCH  = 1, 3
	sssGapFrom, sssGapTo = 48, 192
	dmrsSpacing          = 4
)

var symbolFFT = fft.New(fftLen)

// A band is one symbol of an SSB.
type band [ssbWidth]complex128

// A response has a value for each subcarrier of the PSS and SSS.
type response [syncLen]complex128

// over returns the channel that a PSS or SSS shows.
func (y *band) over(known *[syncLen]float64) (h response) {
	for n, d := range known {
		h[n] = scalar.Scale(y[syncFirst+n], d)
	}
	return h
}

// A view is one receive channel, seen through a lock.
type view struct {
	*standard
	burst.View
	lock burst.Lock
}

// views returns a view of l for each channel.
func (s *standard) views(b *burst.Buffer, l burst.Lock) []view {
	views := make([]view, len(b.Channels))
	for c := range views {
		views[c] = s.view(b, c, l)
	}
	return views
}

func (s *standard) view(b *burst.Buffer, channel int, l burst.Lock) view {
	return view{s, b.View(channel, l, s.rateHz), l}
}

// prefixEnd returns where that of a symbol lies, in the SSB that is sent offset
// samples after the lock's.
func (v view) prefixEnd(offset float64, symbol int) float64 {
	return v.Place + (offset+float64(symbol*symbolLen))*v.lock.Period/v.period
}

// demodulate returns a symbol of the SSB at offset. White noise keeps its power.
func (v view) demodulate(offset float64, symbol int) *band {
	end := v.prefixEnd(offset, symbol)
	start := math.Round(end - windowAdvance)
	var x, spectrum [fftLen]complex128
	v.Read(x[:], int(start))
	symbolFFT.Forward(spectrum[:], x[:])

	var y band
	burst.Subcarriers(y[:], spectrum[:], end-start)
	return &y
}

// pssResponse and sssResponse return the channel in the SSB at offset.
func (v view) pssResponse(offset float64) response {
	return v.demodulate(offset, pssSymbol).over(pss(v.lock.ID))
}

func (v view) sssResponse(offset float64) response {
	return v.demodulate(offset, sssSymbol).over(sss(v.lock.ID))
}
