// Package rtl computes the rate and the centre that librtlsdr gives an RTL-SDR
// with a perfect crystal. The library reports neither.
package rtl

import (
	"math"
	"slices"
)

const (
	crystalHz = 28.8e6
	// The demodulator's resampler and its IF oscillator have 22 fractional bits.
	demodulatorScale = 1 << 22
	// The tuner's VCO is twice its crystal times a number with a 16-bit fraction.
	fractionBits   = 16
	lowestVCOHz    = 1770e6
	largestDivider = 64
)

// RateHz returns the rate made for a request, after rtlsdr_set_sample_rate: the
// crystal over a ratio whose two lowest bits are dropped.
func RateHz(askedHz float64) float64 {
	ratio := uint64(crystalHz*demodulatorScale/math.Floor(askedHz)) &^ 3
	return crystalHz * demodulatorScale / float64(ratio)
}

// tunerCrystalsHz lists what each tuner may run from. An R828D has a crystal of
// its own, except in the RTL-SDR Blog V4.
var tunerCrystalsHz = map[string][]float64{"R820T": {crystalHz}, "R828D": {crystalHz, 16e6}}

// LowestFreqHz returns the least centre that a tuner reaches at a bandwidth, or 0
// if that is not known. Below it r82xx_set_pll finds no divider, takes the smallest
// without complaint, and so tunes about 64 times too high.
func LowestFreqHz(tuner string, bandwidthHz float64) float64 {
	if tuner != "R820T" {
		return 0
	}
	return math.Ceil(lowestVCOHz/largestDivider/1e3)*1e3 - intermediateHz(bandwidthHz)
}

// TuningError returns the middle and the width of a span that holds the true
// centre less freqHz, for the tuner's name and the bandwidth that it was set to.
//
// librtlsdr cannot be asked for its version, so the span holds the results of its
// arithmetic both before 2.0.2 and since. It reaches half a step of the PLL beyond
// them, since the chip's own modulator is undocumented.
func TuningError(tuner string, freqHz, bandwidthHz float64) (errorHz, spanHz float64, known bool) {
	crystals := tunerCrystalsHz[tuner]
	// Below this the Blog V4 converts up, if the library is new enough.
	if crystals == nil || tuner == "R828D" && freqHz < crystalHz {
		return 0, 0, false
	}
	ifHz := intermediateHz(bandwidthHz)
	// rtlsdr_set_if_freq rounds towards zero.
	madeIFHz := math.Floor(ifHz*demodulatorScale/crystalHz) * crystalHz / demodulatorScale
	loHz, divider := freqHz+ifHz, 2.0
	for math.Round(loHz/1e3)*1e3*divider < lowestVCOHz && divider < largestDivider {
		divider *= 2
	}
	var errorsHz []float64
	for _, referenceHz := range crystals {
		for _, vcoHz := range []float64{earlyVCOHz(loHz*divider, referenceHz), nearestVCOHz(loHz*divider, referenceHz)} {
			errorsHz = append(errorsHz, vcoHz/divider-madeIFHz-freqHz)
		}
	}
	lowHz, highHz := slices.Min(errorsHz), slices.Max(errorsHz)
	return (lowHz + highHz) / 2, highHz - lowHz + vcoStepHz(crystalHz)/divider, true
}

func vcoStepHz(referenceHz float64) float64 { return 2 * referenceHz / (1 << fractionBits) }

// nearestVCOHz is what r82xx_set_pll makes since 2.0.2.
func nearestVCOHz(wantHz, referenceHz float64) float64 {
	return math.Round(wantHz/vcoStepHz(referenceHz)) * vcoStepHz(referenceHz)
}

// earlyVCOHz is what r82xx_set_pll made before. It picks all but the last bit of
// the fraction against weights cut to whole kilohertz, while more than one is left.
func earlyVCOHz(wantHz, referenceHz float64) float64 {
	unitHz := 2 * referenceHz
	madeHz := math.Floor(wantHz/unitHz) * unitHz
	leftKHz := math.Floor((wantHz - madeHz) / 1e3)
	for bit := 1; bit < fractionBits && leftKHz > 1; bit++ {
		weightHz := math.Ldexp(unitHz, -bit)
		if weightKHz := math.Floor(weightHz / 1e3); leftKHz > weightKHz {
			madeHz += weightHz
			leftKHz -= weightKHz
		}
	}
	return madeHz
}

// The narrow IF filters are a low-pass, widened by opening two high-pass corners.
const baseIFHz, firstCornerHz, secondCornerHz = 2300e3, 350e3, 380e3

var lowPassesHz = []float64{350e3, 450e3, 550e3, 700e3, 900e3, 1200e3, 1450e3, 1550e3, 1600e3, 1700e3}

// intermediateHz returns the IF that r82xx_set_bandwidth chooses.
func intermediateHz(bandwidthHz float64) float64 {
	leftHz, widestHz := math.Floor(bandwidthHz), slices.Max(lowPassesHz)
	switch {
	case leftHz > 6e6:
		return 4570e3
	case leftHz > widestHz+firstCornerHz+secondCornerHz:
		return 3570e3
	}
	openedHz := 0.0
	if leftHz > widestHz+firstCornerHz {
		openedHz += secondCornerHz
	}
	if leftHz-openedHz > widestHz {
		openedHz += firstCornerHz
	}
	narrowest, _ := slices.BinarySearch(lowPassesHz, leftHz-openedHz)
	return baseIFHz + (openedHz-lowPassesHz[narrowest])/2
}
