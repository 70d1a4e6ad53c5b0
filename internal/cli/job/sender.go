package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// describeSender completes in with what was transmitted, and returns the lines
// that say where each fact came from. Flags come first, then the --waveform
// file, then own, which comes from ownFrom and may be nil, then the config.
func (r *Request) describeSender(in *analysis.Input, own *waveform.Waveform, ownFrom string) ([]summary.Input, error) {
	var inputs []summary.Input
	rateFrom, freqFrom := ownFrom, ownFrom
	if r.Reference == analysis.Training || r.Reference == analysis.Aligned {
		in.Waveform = own
		if r.WaveformPath != "" {
			m, err := capture.ReadMetadata(r.WaveformPath)
			if err != nil {
				return nil, fmt.Errorf("--waveform: %w", err)
			}
			if m.Waveform == nil {
				return nil, fmt.Errorf("--waveform: %s does not define a waveform; pass the .sigmf-meta that `hiltest generate` wrote", r.WaveformPath)
			}
			in.Waveform, ownFrom = m.Waveform, r.WaveformPath
			if r.Reference == analysis.Training {
				in.SentRateHz, rateFrom = m.SampleRateHz, r.WaveformPath
			}
			// A waveform made for one frequency serves at any other too.
			if m.CenterFreqHz != 0 && math.Abs(m.CenterFreqHz-in.TunedHz) < in.RateHz/2 {
				in.SentHz, freqFrom = m.CenterFreqHz, r.WaveformPath
			}
		}
		if in.Waveform == nil {
			var err error
			if in.Waveform, err = r.Config.NewWaveform(1); err != nil {
				return nil, err
			}
			ownFrom = "the settings"
		}
		if asked := r.Config.Waveform.TxAntennas; r.Said.TxAntennas && *asked != in.Waveform.Antennas() {
			return nil, fmt.Errorf("--tx-antennas %d contradicts the waveform in %s, which has %d; leave the flag out", *asked, cmp.Or(ownFrom, "the recording"), in.Waveform.Antennas())
		}
		inputs = append(inputs, summary.Input{Name: "waveform", Value: describeWaveform(in.Waveform), From: ownFrom})
	}
	if r.SentRateHz != 0 {
		in.SentRateHz, rateFrom = r.SentRateHz, "--tx-rate"
	}
	if r.SentHz != 0 {
		if in.TunedHz == 0 {
			return nil, errors.New("--tx-freq needs the receiver's tuning too; pass --freq")
		}
		in.SentHz, freqFrom = r.SentHz, "--tx-freq"
	}
	if in.SentRateHz != 0 && in.SentRateHz != in.RateHz {
		inputs = append(inputs, summary.Input{Name: "sent at", Value: rate(in.SentRateHz), From: rateFrom})
	}
	if in.SentHz != 0 && in.SentHz != in.TunedHz {
		inputs = append(inputs, summary.Input{Name: "sent on", Value: frequency(in.SentHz), From: freqFrom})
	}
	return inputs, nil
}

func describeWaveform(w *waveform.Waveform) string {
	return fmt.Sprintf("%d subcarriers, prefix %d, %s", w.Subcarriers(), w.Prefix(), report.Count(w.Antennas(), "antenna"))
}

func rate(hz float64) string      { return fmt.Sprintf("%.12g MS/s", hz/1e6) }
func frequency(hz float64) string { return fmt.Sprintf("%.12g MHz", hz/1e6) }
