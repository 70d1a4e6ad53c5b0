package board

import (
	"math"
	"strings"

	"github.com/hiltest/hiltest/radio"
)

const (
	// ModelOne is the radio.Info.Model of a HackRF One.
	ModelOne = "HackRF One"
	modelPro = "HackRF Pro"

	// The transceiver makes a unit times a number with a 20-bit fraction. The
	// firmware passes it whatever the mixer's coarser synthesizer leaves over.
	unitOneHz = 30e6 // MAX2837 and MAX2839
	unitProHz = 20e6 // MAX2831
	// carriedHz is what the firmware can lose by holding frequencies in whole hertz.
	carriedHz = 2

	// Every firmware of a HackRF One bypasses the mixer between these.
	bypassFromHz, bypassToHz = 2170e6, 2740e6
)

// A span bounds the true centre less the nominal one.
type span struct{ lowHz, highHz float64 }

// roundedDown is the error of max2837_set_frequency before 2026. It is not quite
// one-sided, since the fraction's bits are picked against weights cut to whole hertz.
var roundedDown = span{-30, 6}

// invertsBelowHz lists the releases that round down. Below the frequency given,
// the mixer's LO lies above the signal, which turns the error's sign.
var invertsBelowHz = map[string]float64{
	"2018.01.1": 2150e6, "2021.03.1": 2150e6, "2022.09.1": 2150e6,
	"2023.01.1": 2170e6, "2024.02.1": 2170e6,
}

// tuningError bounds what the synthesizers add, after set_freq in the firmware.
func tuningError(info radio.Info, freqHz float64) (bounds span, known bool) {
	if info.Model == modelPro {
		return roundedToNearest(unitProHz), true
	}
	if info.Model != ModelOne {
		return span{}, false
	}
	edgeHz, roundsDown := invertsBelowHz[release(info)]
	switch {
	case freqHz > bypassFromHz && freqHz < bypassToHz && math.Mod(freqHz, unitOneHz) == 0:
		return span{}, true
	case roundsDown && freqHz < edgeHz:
		return span{-roundedDown.highHz, -roundedDown.lowHz}, true
	case roundsDown:
		return roundedDown, true
	case strings.HasPrefix(release(info), "2026.01."):
		return roundedToNearest(unitOneHz), true
	}
	return span{roundedDown.lowHz, -roundedDown.lowHz}, true // any of the above
}

func roundedToNearest(unitHz float64) span {
	halfHz := unitHz/(1<<21) + carriedHz
	return span{-halfHz, halfHz}
}

func release(info radio.Info) string { return strings.TrimPrefix(info.Firmware, "v") }

// detourHz works round two releases whose radio_set_frequency ignores the
// frequency that it last applied, although a HackRF Pro needs its LO megahertz
// apart to receive and to transmit. Starting one hertz off forces a tuning, and
// keeps a transmitter in its channel. An older libhackrf does not know the Pro's name.
func detourHz(info radio.Info, freqHz float64) float64 {
	if version := release(info); info.Model != ModelOne && (version == "2026.01.2" || version == "2026.01.3") {
		return freqHz + 1
	}
	return 0
}
