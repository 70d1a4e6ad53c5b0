package soapy

import (
	"fmt"
	"strings"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/rates"
)

// A USRP lists only the rates of its present master clock. The B200 series changes
// that clock to suit the rate, and again when a stream is set up (get_rx_stream):
// two channels allow half the clock that one does.
var usrp = quirks{
	configure:        configureUSRP,
	ratesFollowClock: true,
	exactRates: func(info radio.Info, _ spans) []float64 {
		if !strings.HasPrefix(info.Model, "B2") {
			return nil
		}
		return rates.Customary(func(float64) bool { return true })
	},
}

const (
	twoChannelClockHz = 30.72e6 // the most that an AD9361 allows
	// mostDecimation keeps well within what the FPGA can do.
	mostDecimation = 256
)

// configureUSRP fixes a B210's master clock, which ends UHD's own choosing, at one
// that will do for any number of channels. The rate read back then stays true.
func configureUSRP(e *end, _ chatter) error {
	_, usersClock := e.radio.madeWith["master_clock_rate"]
	if e.radio.info.Model != "B210" || usersClock || e.retuning {
		return e.applySettings()
	}
	rateHz := e.asked.SampleRateHz
	if mostHz := 2 * twoChannelClockHz / float64(e.asked.Channels); rateHz > mostHz {
		return fmt.Errorf("%w: a B210 makes at most %g MS/s on %d channels", radio.ErrUnsupported, mostHz/1e6, e.asked.Channels)
	}
	clockHz := rateHz
	for 2*clockHz <= min(twoChannelClockHz, mostDecimation*rateHz) {
		clockHz *= 2
	}
	if err := try("set the master clock", func() { lib.setMasterClock(e.device, clockHz) }); err != nil {
		return err
	}
	return e.applySettings()
}
