package study

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/sim/fading"
)

// Config describes a study. Truth must lie within the ranges of Search.
type Config struct {
	Seed       int64
	Trials     int
	SNRsDB     []float64
	RxAntennas int
	Fading     fading.Model
	Truth      estimator.Params // without a channel
	Search     estimator.Config
}

// RandomPilots returns the paper's pilots: QPSK on every subcarrier, drawn from the seed.
func (s *Config) RandomPilots(antennas, subcarriers int) [][]complex128 {
	rng := s.random(-1)
	pilots := make([][]complex128, antennas)
	for u := range pilots {
		for range subcarriers {
			pilots[u] = append(pilots[u], cmplx.Rect(1, math.Pi/4*float64(1+2*rng.IntN(4))))
		}
	}
	return pilots
}

// random returns a trial's own generator. ChaCha8 keeps neighbouring seeds and
// trials independent.
func (s *Config) random(trial int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], uint64(s.Seed))
	binary.LittleEndian.PutUint64(key[8:], uint64(trial))
	return rand.New(rand.NewChaCha8(key))
}
