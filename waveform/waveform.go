// Package waveform defines MIMO-OFDM training blocks: N pilots per transmit
// antenna, sent as one OFDM symbol behind a cyclic prefix and repeated without
// a break.
package waveform

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

const (
	minSubcarriers = 64
	maxSubcarriers = 2048
	maxAntennas    = 4

	// peakLevel leaves 3 dB for the overshoot of a transmitter's interpolator.
	peakLevel = 0.7
)

// A Waveform is one training block. It is immutable and safe for concurrent use.
type Waveform struct {
	pilots [][]complex128
	prefix int
}

// New returns hiltest's own training block: QPSK pilots from the frozen
// generator that docs/method.md states, on the middle three quarters of the
// band without DC. subcarriers is a multiple of 4 from 64 to 2048, and antennas
// runs from 1 to 4.
func New(subcarriers, prefix, antennas int) (*Waveform, error) {
	if err := checkShape(subcarriers, prefix, antennas); err != nil {
		return nil, err
	}
	if subcarriers%4 != 0 {
		return nil, fmt.Errorf("%d subcarriers: the built-in pilots need a multiple of 4, such as %d", subcarriers, subcarriers/4*4)
	}
	return &Waveform{generatePilots(subcarriers, antennas), prefix}, nil
}

// FromPilots returns the training block with the given pilots, indexed
// [antenna][FFT bin]. A zero pilot marks an unused subcarrier.
func FromPilots(pilots [][]complex128, prefix int) (*Waveform, error) {
	if len(pilots) == 0 {
		return nil, errors.New("no pilots: give one value per subcarrier for at least one antenna")
	}
	if err := checkShape(len(pilots[0]), prefix, len(pilots)); err != nil {
		return nil, err
	}
	for u, row := range pilots {
		if len(row) != len(pilots[0]) {
			return nil, fmt.Errorf("antenna %d has %d pilots and antenna 1 has %d: give every antenna one per subcarrier", u+1, len(row), len(pilots[0]))
		}
		var peak float64
		for k, x := range row {
			if !(cmplx.Abs(x) <= 1e30) {
				return nil, fmt.Errorf("antenna %d, bin %d: pilot %v is not a usable number; use magnitudes near 1", u+1, k, x)
			}
			peak = math.Max(peak, cmplx.Abs(x))
		}
		if peak < 1e-30 {
			return nil, fmt.Errorf("antenna %d has only zero pilots: give it some, or leave it out", u+1)
		}
	}
	return &Waveform{clone(pilots), prefix}, nil
}

func checkShape(subcarriers, prefix, antennas int) error {
	switch {
	case subcarriers < minSubcarriers || subcarriers > maxSubcarriers:
		return fmt.Errorf("%d subcarriers: use %d to %d", subcarriers, minSubcarriers, maxSubcarriers)
	case prefix < 0 || prefix > subcarriers:
		return fmt.Errorf("cyclic prefix of %d samples: use 0 to %d, the number of subcarriers", prefix, subcarriers)
	case antennas < 1 || antennas > maxAntennas:
		return fmt.Errorf("%d transmit antennas: use 1 to %d", antennas, maxAntennas)
	}
	return nil
}

// Subcarriers returns N, the FFT size.
func (w *Waveform) Subcarriers() int { return len(w.pilots[0]) }

// Prefix returns the length of the cyclic prefix in samples.
func (w *Waveform) Prefix() int { return w.prefix }

// Antennas returns the number of transmit streams.
func (w *Waveform) Antennas() int { return len(w.pilots) }

// Pilots returns a copy of the pilots, indexed [antenna][FFT bin].
func (w *Waveform) Pilots() [][]complex128 { return clone(w.pilots) }

// Period returns what a transmitter loops, indexed [antenna][sample]: the
// prefix, then the inverse DFT of the pilots. All antennas share one scale,
// which puts the largest magnitude at 0.7 of full scale.
func (w *Waveform) Period() [][]complex64 {
	n := w.Subcarriers()
	plan := fft.New(n)
	symbols := make([][]complex128, len(w.pilots))
	var peak float64
	for u, row := range w.pilots {
		symbols[u] = plan.Inverse(make([]complex128, n), row)
		for _, x := range symbols[u] {
			peak = math.Max(peak, cmplx.Abs(x))
		}
	}
	period := make([][]complex64, len(symbols))
	for u, symbol := range symbols {
		period[u] = make([]complex64, w.prefix+n)
		for i := range period[u] {
			period[u][i] = complex64(symbol[(i+n-w.prefix)%n] * complex(peakLevel/peak, 0))
		}
	}
	return period
}

func clone(rows [][]complex128) [][]complex128 {
	out := make([][]complex128, len(rows))
	for i, row := range rows {
		out[i] = slices.Clone(row)
	}
	return out
}
