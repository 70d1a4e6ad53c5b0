package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/lte"
	"github.com/hiltest/hiltest/internal/offset"
	"github.com/hiltest/hiltest/internal/wifi"
)

func (m *measurement) measureLTE() error {
	recorder := m.newRecorder()
	cell, err := lte.Track(m.window, lte.Config{CenterFreqHz: m.CarrierHz(), MaxOffsetPPM: m.Config.Estimator.MaxOffsetPPM}, recorder.Add)
	if err != nil {
		return err
	}
	estimate, err := recorder.Finish(m.endS())
	if err != nil {
		return err
	}
	estimate.CFOHz.Std = math.Hypot(estimate.CFOHz.Std, cell.ExtraCFOStdHz)
	estimate.SFOPPM.Std = math.Hypot(estimate.SFOPPM.Std, cell.ExtraSFOStdPPM)
	s := &m.Summary
	s.Blocks, s.CellID, s.Duplex, s.Warnings = cell.Blocks, &cell.CellID, cell.Duplex, cell.Warnings
	m.setOffsets(estimate)
	m.setGaps(cell.Gaps)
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
	var logErr error
	// Find's own error is that of the stream or of the log, and both are kept.
	_ = wifi.Find(m.window, func(p wifi.Packet) error {
		tally.Add(p)
		for _, b := range p.Blocks {
			waiting = append(waiting, block{b.Sample, b.Samples, p.CoarseHz / m.rateHz * float64(len(b.Samples[0]))})
		}
		if len(waiting) >= blockBatch {
			logErr, waiting = log.add(waiting, nil), nil
		}
		return logErr
	})
	if logErr == nil {
		logErr = log.add(waiting, nil)
	}
	if logErr != nil {
		return logErr
	}
	if tally.Packets() == 0 {
		return fmt.Errorf("%w: no Wi-Fi packet with an OFDM preamble; check that the recording is centred on a 20 MHz channel "+
			"with 802.11a, g, n or ac traffic, and the format, the rate and the gain", offset.ErrNoSignal)
	}
	cfoHz, snrDB, warnings := tally.Result()
	s := &m.Summary
	s.Blocks, s.SNRdB, s.Warnings = int64(len(wifi.Packet{}.Blocks))*tally.Packets(), &snrDB, warnings
	m.setCarrier(cfoHz)
	m.warnOfFlags(log, 0.5)
	return nil
}
