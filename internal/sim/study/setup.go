package study

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/sim/fading"
)

// A setup is a study's settings, checked.
type setup struct {
	seed       int64
	trials     int
	snrsDB     []float64
	rxAntennas int
	fading     fading.Model
	truth      estimator.Params // without a channel
	search     estimator.Config
}

func newSetup(c config.Config) (*setup, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	sim := c.Simulate
	s := &setup{
		seed:       sim.Seed,
		trials:     sim.Trials,
		snrsDB:     sim.SNRdB.Values(),
		rxAntennas: sim.RxAntennas,
		fading:     fading.UrbanMacro,
		truth:      estimator.Params{Epsilon: sim.Epsilon, Eta: sim.Eta, Theta: sim.Theta},
	}
	if sim.Channel == "rayleigh" {
		s.fading = fading.Rayleigh
	}
	pilots, err := s.pilots(c)
	if err != nil {
		return nil, err
	}
	s.search = c.EstimatorConfig(pilots)
	s.search.Model = estimator.Model(sim.Model)

	e := c.Estimator
	err = cmp.Or(
		s.search.Validate(),
		searched("epsilon", sim.Epsilon, "cfo", e.CFO.Min, e.CFO.Max),
		searched("eta", sim.Eta, "sfo", e.SFO.Min, e.SFO.Max),
		searched("theta", sim.Theta, "timing", e.Timing.Min, e.Timing.Max),
	)
	return s, err
}

func searched[T int | float64](key string, truth T, rangeKey string, lowest, highest T) error {
	if truth >= lowest && truth <= highest {
		return nil
	}
	return fmt.Errorf("simulate.%s is %v, but estimator.%s searches only %v to %v; widen the range or move the value inside it",
		key, truth, rangeKey, lowest, highest)
}

// pilots are the user's, or else the paper's: random QPSK on every subcarrier.
func (s *setup) pilots(c config.Config) ([][]complex128, error) {
	antennas := c.Simulate.TxAntennas
	if c.Waveform.TxAntennas != nil && antennas == config.Default().Simulate.TxAntennas {
		antennas = *c.Waveform.TxAntennas
	}
	if c.Waveform.Pilots != "" {
		w, err := c.NewWaveform(antennas)
		if err != nil {
			return nil, err
		}
		if antennas != w.Antennas() && antennas != config.Default().Simulate.TxAntennas {
			return nil, fmt.Errorf("simulate.tx_antennas is %d, but %s has pilots for %d; leave the key out", antennas, c.Waveform.Pilots, w.Antennas())
		}
		return w.Pilots(), nil
	}
	rng := s.random(-1)
	pilots := make([][]complex128, antennas)
	for u := range pilots {
		for range c.Waveform.Subcarriers {
			pilots[u] = append(pilots[u], cmplx.Rect(1, math.Pi/4*float64(1+2*rng.IntN(4))))
		}
	}
	return pilots, nil
}

// random returns a trial's own generator. ChaCha8 keeps neighbouring seeds and
// trials independent.
func (s *setup) random(trial int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], uint64(s.seed))
	binary.LittleEndian.PutUint64(key[8:], uint64(trial))
	return rand.New(rand.NewChaCha8(key))
}
