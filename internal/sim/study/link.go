package study

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/sim/fading"
)

// A link makes received blocks by the paper's formula, summed term by term so
// that it shares nothing with the estimator.
type link struct {
	*Config
	offsets estimator.Params
	taps    int
	// responses[u·taps+l] is the block that tap l from antenna u gives alone:
	// 1/N Σₖ X[u][k]·exp(j2π(n(1+η)(k+ε) − k(θ+l))/N).
	responses [][]complex128
}

// A trial is one received block and what made it.
type trial struct {
	truth    estimator.Params
	block    [][]complex128
	noiseVar float64
}

func (s *Config) newLink(offsets estimator.Params, taps int) *link {
	pilots := s.Search.Pilots
	size := len(pilots[0])
	responses := make([][]complex128, len(pilots)*taps)
	for i := range responses {
		responses[i] = make([]complex128, size)
	}
	step := 2 * math.Pi / float64(size)
	carrier := make([]complex128, size)
	for bin := range size {
		k := float64(bin)
		if s.Search.Model == estimator.Physical && 2*bin >= size {
			k -= float64(size)
		}
		for n := range carrier {
			carrier[n] = cmplx.Rect(1/float64(size), step*float64(n)*(1+offsets.Eta)*(k+offsets.Epsilon))
		}
		for i, response := range responses {
			weight := pilots[i/taps][bin] * cmplx.Rect(1, -step*k*float64(offsets.Theta+i%taps))
			cmplxs.AddScaled(response, weight, carrier)
		}
	}
	return &link{s, offsets, taps, responses}
}

// draw returns trial i. Its channel and the shape of its noise are the same at
// every SNR. The SNR holds for this very block, over all receive antennas, so
// that a few deep fades do not rule the means.
func (l *link) draw(i int, snrDB float64) trial {
	rng := l.random(i)
	t := trial{truth: l.offsets}
	t.truth.Channel = l.Fading(rng, l.RxAntennas, len(l.Search.Pilots), l.taps)
	size, energy := len(l.responses[0]), 0.0
	for _, pairs := range t.truth.Channel {
		row := make([]complex128, size)
		for j, response := range l.responses {
			cmplxs.AddScaled(row, pairs[j/l.taps][j%l.taps], response)
		}
		for _, x := range row {
			energy += power(x)
		}
		t.block = append(t.block, row)
	}
	t.noiseVar = energy / float64(size*l.RxAntennas) / math.Pow(10, snrDB/10)
	for _, row := range t.block {
		for n := range row {
			row[n] += fading.Gaussian(rng, t.noiseVar)
		}
	}
	return t
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
