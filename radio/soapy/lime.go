package soapy

import (
	"fmt"
	"strings"
)

// A LimeSDR-USB has a connector for each band, and starts on the low band's at
// any frequency (LMS7_Device::Init). The Mini switches for itself.
var lime = quirks{configure: configureLime, exactRates: offeredRates}

// limePorts changes band where LimeSuite does on the Mini (AutoRFPath).
var limePorts = [...]struct {
	low, high  string
	highFromHz float64
}{
	tx: {"BAND1", "BAND2", 2e9},
	rx: {"LNAL", "LNAH", 1.7e9},
}

func configureLime(e *end, _ chatter) error {
	if e.asked.Antenna == "" && strings.HasPrefix(e.radio.info.Model, "LimeSDR-USB") {
		ports := limePorts[e.dir]
		e.asked.Antenna = ports.low
		if e.asked.CenterFreqHz >= ports.highFromHz {
			e.asked.Antenna = ports.high
			e.notify("antenna_chosen", fmt.Sprintf("from %g MHz up the LimeSDR is set to %s on its port %s, not %s; connect that one, or name the antenna",
				ports.highFromHz/1e6, e.dir, ports.high, ports.low))
		}
	}
	return e.applySettings()
}
