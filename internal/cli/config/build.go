package config

import (
	"fmt"
	"os"
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/waveform"
)

// NewWaveform returns the training block that the settings describe. The
// built-in pilots are for defaultAntennas unless tx_antennas is set; a pilots
// file brings its own number of antennas and of subcarriers.
func (c Config) NewWaveform(defaultAntennas int) (*waveform.Waveform, error) {
	s := c.Waveform
	if s.Pilots == "" {
		if s.TxAntennas != nil {
			defaultAntennas = *s.TxAntennas
		}
		w, err := waveform.New(s.Subcarriers, s.CyclicPrefix, defaultAntennas)
		if err != nil {
			return nil, fmt.Errorf("[waveform]: %w", err)
		}
		return w, nil
	}
	f, err := os.Open(s.Pilots)
	if err != nil {
		return nil, fmt.Errorf("%w; check waveform.pilots, whose path starts from the config file's folder", err)
	}
	defer f.Close()
	pilots, err := waveform.ReadPilots(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Pilots, err)
	}
	w, err := waveform.FromPilots(pilots, s.CyclicPrefix)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", s.Pilots, err)
	case s.TxAntennas != nil && *s.TxAntennas != w.Antennas():
		return nil, fmt.Errorf("%s has %d columns, a pair for each antenna, but waveform.tx_antennas (--tx-antennas) is %d; set it to %d or leave it out",
			s.Pilots, 2*w.Antennas(), *s.TxAntennas, w.Antennas())
	case s.Subcarriers != Default().Waveform.Subcarriers && s.Subcarriers != w.Subcarriers():
		return nil, fmt.Errorf("%s has %d rows of pilots, but waveform.subcarriers is %d; give a row for every subcarrier, or leave the key out",
			s.Pilots, w.Subcarriers(), s.Subcarriers)
	}
	return w, nil
}

// EstimatorConfig returns the [estimator] table as package estimator takes it.
func (c Config) EstimatorConfig(pilots [][]complex128) estimator.Config {
	e := c.Estimator
	return estimator.Config{
		Pilots:    pilots,
		Model:     estimator.Model(e.Model),
		Taps:      e.ChannelTaps,
		CFO:       estimator.Grid(e.CFO),
		SFO:       estimator.Grid(e.SFO),
		TimingMin: e.Timing.Min,
		TimingMax: e.Timing.Max,
		Refine:    e.Refine,
	}
}

// NewEstimator returns the [estimator] table that holds these settings. The table
// can name one algorithm or all, so several count as all.
func NewEstimator(c estimator.Config, algorithms []estimator.Algorithm, maxOffsetPPM float64, singleBlocks int) Estimator {
	e := Estimator{
		Algorithm: defaults.AllAlgorithms, Model: string(c.Model), ChannelTaps: c.Taps, Refine: c.Refine,
		CFO: Grid(c.CFO), SFO: Grid(c.SFO), Timing: Range{Min: c.TimingMin, Max: c.TimingMax},
		MaxOffsetPPM: maxOffsetPPM, SingleBlocks: singleBlocks,
	}
	if len(algorithms) == 1 {
		e.Algorithm = string(algorithms[0])
	}
	return e
}

// Algorithms returns the chosen algorithm, or every one for "all".
func (e Estimator) Algorithms() []estimator.Algorithm {
	if e.Algorithm == defaults.AllAlgorithms {
		return slices.Clone(defaults.Algorithms[:])
	}
	return []estimator.Algorithm{estimator.Algorithm(e.Algorithm)}
}
