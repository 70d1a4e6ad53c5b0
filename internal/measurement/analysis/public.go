package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/internal/reference/wifi"
)

func (m *measurement) measureLTE() error {
	recorder := m.newRecorder()
	cell, err := lte.Track(m.window, lte.Config{CenterFreqHz: m.CarrierHz(), MaxOffsetPPM: m.Config.Estimator.MaxOffsetPPM}, recorder.Add)
	if err != nil {
		return err
	}
	estimate, err := m.finish(recorder, cell.Gaps)
	if err != nil {
		return err
	}
	estimate.CFOHz.Std = math.Hypot(estimate.CFOHz.Std, cell.ExtraCFOStdHz)
	estimate.SFOPPM.Std = math.Hypot(estimate.SFOPPM.Std, cell.ExtraSFOStdPPM)
	s := &m.Summary
	s.Blocks, s.CellID, s.Duplex, s.Warnings = cell.Blocks, &cell.CellID, cell.Duplex, append(s.Warnings, cell.Warnings...)
	m.setOffsets(estimate)
	m.warnOfInversion(cell.Inverted)
	return nil
}

// measureWiFi estimates each packet alone: packets share no phase, and may share
// no timeline, so there is no whole-capture sample clock.
func (m *measurement) measureWiFi() error {
	log, err := m.newBlockLog(m.estimatorConfig())
	if err != nil {
		return err
	}
	var tally wifi.Tally
	var waiting []block
	// Find's error is that of the stream, which the window keeps.
	_ = wifi.Find(m.window, func(p wifi.Packet) error {
		tally.Add(p)
		for _, b := range p.Blocks {
			waiting = append(waiting, block{sample: b.Sample, samples: b.Samples, coarse: p.CoarseHz / m.rateHz * float64(len(b.Samples[0]))})
		}
		if len(waiting) >= blockBatch {
			log.add(waiting, m.sketch)
			waiting = nil
		}
		return nil
	})
	log.add(waiting, m.sketch)
	if tally.Packets() == 0 {
		return fmt.Errorf("%w: no Wi-Fi packet with an OFDM preamble; check that the recording is centred on a 20 MHz channel "+
			"with 802.11a, g, n or ac traffic, and the format, the rate and the gain", fault.ErrNoSignal)
	}
	cfoHz, snrDB, warnings := tally.Result()
	s := &m.Summary
	s.Blocks, s.SNRdB, s.Warnings = int64(len(wifi.Packet{}.Blocks))*tally.Packets(), &snrDB, warnings
	m.setCarrier(cfoHz)
	m.centreSketch()
	m.warnOfFlags(log, 0.5)
	return nil
}
