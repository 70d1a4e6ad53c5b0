package measure

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/group"
	"github.com/hiltest/hiltest/radio"
)

// A setup is what a recording keeps of its run, so that a replay needs nothing
// else and gives the same numbers. It is part of the recording's format.
type setup struct {
	Reference  string  `json:"reference"`
	SentRateHz float64 `json:"sent_rate_hz,omitempty"`
	SentHz     float64 `json:"sent_freq_hz,omitempty"`
	crystal.Steps
	OneRadio bool      `json:"one_radio,omitempty"`
	TX       *endSetup `json:"tx"`
	RX       *endSetup `json:"rx"`
	// Alignment is how the radios of a group were moved. The samples are stored aligned, so a replay needs none of it.
	Alignment []group.Shift `json:"alignment,omitempty"`
	// Estimator is missing in version 1.0.0 of the format, which has it in Config.
	Estimator *storedEstimator `json:"estimator"`
	// Config is the settings of the command that made the recording, as TOML.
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
func (b *Bench) metadata(alignment []group.Shift) (capture.Metadata, error) {
	radios, in, p := b.radios, b.in, b.plan
	s := setup{
		Reference: p.spec.Name, SentRateHz: in.SentRateHz, SentHz: in.SentHz, Steps: in.Steps, OneRadio: in.OneRadio,
		RX: newEndSetup(radios.RxInfo, radios.RX), Estimator: p.storeEstimator(), Config: p.extras.ConfigText(), Alignment: alignment,
	}
	if radios.TX != nil {
		s.TX = newEndSetup(radios.TxInfo, *radios.TX)
	}
	encoded, err := json.Marshal(s)
	return capture.Metadata{
		Format: in.Format, Channels: in.Channels, SampleRateHz: in.RateHz, CenterFreqHz: in.TunedHz,
		Hardware: strings.TrimSpace(radios.RxInfo.Model + " " + radios.RxInfo.Serial), Recorder: "hiltest " + p.extras.Version,
		Waveform: in.Waveform, Setup: encoded,
	}, fault.Mark(ErrInvalid, err)
}

// recordAlignment adds to a recording how a group's radios have been moved so far.
func (b *Bench) recordAlignment(w *capture.Writer, alignment []group.Shift) error {
	if w == nil || alignment == nil {
		return nil
	}
	m, err := b.metadata(alignment)
	if err != nil {
		return err
	}
	return fault.Disk(w.SetSetup(m.Setup), "Options.RecordTo")
}

// recall takes from a recording's setup what the options leave open.
func (p *plan) recall(stored json.RawMessage) error {
	if stored == nil {
		return nil
	}
	s := &p.recorded
	err := json.Unmarshal(stored, s)
	if err == nil && (s.SentRateHz < 0 || s.SentHz < 0 || s.TuningStdHz < 0 || s.RateStdPPM < 0) {
		err = errors.New("a rate or frequency is negative")
	}
	if err == nil && s.Estimator == nil {
		s.Estimator, err = estimatorOfVersion1(s.Config)
	}
	if err == nil && s.Estimator != nil {
		p.fill(s.Estimator.load())
		err = p.check()
	}
	if err != nil {
		return fault.Invalidf("hiltest:setup in the metadata is damaged: %w; remove that key to replay with your own settings", err)
	}
	return nil
}

// describe adds what the setup says of the radios.
func (s setup) describe(in *analysis.Input) {
	if s.RX == nil {
		return
	}
	in.OneRadio = s.OneRadio
	if s.RX.SampleRateHz == in.RateHz && s.RX.CenterFreqHz == in.TunedHz {
		in.Steps = s.Steps
	}
	// The transmitter's values stand only beside the receiver's that they were recorded with.
	if s.RX.SampleRateHz == in.RateHz {
		in.SentRateHz = s.SentRateHz
	}
	if s.RX.CenterFreqHz == in.TunedHz && s.SentHz != in.TunedHz {
		in.SentHz = s.SentHz
	}
}
