package soapy

import (
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/radio"
)

// An SDRplay's stages, IFGR and RFGR, are gain reductions, and SoapySDRPlay3 adds
// them up as if they were gains. It ignores a rate that it does not list.
var sdrplay = quirks{
	configure:       configureSDRplay,
	exactRates:      offeredRates,
	onlyListedRates: true,
	gainIsReduction: true,
	antennaPowerKey: "biasT_ctrl",
}

// lowIFRatesHz come from a low IF (getInputSampleRateAndDecimation), which the
// vendor's library converts to baseband only with a filter up to lowIFFilterHz.
var lowIFRatesHz = []float64{62.5e3, 125e3, 250e3, 500e3, 1e6, 2e6}

const (
	lowIFFilterHz = 1.536e6
	// narrowUpToHz is the highest rate of which that filter passes three quarters.
	// The next filter is 5 MHz wide.
	narrowUpToHz = lowIFFilterHz / 0.75
)

func configureSDRplay(e *end, _ chatter) error {
	s := &e.asked
	if s.BandwidthHz > lowIFFilterHz && slices.Contains(lowIFRatesHz, s.SampleRateHz) {
		return fmt.Errorf("%w: at %g MS/s an SDRplay receives at a low IF, which needs a bandwidth of %g MHz or less",
			radio.ErrUnsupported, s.SampleRateHz/1e6, lowIFFilterHz/1e6)
	}
	if s.BandwidthHz == 0 && s.SampleRateHz > lowIFFilterHz && s.SampleRateHz <= narrowUpToHz {
		s.BandwidthHz = lowIFFilterHz
	}
	return e.applySettings()
}
