package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/radio"
)

// A setup is what a recording keeps of its run, so that a replay needs nothing
// else and gives the same numbers. It is part of the recording's format.
type setup struct {
	Reference   analysis.Reference `json:"reference"`
	SentRateHz  float64            `json:"sent_rate_hz,omitempty"`
	SentHz      float64            `json:"sent_freq_hz,omitempty"`
	TuningStdHz float64            `json:"tuning_std_hz"`
	TX          *endSetup          `json:"tx"`
	RX          *endSetup          `json:"rx"`
	// Config is the settings in force, as TOML. A replay takes [estimator] from it.
	Config string `json:"config"`
}

type endSetup struct {
	Driver       string  `json:"driver"`
	Model        string  `json:"model"`
	Firmware     string  `json:"firmware,omitempty"`
	Serial       string  `json:"serial,omitempty"`
	CenterFreqHz float64 `json:"center_freq_hz"`
	SampleRateHz float64 `json:"sample_rate_hz"`
	GainDB       float64 `json:"gain_db"`
}

func newEndSetup(info radio.Info, a radio.Applied) *endSetup {
	return &endSetup{info.Driver, info.Model, info.Firmware, info.Serial, a.CenterFreqHz, a.SampleRateHz, a.GainDB}
}

// metadata describes a recording of b.
func (r *Request) metadata(b *bench.Bench, in analysis.Input) (capture.Metadata, error) {
	s := setup{
		Reference: r.Reference, SentRateHz: in.SentRateHz, SentHz: in.SentHz, TuningStdHz: in.TuningStdHz,
		RX: newEndSetup(b.RxInfo, b.RX), Config: r.Config.TOML(),
	}
	if b.TX != nil {
		s.TX = newEndSetup(b.TxInfo, *b.TX)
	}
	encoded, err := json.Marshal(s)
	return capture.Metadata{
		Format: in.Format, Channels: in.Channels, SampleRateHz: in.RateHz, CenterFreqHz: in.TunedHz,
		Hardware: strings.TrimSpace(b.RxInfo.Model + " " + b.RxInfo.Serial), Recorder: "hiltest " + r.Version,
		Waveform: in.Waveform, Setup: encoded,
	}, err
}

// recall applies a recording's setup, where the user has not said otherwise.
func (r *Request) recall(stored json.RawMessage, in *analysis.Input) error {
	if stored == nil {
		return nil
	}
	damaged := func(err error) error {
		return fmt.Errorf("hiltest:setup in the metadata is damaged: %w; remove that key to replay with your own settings", err)
	}
	var s setup
	if err := json.Unmarshal(stored, &s); err != nil {
		return damaged(err)
	}
	if s.SentRateHz < 0 || s.SentHz < 0 || s.TuningStdHz < 0 {
		return damaged(errors.New("a rate or frequency is negative"))
	}
	in.TuningStdHz = s.TuningStdHz
	// The transmitter's values stand only beside the receiver's that they were recorded with.
	if s.RX != nil && s.RX.SampleRateHz == in.RateHz {
		in.SentRateHz = s.SentRateHz
	}
	if s.RX != nil && s.RX.CenterFreqHz == in.TunedHz && s.SentHz != in.TunedHz {
		in.SentHz = s.SentHz
	}
	if r.Reference == analysis.Training && r.WaveformPath == "" && (s.Reference == analysis.LTE || s.Reference == analysis.WiFi) {
		r.Reference = s.Reference
	}
	if r.Said.Estimator {
		return nil
	}
	recorded := struct {
		Estimator config.Estimator `toml:"estimator"`
	}{r.Config.Estimator}
	if _, err := toml.Decode(s.Config, &recorded); err != nil {
		return damaged(err)
	}
	if r.Said.Algorithm {
		recorded.Estimator.Algorithm = r.Config.Estimator.Algorithm
	}
	r.Config.Estimator = recorded.Estimator
	if err := r.Config.Validate(); err != nil {
		return damaged(err)
	}
	return nil
}
