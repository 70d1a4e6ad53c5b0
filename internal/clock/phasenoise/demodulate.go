package phasenoise

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The smooth carrier is a mean over enough samples to gather smoothSNR, so that its
	// logarithm is linear in the noise, and over at least a period and minSmoothing.
	smoothSNR, minSmoothing = 300, 32
	// troughShare of the mean power is added before a division by the power. It leaves
	// 0.3 dB of bias where the envelope is Gaussian and the phase noise fills the band.
	troughShare = 0.03
)

// demodulate returns the carrier's phase and amplitude, and its phase again from the
// products divided by the powers. Each is that of a smooth carrier, and the small rest.
// So the phase may go through any number of cycles, and only that rest has copies.
func (w *Wide) demodulate(products []complex128, powers []float64) (phase, amplitude, divided []float64) {
	n := len(products)
	phase, amplitude, divided = w.phase[:n], w.amplitude[:n], w.divided[:n]
	meanPower := floats.Sum(powers) / float64(n)
	trough := troughShare * meanPower
	var dividedGain float64
	for _, p := range powers {
		dividedGain += p / (p + trough)
	}
	dividedGain /= float64(n)

	carrier := w.smoothCarrier(products, powers)
	var log, before complex128 = 0, carrier[0]
	for i, c := range carrier {
		// ln(c/before), to third order in its small change.
		log += 2 * divide(c-before, c+before)
		before = c
		rest := divide(products[i], c) - complex(powers[i], 0)
		amplitude[i] = real(log) + real(rest)/meanPower
		phase[i] = imag(log) + imag(rest)/meanPower
		divided[i] = imag(log) + imag(rest)/((powers[i]+trough)*dividedGain)
	}
	return phase, amplitude, divided
}

// divide is a/b without the slow care for infinities.
func divide(a, b complex128) complex128 { return scalar.Scale(a*cmplx.Conj(b), 1/scalar.Power(b)) }

// smoothCarrier returns the least-squares carrier around each sample, under a triangular window.
func (w *Wide) smoothCarrier(products []complex128, powers []float64) []complex128 {
	n := len(products)
	// An observation's phase has a variance of 1/(2·SNR).
	stepSNR := 1 / (8 * math.Pi * math.Pi * w.usual.PhaseVar)
	forSNR := smoothSNR / stepSNR * w.usual.StepS * w.decimatedHz()
	reach := int(min(max(forSNR, float64(w.period/w.factor), minSmoothing), float64(n/4))) / 2

	carrier, weights := w.smooth[:n], w.phase[:n]
	movingSum(w.scratch[:n], products, reach)
	movingSum(carrier, w.scratch[:n], reach)
	movingSum(w.divided[:n], powers, reach)
	movingSum(weights, w.divided[:n], reach)
	for i, weight := range weights {
		carrier[i] = scalar.Scale(carrier[i], 1/weight)
	}
	return carrier
}

// movingSum sets each of dst to the sum of x within reach of it.
func movingSum[T float64 | complex128](dst, x []T, reach int) {
	var sum T
	for _, v := range x[:reach] {
		sum += v
	}
	for i := range x {
		if i+reach < len(x) {
			sum += x[i+reach]
		}
		dst[i] = sum
		if i >= reach {
			sum -= x[i-reach]
		}
	}
}
