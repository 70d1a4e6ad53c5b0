package config

import (
	_ "embed"

	"github.com/hiltest/hiltest/radio/mock"
)

//go:embed default.toml
var defaultText string

// DefaultText returns the commented config.toml that hiltest ships.
func DefaultText() string { return defaultText }

// Default returns the settings that apply without a config file or flags.
func Default() Config {
	return Config{
		Radio:    Radio{TX: "mock", RX: "mock", SampleRateHz: 8e6, DurationS: 0.25},
		Waveform: Waveform{Subcarriers: 128, CyclicPrefix: 32},
		Estimator: Estimator{
			Algorithm:    "ml",
			Model:        "physical",
			ChannelTaps:  10,
			Refine:       true,
			CFO:          Grid{Min: -0.4, Max: 0.4, Step: 0.01},
			SFO:          Grid{Min: -5e-3, Max: 5e-3, Step: 1e-4},
			Timing:       Range{Min: 0, Max: 21},
			MaxOffsetPPM: 100,
			SingleBlocks: 64,
		},
		Characterize: Characterize{DurationS: 10, SettlePPM: 0.05},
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
