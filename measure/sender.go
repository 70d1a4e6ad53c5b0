package measure

import (
	"cmp"
	"math"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// describeSender completes in with what was transmitted, and returns the lines
// that say where each fact came from. The options come first, then the waveform
// file, then own, which comes from ownFrom and may be nil, then the default.
func (p *plan) describeSender(in *analysis.Input, own *waveform.Waveform, ownFrom string) ([]summary.Input, error) {
	var inputs []summary.Input
	waveformFrom, rateFrom, freqFrom := ownFrom, ownFrom, ownFrom
	if p.WaveformFile != "" {
		m, err := capture.ReadMetadata(p.WaveformFile)
		if err != nil {
			return nil, fault.Invalidf("Options.WaveformFile: %w", err)
		}
		if m.Waveform == nil {
			return nil, fault.Invalidf("Options.WaveformFile: %s does not define a waveform; pass the .sigmf-meta that `hiltest generate` wrote", p.WaveformFile)
		}
		own, waveformFrom = m.Waveform, p.WaveformFile
		if p.signal != nil {
			in.SentRateHz, rateFrom = m.SampleRateHz, p.WaveformFile
		}
		// A waveform made for one frequency serves at any other too.
		if m.CenterFreqHz != 0 && math.Abs(m.CenterFreqHz-in.TunedHz) < in.RateHz/2 {
			in.SentHz, freqFrom = m.CenterFreqHz, p.WaveformFile
		}
	}
	if p.spec.Own {
		if in.Waveform = own; own == nil || p.Waveform != nil {
			var err error
			if in.Waveform, err = p.newWaveform(1); err != nil {
				return nil, err
			}
			waveformFrom = "the settings"
		}
		if asked := p.TxSettings.Channels; asked != 0 && asked != in.Waveform.Antennas() {
			return nil, fault.Invalidf("Options.TxSettings.Channels %d contradicts the waveform in %s, which has %d; leave it out",
				asked, cmp.Or(waveformFrom, "the recording"), in.Waveform.Antennas())
		}
		inputs = append(inputs, summary.Input{Name: "waveform", Value: words.Waveform(in.Waveform), From: waveformFrom})
	}
	if p.TxRateHz != 0 {
		in.SentRateHz, rateFrom = p.TxRateHz, "Options.TxRateHz"
	}
	if p.TxFreqHz != 0 {
		if in.TunedHz == 0 {
			return nil, fault.Invalidf("Options.TxFreqHz needs the receiver's tuning too; pass Options.CenterFreqHz")
		}
		in.SentHz, freqFrom = p.TxFreqHz, "Options.TxFreqHz"
	}
	if in.SentRateHz != 0 && in.SentRateHz != in.RateHz {
		inputs = append(inputs, summary.Input{Name: "sent at", Value: words.Rate(in.SentRateHz), From: rateFrom})
	}
	if in.SentHz != 0 && in.SentHz != in.TunedHz {
		inputs = append(inputs, summary.Input{Name: "sent on", Value: words.Frequency(in.SentHz), From: freqFrom})
	}
	return inputs, nil
}

// newWaveform returns the waveform that the settings describe. The built-in one
// has that many antennas, unless the options say otherwise.
func (p *plan) newWaveform(antennas int) (w *waveform.Waveform, err error) {
	switch {
	case p.Waveform != nil:
		return p.Waveform, nil
	case p.extras.NewWaveform != nil:
		w, err = p.extras.NewWaveform(antennas)
	default:
		w, err = waveform.New(defaults.Subcarriers, defaults.Prefix, cmp.Or(p.TxSettings.Channels, antennas))
	}
	return w, fault.Mark(ErrInvalid, err)
}
