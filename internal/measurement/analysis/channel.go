package analysis

import (
	"fmt"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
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
	if !m.hasChannels() {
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
	m, trial := t.m, offset.NewRecorder(offset.Options{})
	var endS float64
	for _, o := range t.held {
		trial.Add(t.shifted(o))
		endS = o.TimeS
	}
	choice := reference.Choice{Hz: m.CarrierHz()}
	// Without a clock the choice would rest on the search's range, which is a last resort.
	if e, err := trial.Finish(endS, 0); err == nil && (e.SFOPPM != nil || last) {
		choice = m.chooseChannel(e.CFOHz.Value, e.SFOPPM)
	}
	if !choice.Sure && !last {
		return
	}
	t.shiftHz += m.moveTo(choice)
	t.recorder = m.newRecorder()
	for _, o := range t.held {
		t.add(o)
	}
	t.held = nil
}

func (m *measurement) hasChannels() bool { return m.spec.Raster != nil && m.CarrierHz() != 0 }

// chooseChannel goes by a station's offsets from the frequency taken so far. clockPPM may be nil.
func (m *measurement) chooseChannel(cfoHz float64, clockPPM *summary.Measurement) reference.Choice {
	statedHz := m.CarrierHz()
	choice := m.spec.Channel(statedHz, statedHz+cfoHz, clockPPM, m.MaxOffsetPPM)
	if !choice.Sure && m.SentSure {
		return reference.Choice{Hz: statedHz, Sure: true}
	}
	return choice
}

// moveTo makes a channel the carrier, and returns how far that is from the one before.
func (m *measurement) moveTo(choice reference.Choice) (movedHz float64) {
	if m.ambiguous = !choice.Sure; m.ambiguous {
		m.warn("ambiguous_carrier", fmt.Sprintf("The sample clock is too uncertain to say which channel the %s is on, so the carrier is no surer than that. "+
			"Measure for longer, or give the channel in Options.TxFreqHz.", m.spec.Source))
	}
	if movedHz = choice.Hz - m.CarrierHz(); movedHz != 0 {
		m.SentHz, m.Summary.CenterFreqHz = choice.Hz, &choice.Hz
		if m.OnCarrier != nil {
			m.OnCarrier(choice.Hz)
		}
	}
	return movedHz
}
