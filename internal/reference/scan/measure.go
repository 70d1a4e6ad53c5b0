package scan

import (
	"errors"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// detectionErrorHz is how far off a detection's carrier may be: a third of the
	// widest subcarrier.
	detectionErrorHz = 10e3
	// A tracker may need the station's channel, as NR's does, while the channel is
	// chosen by what the tracker shows. So a station whose channel was guessed wrongly
	// is measured again, in up to maxPasses.
	maxPasses = 3
)

// measureAll sets the stations' offsets and channels.
func (sc *scanner) measureAll(stations []*candidate) error {
	for _, c := range stations {
		c.ChannelHz = sc.guessChannel(c)
	}
	pending := stations
	for range maxPasses {
		errs := make([]error, len(pending))
		sc.crew.For(len(pending), func(_, i int) { errs[i] = sc.measure(pending[i]) })
		if err := errors.Join(errs...); err != nil {
			return err
		}
		if pending = sc.chooseChannels(stations); len(pending) == 0 {
			break
		}
	}
	// What still moves was measured as if on another channel.
	for _, c := range pending {
		c.ChannelSure = false
	}
	return nil
}

// measure follows a station through the snapshot, in a window centred on it. One
// that cannot be followed keeps what its detection showed.
func (sc *scanner) measure(c *candidate) error {
	c.offsetStdHz, c.SFOPPM, c.Warnings = 0, nil, nil
	f := c.format
	w, centreHz, err := sc.bank.cut(sc.ctx, c.OffsetHz, f.RateHz)
	if err != nil {
		return err
	}
	config := reference.Config{RateHz: f.RateHz, CarrierHz: c.ChannelHz, MaxOffsetPPM: sc.options.MaxOffsetPPM, Target: c.Target(centreHz)}
	config.Target.SpanHz = detectionErrorHz
	recorder := offset.NewRecorder(offset.Options{})
	outcome, err := reference.Drive(c.Signal, w, config, recorder.Add)

	var e offset.Estimate
	switch {
	case err != nil:
	case outcome.Mean != nil:
		e = offset.Estimate{CFOHz: outcome.Mean.CFOHz, SFOPPM: outcome.Mean.SFOPPM, SNRdB: outcome.Mean.SNRdB}
	default:
		e, err = recorder.Finish(outcome.EndS, outcome.Untimed)
	}
	if errors.Is(err, fault.ErrNoSignal) {
		return nil
	} else if err != nil {
		return err
	}
	c.OffsetHz = centreHz + c.Upright(e.CFOHz.Value)
	outcome.Widen(&e.CFOHz, e.SFOPPM)
	c.offsetStdHz = e.CFOHz.Std
	if e.SFOPPM != nil {
		c.SFOPPM = &summary.Measurement{Value: e.SFOPPM.Value, Std: e.SFOPPM.Std}
	}
	c.SNRdB, c.Warnings = e.SNRdB+f.InBandGainDB(), outcome.Warnings
	return nil
}
