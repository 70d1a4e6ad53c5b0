package analysis

import (
	"errors"
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
)

// follow drives the reference through the window, and reports whatever it shows.
func (m *measurement) follow() (err error) {
	config := reference.Config{
		RateHz: m.rateHz, CarrierHz: m.CarrierHz(), DCHz: -m.shiftHz(), MaxOffsetPPM: m.MaxOffsetPPM, GiveUpS: m.GiveUpS, Target: m.Target,
		Waveform: m.Waveform, BlockSetup: m.Estimator, KeptBlocks: m.SingleBlocks,
	}
	var packets *packetLog
	if m.spec.Packets {
		if packets, err = m.newPacketLog(); err != nil {
			return err
		}
		config.OnBlock = packets.add
	}
	single := m.prepareBlocks()
	config.Wide = m.startNoise()
	tuner := m.newTuner()
	config.OnProgress = m.watch(tuner)
	found, err := reference.Drive(m.Signal, m.window, config, m.endingMirror(func(o offset.Observation) {
		m.levels.catchUp() // while the other cores work ahead
		tuner.add(o)
	}))
	m.levels.catchUp()
	if err != nil {
		return m.explainRate(err)
	}
	s := &m.Summary
	s.Blocks, s.CellID, s.Duplex, s.Warnings = found.Blocks, found.CellID, found.Duplex, append(s.Warnings, found.Warnings...)
	m.ambiguous, m.endS = m.ambiguous || found.Ambiguous, found.EndS
	m.setGaps(found)
	m.setEvents(found)
	m.warnOfInversion(found.Inverted)
	if found.Mean != nil {
		found.Widen(&found.Mean.CFOHz, found.Mean.SFOPPM)
		s.SNRdB, s.SFOPPM = &found.Mean.SNRdB, found.Mean.SFOPPM
		if s.SFOPPM != nil {
			s.SFOPPM.Std = math.Hypot(s.SFOPPM.Std, m.Steps.RateStdPPM)
		}
		found.Mean.CFOHz.Value -= m.Steps.TuningErrorHz
		if m.hasChannels() {
			found.Mean.CFOHz.Value -= m.moveTo(m.chooseChannel(found.Mean.CFOHz.Value, s.SFOPPM))
		}
		m.setCarrier(found.Mean.CFOHz)
		if packets != nil {
			packets.finish()
		}
		return nil
	}

	estimate, err := tuner.finish().Finish(found.EndS, found.Untimed)
	if err != nil {
		return m.explainRate(err)
	}
	found.Widen(&estimate.CFOHz, estimate.SFOPPM)
	if found.Link != nil {
		m.allowForDistortion(&estimate, found.Link.Declipped)
	}
	m.setOffsets(estimate)
	m.addFrequencySteps(estimate.FrequencySteps)
	if found.Link != nil {
		err = m.describeLink(found.Link, single, estimate)
	}
	if m.noise != nil {
		m.setNoise(m.noise.analyzer.Finish())
	}
	return err
}

// explainRate adds the rate that the waveform was sought at, if that may be why it was not found.
func (m *measurement) explainRate(err error) error {
	if errors.Is(err, fault.ErrNoSignal) && m.spec.Own && m.rateHz != m.RateHz && !m.DrivesTX {
		return fmt.Errorf("%w. The waveform was taken to be sent at %.6g MS/s; if it was not, pass Options.TxRateHz", err, m.rateHz/1e6)
	}
	return err
}
