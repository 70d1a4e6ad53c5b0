package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
)

// The channel is tried after firstTry observations, the fewest that give an
// uncertainty, and then after each doubling. At lastTry the best guess must do.
const firstTry, lastTry = 8, 4096

// A tuner passes observations on to a recorder, with the carrier counted from the
// transmitter's true frequency. For a station it first holds them back until their
// sample clock has shown which channel that is.
type tuner struct {
	m *measurement
	// recorder is nil until the channel is settled.
	recorder *offset.Recorder
	held     []offset.Observation
	shiftHz  float64 // taken off the carrier
}

func (m *measurement) newTuner() *tuner {
	t := &tuner{m: m, shiftHz: m.Steps.TuningErrorHz}
	if m.spec.Raster == nil || m.CarrierHz() == 0 {
		t.recorder = m.newRecorder()
	}
	return t
}

func (t *tuner) add(o offset.Observation) {
	if t.recorder != nil {
		t.recorder.Add(t.shifted(o))
		t.m.addToNoise(t.shifted(o))
		return
	}
	t.held = append(t.held, o)
	if n := len(t.held); n >= firstTry && n&(n-1) == 0 {
		t.settle(n >= lastTry)
	}
}

func (t *tuner) shifted(o offset.Observation) offset.Observation {
	o.Phase -= t.shiftHz * o.TimeS
	return o
}

// finish returns the recorder, with every observation in it.
func (t *tuner) finish() *offset.Recorder {
	if t.recorder == nil {
		t.settle(true)
	}
	return t.recorder
}

// settle picks the channel if the held observations are sure of it, or if this is the last chance.
func (t *tuner) settle(last bool) {
	m := t.m
	channelHz, sure := t.choose()
	if !sure && !last {
		return
	}
	if m.ambiguous = !sure; !sure {
		m.warn("ambiguous_carrier", fmt.Sprintf("The sample clock is too uncertain to say which channel the %s is on, so the carrier is no surer than that. "+
			"Measure for longer.", m.spec.Source))
	}
	if channelHz != m.CarrierHz() {
		t.shiftHz += channelHz - m.CarrierHz()
		m.SentHz, m.Summary.CenterFreqHz = channelHz, &channelHz
		if m.OnCarrier != nil {
			m.OnCarrier(channelHz)
		}
	}
	t.recorder = m.newRecorder()
	for _, o := range t.held {
		t.add(o)
	}
	t.held = nil
}

func (t *tuner) choose() (channelHz float64, sure bool) {
	m, trial := t.m, offset.NewRecorder(offset.Options{})
	var endS float64
	for _, o := range t.held {
		trial.Add(t.shifted(o))
		endS = o.TimeS
	}
	statedHz := m.CarrierHz()
	e, err := trial.Finish(endS, 0)
	if err != nil || e.SFOPPM == nil {
		return statedHz, false
	}
	stdPPM := math.Hypot(e.SFOPPM.Std, math.Hypot(e.CFOHz.Std, m.Steps.TuningStdHz)/statedHz*1e6)
	return m.spec.Channel(statedHz, statedHz+e.CFOHz.Value, e.SFOPPM.Value, m.Steps.TolerancePPM(statedHz, stdPPM))
}
