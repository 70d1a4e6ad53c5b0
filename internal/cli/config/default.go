package config

import (
	_ "embed"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/radio/mock"
)

//go:embed default.toml
var defaultText string

// DefaultText returns the commented config.toml that hiltest ships.
func DefaultText() string { return defaultText }

// Default returns the settings that apply without a config file or flags.
func Default() Config {
	return Config{
		Radio:        Radio{TX: "mock", RX: "mock", SampleRateHz: 8e6, DurationS: defaults.DurationS},
		Waveform:     Waveform{Subcarriers: defaults.Subcarriers, CyclicPrefix: defaults.Prefix},
		Estimator:    NewEstimator(estimator.DefaultConfig(nil), []estimator.Algorithm{defaults.Algorithm}, defaults.MaxOffsetPPM, defaults.SingleBlocks),
		Characterize: Characterize{DurationS: defaults.CharacterizeS, SettlePPM: defaults.SettlePPM},
		Mock:         mock.DefaultLink(),
		Simulate: Simulate{
			Seed:       1,
			Trials:     1000,
			SNRdB:      Grid{Min: 0, Max: 30, Step: 5},
			TxAntennas: 2,
			RxAntennas: 2,
			Channel:    "scm",
			Model:      "paper",
			Epsilon:    0.021,
			Eta:        101e-6,
			Theta:      2,
		},
	}
}
