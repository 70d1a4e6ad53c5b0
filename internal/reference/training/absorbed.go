package training

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// The template holds a spur if one harmonic of its phase has absorbedRatio times the
// median power of those of its amplitude, which noise never gives. It must also have
// aloneRatio times that of the amplitude's same harmonic, which rules out distortion, and
// of every other in the phase, which rules out the sawtooth that a drift leaves.
const absorbedRatio, aloneRatio = 40, 10

// withoutSpur returns the template's lines less the strongest spur that they have absorbed,
// and which harmonic of the period that is on, or 0 if none shows. Such a spur repeats
// with the waveform, but no channel explains it. It multiplies the signal by
//
//	1 + a·exp(j2πkn/P) − conj(a)·exp(−j2πkn/P)
func (t *tracker) withoutSpur(l *lock) (lines [][]complex128, harmonic int) {
	weights := l.weights()
	left := newLines(len(l.lines), t.period)
	for v, row := range l.lines {
		cmplxs.SubTo(left[v], row, l.channels[v].lines)
	}
	// A signal's lines fill most of the band, so harmonics beyond a quarter of it wrap round.
	inPhase, inAmplitude := make([]float64, t.period/4), make([]float64, t.period/4)
	for k := 1; k < len(inPhase); k++ {
		var upper, lower complex128
		for v, c := range l.channels {
			for i, x := range c.lines[:t.period-k] {
				upper += scalar.Scale(left[v][i+k]*cmplx.Conj(x), weights[v][i+k])
				lower += scalar.Scale(left[v][i]*cmplx.Conj(c.lines[i+k]), weights[v][i])
			}
		}
		inPhase[k], inAmplitude[k] = scalar.Power(upper-cmplx.Conj(lower)), scalar.Power(upper+cmplx.Conj(lower))
	}
	k := floats.MaxIdx(inPhase)
	strongest := inPhase[k]
	inPhase[k] = inAmplitude[k]
	if !(strongest > absorbedRatio*median(inAmplitude) && strongest > aloneRatio*floats.Max(inPhase)) {
		return l.lines, 0
	}

	// The channel has taken up a part of each sideband, so a is fitted to the rest.
	var sidebands [2][][]complex128
	var sizes [2]complex128
	for side, shift := range [...]int{k, -k} {
		var distinct, flatLeft []complex128
		var flatWeights []float64
		for v, c := range l.channels {
			sideband := make([]complex128, t.period)
			for i, x := range c.lines {
				sideband[(i+shift+t.period)%t.period] = x
			}
			sidebands[side] = append(sidebands[side], sideband)
			explained := t.fitChannel(sideband, weights[v], t.channelTaps()).lines
			distinct = append(distinct, cmplxs.SubTo(make([]complex128, t.period), sideband, explained)...)
			flatLeft, flatWeights = append(flatLeft, left[v]...), append(flatWeights, weights[v]...)
		}
		sizes[side] = regress(flatLeft, flatWeights, 0, distinct)[0].value
	}
	a := (sizes[0] - cmplx.Conj(sizes[1])) / 2
	if !(cmplx.Abs(a) < 1) {
		return l.lines, 0
	}
	lines = newLines(len(l.lines), t.period)
	for v, row := range l.lines {
		cmplxs.AddScaledTo(lines[v], row, -a, sidebands[0][v])
		vec.AddScaled(lines[v], cmplx.Conj(a), sidebands[1][v])
	}
	return lines, k
}
