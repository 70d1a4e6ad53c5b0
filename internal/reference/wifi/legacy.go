package wifi

import (
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// SampleRateHz is Spec.RateHz.
const SampleRateHz = sampleRateHz

// EstimatorConfig is Spec.BlockSetup.
func EstimatorConfig(base estimator.Config) estimator.Config { return blockSetup(base, nil) }

// A Packet is one preamble, for callers that do not use reference.Drive.
type Packet struct {
	packet
	Blocks   [longSymbols]reference.Block
	CoarseHz float64
}

// Find calls each for every packet until it fails, and returns its error or the stream's.
func Find(w *stream.Window, each func(Packet) error) (err error) {
	findPackets(w, func(p packet) {
		if err == nil {
			err = each(Packet{p, p.blocks, p.blocks[0].CarrierHz})
		}
	})
	if err != nil {
		return err
	}
	return w.Err()
}

// A Tally combines packets.
type Tally struct{ heard tally }

// Add counts a packet.
func (t *Tally) Add(p Packet) { t.heard.add(p.packet) }

// Packets returns how many packets Result rests on.
func (t *Tally) Packets() int64 { return t.heard.packets() }

// Result returns the mean carrier offset, the SNR in dB and the warnings.
func (t *Tally) Result() (summary.Measurement, float64, []summary.Warning) { return t.heard.result() }
