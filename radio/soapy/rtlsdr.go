package soapy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/rates"
	"github.com/hiltest/hiltest/radio/internal/rtl"
)

// SoapyRTLSDR reports the frequency that it was asked for and a truncated rate,
// and opens the first dongle that has the serial number.
var rtlSDR = quirks{
	twinCure:  "plug in one alone, give it a number of its own with `rtl_eeprom -s 00000002`, and replug it",
	configure: configureRTLSDR,
	exactRates: func(_ radio.Info, offered spans) []float64 {
		return rates.Customary(func(hz float64) bool { return offered.contain(hz) && hz <= rtlSustainedHz && rtl.RateHz(hz) == hz })
	},
	// Starting and stopping wait for whole buffers, so these are an eighth of the
	// module's 64 ms, and many enough that a busy host loses none.
	streamArgs:    map[string]int{"bufflen": 32 << 10, "asyncBuffs": 64, "buffers": 256},
	leadInBuffers: [2]int{rx: 2},
}

// rtlSustainedHz is the customary limit, above which dongles begin to drop samples.
const rtlSustainedHz = 2.4e6

func configureRTLSDR(e *end, said chatter) error {
	// Setting the rate tunes again, and before any frequency the PLL cannot lock.
	if !e.retuning {
		if err := e.setFreq(0); err != nil {
			return err
		}
	}
	if err := e.applySettings(); err != nil {
		return err
	}
	if strings.Contains(said(), "PLL not locked") {
		e.notify("tuner_unlocked", fmt.Sprintf("the RTL-SDR's tuner did not lock at %.10g MHz; choose a frequency further inside its range", e.applied.CenterFreqHz/1e6))
	}

	reportedHz := e.applied.SampleRateHz
	if hz := rtl.RateHz(e.asked.SampleRateHz); math.Floor(hz) == reportedHz {
		e.applied.SampleRateHz = hz
	} else {
		e.applied.SampleRateHz, e.applied.RateStepHz = reportedHz+0.5, 1
	}
	// Only a fork of librtlsdr, whose arithmetic is its own, can switch dithering.
	if slices.Contains(settingKeys(e.device), "dithering") {
		return nil
	}
	tuner, filterHz := e.radio.info.Model, cmp.Or(e.filterHz, reportedHz)
	if lowestHz := rtl.LowestFreqHz(tuner, filterHz); e.applied.CenterFreqHz < lowestHz {
		return fmt.Errorf("%w: frequency %.10g MHz; at this bandwidth the RTL-SDR's tuner reaches down to %.10g MHz",
			radio.ErrUnsupported, e.applied.CenterFreqHz/1e6, lowestHz/1e6)
	}
	e.applied.TuningErrorHz, e.applied.TuningStepHz, e.applied.TuningKnown = rtl.TuningError(tuner, e.applied.CenterFreqHz, filterHz)
	return nil
}
