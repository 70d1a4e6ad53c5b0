package waveform

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/fft"
)

// The generator is frozen: a transmitter loaded by one release must be
// measurable by the next, so nothing in this file may change its output.
const (
	candidates   = 256
	oversampling = 4
)

// qpsk holds exp(jπ(2q+1)/4): adding 1 to q is a quarter turn.
var qpsk = [4]complex128{
	complex(math.Sqrt2/2, math.Sqrt2/2), complex(-math.Sqrt2/2, math.Sqrt2/2),
	complex(-math.Sqrt2/2, -math.Sqrt2/2), complex(math.Sqrt2/2, -math.Sqrt2/2),
}

// generatePilots gives every antenna the same symbol, cyclically delayed by a
// multiple of N/4. That keeps the pilots QPSK and the peak low, and puts the
// antennas' delay windows as far apart as they can be.
func generatePilots(n, antennas int) [][]complex128 {
	quarters := [maxAntennas]int{0, 2, 1, 3}
	turns := lowestPeak(n)
	pilots := make([][]complex128, antennas)
	for u := range pilots {
		pilots[u] = make([]complex128, n)
		for i, k := range usedSubcarriers(n) {
			pilots[u][(k+n)%n] = qpsk[(turns[i]-quarters[u]*k)&3]
		}
	}
	return pilots
}

// usedSubcarriers lists −3N/8 … 3N/8 without 0. The edges stay empty because a
// HackRF's filter passes 0.75 of the rate, and the middle because of DC offset.
func usedSubcarriers(n int) []int {
	var used []int
	for k := -3 * n / 8; k <= 3*n/8; k++ {
		if k != 0 {
			used = append(used, k)
		}
	}
	return used
}

// lowestPeak draws random QPSK symbols and keeps the one with the lowest peak.
// Chirps and Golay sequences have lower peaks still, but resemble themselves
// when shifted in frequency, so that acquisition could lock a subcarrier off.
func lowestPeak(n int) []int {
	used := usedSubcarriers(n)
	size := n * oversampling
	plan := fft.New(size)
	spectrum, samples := make([]complex128, size), make([]complex128, size)
	state := uint64(n)
	var best []int
	bestPeak := math.Inf(1)
	for range candidates {
		turns := make([]int, len(used))
		for i, k := range used {
			turns[i] = int(splitMix64(&state) >> 62)
			spectrum[(k+size)%size] = qpsk[turns[i]]
		}
		var peak float64
		for _, x := range plan.Inverse(samples, spectrum) {
			peak = max(peak, real(x)*real(x)+imag(x)*imag(x))
		}
		// The margin keeps rounding, which differs between processors, out of the choice.
		if peak < bestPeak*(1-1e-9) {
			best, bestPeak = turns, peak
		}
	}
	return best
}

func splitMix64(state *uint64) uint64 {
	*state += 0x9e3779b97f4a7c15
	z := *state
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
