// Package correction turns a measured offset between two radios into one
// radio's error, and into the settings that take it out in other programs.
package correction

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

// maxStdPPM is the most that an error may be uncertain by for a setting to be
// offered: half the step of the tools that take whole ppm.
const maxStdPPM = 0.5

// For says whose error was measured and how to correct it. receiverPPM is the
// receiver's error if the transmitter is right. referenceEnd is "tx" or "rx" for
// the end whose error is known to be referencePPM ± referenceStdPPM, and which
// referenceName describes. With no such end the result is only a difference, and
// its settings make the receiver match the transmitter.
func For(receiverPPM summary.Measurement, referenceEnd string, referencePPM float64, referenceName string, referenceStdPPM float64) *summary.Correction {
	c := &summary.Correction{Radio: "receiver", Reference: cmp.Or(referenceName, "the transmitter"), ErrorPPM: receiverPPM}
	// ratio is the receiver's crystal over the transmitter's.
	ratio, reference := fromPPM(receiverPPM.Value), fromPPM(referencePPM)
	absolute := func(crystal float64) {
		// In a product or a quotient, relative errors add in quadrature.
		c.Absolute, c.ReferencePPM = true, &referencePPM
		c.ErrorPPM = summary.Measurement{
			Value: toPPM(crystal),
			Std:   crystal * math.Hypot(receiverPPM.Std/ratio, referenceStdPPM/reference),
		}
		if receiverPPM.CRLBStd != nil {
			c.ErrorPPM.CRLBStd = new(crystal * *receiverPPM.CRLBStd / ratio)
		}
	}
	switch referenceEnd {
	case "tx":
		absolute(reference * ratio)
	case "rx":
		c.Radio, c.Reference = "transmitter", cmp.Or(referenceName, "the receiver")
		absolute(reference / ratio)
	}

	switch {
	case c.Absolute && referenceStdPPM >= maxStdPPM:
		Withhold(c, fmt.Sprintf("The reference itself is too uncertain for a setting: use one that is known to better than %g ppm.", maxStdPPM))
		return c
	case !(c.ErrorPPM.Std <= maxStdPPM):
		Withhold(c, "That is too uncertain for a setting: measure for longer.")
		return c
	}
	crystal := fromPPM(c.ErrorPPM.Value)
	c.Tools = []summary.ToolSetting{hackrfTransfer(crystal)}
	if c.Radio == "receiver" { // an RTL-SDR cannot transmit
		c.Tools = append(c.Tools, rtlSDR(crystal), soapyRTLSDR(crystal))
	}
	c.Tools = append(c.Tools, scaling(crystal, c.ErrorPPM.Std))
	return c
}

// MatchReceiver is For with no reference end, but its settings make the transmitter
// match the receiver.
func MatchReceiver(receiverPPM summary.Measurement) *summary.Correction {
	c := For(receiverPPM, "rx", 0, "", 0)
	c.Absolute, c.ReferencePPM = false, nil
	return c
}

// Withhold takes the settings out of c, for the reason given.
func Withhold(c *summary.Correction, reason string) {
	c.Tools, c.Note = []summary.ToolSetting{}, reason
}

// fromPPM gives a crystal's frequency over its nominal one.
func fromPPM(ppm float64) float64 { return 1 + ppm/1e6 }

func toPPM(crystal float64) float64 { return (crystal - 1) * 1e6 }
