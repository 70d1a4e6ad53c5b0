package soapy

import (
	"cmp"

	"github.com/hiltest/hiltest/radio/internal/board"
)

const (
	hackRFKey = "HackRF"
	// hackRFBuffers deepens the module's ring from its 15, so that a busy host
	// does not break the stream.
	hackRFBuffers = 48
)

// configureHackRF sets a HackRF as package hackrf does. Its SoapySDR module
// would switch the amplifier on at high overall gains, and reports back
// whatever it was asked for.
func (e *end) configureHackRF(model string) error {
	plan, err := board.Fit(e.asked, model, e.dir == tx)
	if err != nil {
		return err
	}
	e.applied = plan.Applied
	d, dir := e.device, e.dir
	// On an idle radio, only an overall gain reaches the amplifier's switch.
	err = try("switch the amplifier off", func() { lib.setGain(d, dir, 0, 0) })
	for name, db := range plan.StageGainsDB {
		err = cmp.Or(err, e.setStage(0, name, db))
	}
	return cmp.Or(err,
		try("set the sample rate", func() { lib.setRate(d, dir, 0, plan.SampleRateHz) }),
		try("set the filter", func() { lib.setBandwidth(d, dir, 0, plan.FilterHz) }),
		try("tune", func() { lib.setFreq(d, dir, 0, plan.CenterFreqHz, &kwargs{}) }),
		e.setAntennaPower(false),
	)
}

// switchAmplifier turns a HackRF's amplifier on if that was asked for. The module
// does so only while streaming, and the firmware turns it off after each stream.
func (e *end) switchAmplifier() error {
	if !e.asked.Amplifier {
		return nil
	}
	return e.setStage(0, "AMP", 1)
}
