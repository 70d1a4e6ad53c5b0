package correction

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

// Each function here takes the crystal's frequency over its nominal one.

// hackrf_transfer multiplies frequency and rate by 1 − C/10⁶. It refuses a
// fraction. C is unsigned, but a negative one wraps round to the right factor.
func hackrfTransfer(crystal float64) summary.ToolSetting {
	c := int(math.Round(-toPPM(1 / crystal)))
	return summary.ToolSetting{
		Tool:        "hackrf_transfer",
		Argument:    fmt.Sprintf("-C %d", c),
		ResidualPPM: toPPM(crystal * fromPPM(float64(-c))),
		Note:        "whole ppm only",
	}
}

// maxRTLPPM fills the 14-bit register, in units of 2⁻²⁴, through which
// librtlsdr corrects the sample rate.
const maxRTLPPM = 488

// librtlsdr takes the crystal to be 1 + p/10⁶ of nominal, for a whole p.
func librtlsdr(crystal float64, tool, argumentFormat, note string) summary.ToolSetting {
	p := math.Round(toPPM(crystal))
	if math.Abs(p) > maxRTLPPM {
		p = math.Copysign(maxRTLPPM, p)
		note = fmt.Sprintf("beyond %d ppm it sets a wrong sample rate; scale frequency and rate instead", maxRTLPPM)
	}
	return summary.ToolSetting{
		Tool:        tool,
		Argument:    fmt.Sprintf(argumentFormat, int(p)),
		ResidualPPM: toPPM(crystal / fromPPM(p)),
		Note:        note,
	}
}

func rtlSDR(crystal float64) summary.ToolSetting {
	return librtlsdr(crystal, "rtl_sdr", "-p %d", "whole ppm only")
}

// SoapySDR leaves the sign to each driver. Its setFrequency gives every
// component that the arguments do not name what is left of the frequency, so a
// tuning without CORR clears the correction.
func soapyRTLSDR(crystal float64) summary.ToolSetting {
	return librtlsdr(crystal, "SoapySDR (rtlsdr)", "CORR=%d",
		"whole ppm only; pass it to each setFrequency, or call setFrequencyCorrection after each")
}

// scaling works wherever one crystal drives both the carrier and the sample clock.
// The factor ends at the first digit of its uncertainty, or at 0.001 ppm.
func scaling(crystal, stdPPM float64) summary.ToolSetting {
	decimals := int(min(6-math.Floor(math.Log10(stdPPM)), 9))
	factor := math.Round(math.Pow10(decimals)/crystal) / math.Pow10(decimals)
	return summary.ToolSetting{
		Tool:        "any program",
		Argument:    fmt.Sprintf("multiply frequency and rate by %.*f", decimals, factor),
		ResidualPPM: toPPM(crystal * factor),
		Note:        "for a fraction of a ppm, and for SoapySDR's hackrf driver, which ignores a correction",
	}
}
