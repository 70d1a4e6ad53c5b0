package soapy

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/rates"
)

// SoapyPlutoSDR keeps one libiio context for the whole process, and find_PlutoSDR
// returns its first results for ever, whatever it is asked for later.
var pluto = quirks{
	admit:     admitPluto,
	configure: configurePluto,
	exactRates: func(_ radio.Info, offered spans) []float64 {
		return rates.Customary(func(hz float64) bool { return offered.contain(hz) && hz <= plutoSustainedHz })
	},
}

const (
	// plutoSustainedHz leaves a margin below the 5 MS/s or so that its USB carries.
	plutoSustainedHz = 4e6
	// plutoRateStep is the coarsest relative step of the AD9361's baseband PLL,
	// which makes 715 MHz or more from 40 MHz with a modulus of 2088960.
	plutoRateStep = 40e6 / 2088960 / 715e6
)

func admitPluto(r *Radio, matches int) error {
	asked := parseArgs(r.args)
	for _, other := range inUse {
		if other.quirks != r.quirks || other.madeWith["remote"] != r.madeWith["remote"] {
			continue
		}
		if other.args == r.args || namesPluto(asked, other) {
			return errAlreadyOpen
		}
		return fmt.Errorf("%w: SoapySDR's module drives only one Pluto in a process, and soapy:%s is open; "+
			"transmit from another process, or give both ends the same name to loop one Pluto back", radio.ErrUnsupported, other.args)
	}
	switch {
	case asked["uri"]+asked["hostname"] != "" && !namesPluto(asked, r):
		return fmt.Errorf("%w: SoapySDR's module would open the Pluto that it found first, at %s; "+
			"name that one, or unplug it", radio.ErrUnsupported, r.madeWith[plutoAddress(r)])
	case asked["uri"]+asked["hostname"] == "" && asked["serial"] != "" && matches > 1:
		return fmt.Errorf("%w: SoapySDR's module cannot select a Pluto by serial number; name it by uri", radio.ErrUnsupported)
	}
	return nil
}

// plutoAddress returns the argument by which the module reaches r.
func plutoAddress(r *Radio) string {
	if r.madeWith["uri"] != "" {
		return "uri"
	}
	return "hostname"
}

func namesPluto(asked map[string]string, r *Radio) bool {
	key := plutoAddress(r)
	return asked[key] != "" && asked[key] == r.madeWith[key]
}

func configurePluto(e *end, _ chatter) error {
	if err := e.applySettings(); err != nil {
		return err
	}
	// The rate reads back cut to whole hertz, which at 2 MS/s is 0.5 ppm. If it is
	// the one asked for, the PLL is much nearer than that.
	askedHz, reportedHz := math.Floor(e.asked.SampleRateHz), e.applied.SampleRateHz
	if stepHz := plutoRateStep * askedHz; askedHz+stepHz >= reportedHz && askedHz-stepHz < reportedHz+1 {
		e.applied.SampleRateHz, e.applied.RateStepHz = askedHz, 2*stepHz
	} else {
		e.applied.SampleRateHz, e.applied.RateStepHz = reportedHz+0.5, 1
	}

	stored := ""
	if hz := e.radio.details["ad9361-phy,xo_correction"]; hz != "" {
		stored = " of " + hz + " Hz"
	}
	e.notify("stored_correction", "a Pluto applies its stored xo_correction"+stored+", so the result is the error that remains, not the crystal's own")
	e.notify("unreported_losses", "a Pluto does not report the samples that it loses, and its USB link carries only about 5 MS/s")
	return nil
}
