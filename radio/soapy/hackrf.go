package soapy

import (
	"cmp"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/board"
)

// SoapyHackRF would switch the amplifier on at high overall gains, and reports
// back whatever it was asked for. What the radio itself does is in package board.
var hackRF = quirks{
	configure:       configureHackRF,
	exactRates:      func(radio.Info, spans) []float64 { return board.ExactRates() },
	rxRange:         board.RxRange,
	antennaPowerKey: "bias_tx",
	streamArgs:      map[string]int{"buffers": hackRFBuffers},
	// The module queues four transfers of silence ahead of its transmit ring.
	leadInBuffers: [2]int{tx: hackRFBuffers + 6, rx: 1},
	skipsBuffers:  true,
	noBurstEnd:    true,
}

const (
	// hackRFBuffers deepens the module's ring from its 15, so that a busy host
	// does not break the stream.
	hackRFBuffers = 48
	// detourBuffers is libhackrf's transfers, which may be under way as a detour ends.
	detourBuffers = 4
)

func configureHackRF(e *end, _ chatter) error {
	plan, err := board.Fit(e.asked, e.radio.info, e.dir == tx)
	if err != nil {
		return err
	}
	e.applied, e.detourHz = plan.Applied, plan.DetourHz
	d, dir := e.device, e.dir
	// On an idle radio, only an overall gain reaches the amplifier's switch.
	err = try("switch the amplifier off", func() { lib.setGain(d, dir, 0, 0) })
	for name, db := range plan.StageGainsDB {
		err = cmp.Or(err, e.setStage(0, name, db))
	}
	return cmp.Or(err,
		try("set the sample rate", func() { lib.setRate(d, dir, 0, plan.SampleRateHz) }),
		try("set the filter", func() { lib.setBandwidth(d, dir, 0, plan.FilterHz) }),
		e.tune(0, plan.CenterFreqHz),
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

// beginDetour comes before each start; see board.Plan.
func (s *stream) beginDetour() error {
	if s.detouring = s.detourHz != 0; !s.detouring {
		return nil
	}
	return s.tune(0, s.detourHz)
}

// endDetour comes once samples flow.
func (s *stream) endDetour() error {
	if !s.detouring {
		return nil
	}
	s.detouring = false
	return s.tune(0, s.applied.CenterFreqHz)
}
