package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// The FFT window starts this far inside the CP, to allow for paths on either side
// of the strongest.
const normalAdvance, extendedAdvance = 4, 12

var symbolFFT = fft.New(symbolLen)

// A band is one symbol's central subcarriers, indexed from −bandEdge.
type band [bandLen]complex128

// A syncSymbol is the subcarriers that the PSS and SSS occupy.
type syncSymbol [syncLen]complex128

// addScaled adds by·x. cmplxs.AddScaled faults unless its destination is aligned to
// 16 bytes, which an array need not be.
func (y *syncSymbol) addScaled(by complex128, x *syncSymbol) {
	for i, z := range x {
		y[i] += by * z
	}
}

// demodulate returns the symbol that lies offset transmitted samples from l's
// burst. A channel without delay gives every subcarrier the carrier's phase at
// the burst's place, and white noise keeps its power.
func demodulate(b *burst.Buffer, channel int, l burst.Lock, offset float64) (y band) {
	advance := float64(normalAdvance)
	if modeOf(l.Station).extended() {
		advance = extendedAdvance
	}
	v := b.View(channel, l, rateHz)
	cpEnd := v.Place + offset*l.Period/halfFrame
	start := math.Round(cpEnd - advance)

	var x, spectrum [symbolLen]complex128
	v.Read(x[:], int(start))
	symbolFFT.Forward(spectrum[:], x[:])
	burst.Subcarriers(y[:], spectrum[:], cpEnd-start)
	return y
}

// subtractSymbol takes out of the samples the symbol that demodulate would return
// as y, with its CP.
func subtractSymbol(b *burst.Buffer, channel int, l burst.Lock, offset float64, y band) {
	cp := normalCP
	if modeOf(l.Station).extended() {
		cp = extendedCP
	}
	v := b.View(channel, l, rateHz)
	cpEnd := v.Place + offset*l.Period/halfFrame
	start := math.Round(cpEnd) - float64(cp)
	slope := (start - cpEnd) / symbolLen
	nco.Mix(y[:], scalar.Scale(scalar.Turn(-bandEdge*slope), 1/math.Sqrt(symbolLen)), slope)

	var spectrum [symbolLen]complex128
	copy(spectrum[symbolLen-bandEdge:], y[:bandEdge])
	copy(spectrum[:], y[bandEdge:])
	var room [symbolLen + extendedCP]complex128
	x := room[:symbolLen+cp]
	copy(x[symbolLen:], symbolFFT.Inverse(x, spectrum[:]))
	v.Subtract(x, int(start), 1)
}

// demodulateSync returns a PSS or SSS scaled to unit energy, which weighs down
// channels and bursts that are drowned, and the energy that it had.
func demodulateSync(b *burst.Buffer, channel int, l burst.Lock, offset float64) (y syncSymbol, energy float64) {
	whole := demodulate(b, channel, l, offset)
	for i := range y {
		y[i] = whole[syncBin(i)]
	}
	if energy = scalar.Energy(y[:]); energy > 0 {
		for i, z := range y {
			y[i] = scalar.Scale(z, 1/math.Sqrt(energy))
		}
	}
	return y, energy
}
