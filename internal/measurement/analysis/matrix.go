package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

const (
	// falsePair is the chance that noise alone passes for a pair. The noise's level is
	// itself uncertain by a tenth, which makes it nearer one in ten thousand.
	falsePair = 1e-6
	// lowestPower, −150 dB, is under the rounding of 32-bit samples, and keeps a logarithm finite.
	lowestPower = 1e-15
	// The smallest singular value shows if its square is singularMargin times a pair's noise.
	singularMargin = 4
)

// channelMatrix returns each pair's gain and delay against the strongest pair.
func channelMatrix(link *reference.Link, w *waveform.Waveform, rateHz float64) *summary.Channel {
	var strongest reference.Pair
	var used []int
	for v, row := range link.Pairs {
		if slices.Contains(link.Unused, v) {
			continue
		}
		used = append(used, v)
		for _, p := range row {
			if p.Power-p.Noise > strongest.Power-strongest.Noise {
				strongest = p
			}
		}
	}
	if strongest.Power == 0 {
		return nil
	}
	c := &summary.Channel{}
	for v, row := range link.Pairs {
		gains, delays, lost := make([]*float64, len(row)), make([]*float64, len(row)), make([]bool, len(row))
		c.GainDB, c.DelayS, c.BelowNoise = append(c.GainDB, gains), append(c.DelayS, delays), append(c.BelowNoise, lost)
		if !slices.Contains(used, v) {
			continue
		}
		for u, p := range row {
			power, limit := p.Power-p.Noise, detectionLimit(p)
			if lost[u] = p.Power <= limit && p != strongest; lost[u] {
				power = limit
			} else {
				delays[u] = new((p.Delay - strongest.Delay) / rateHz)
			}
			gains[u] = new(powerDB(power / (strongest.Power - strongest.Noise)))
		}
	}
	if len(used) > 1 && w.Antennas() > 1 {
		number, lowerBound := conditionNumber(link, used, w)
		c.ConditionNumber, c.ConditionIsLowerBound = &number, lowerBound
	}
	return c
}

// detectionLimit returns the power that noise alone, a sum of exponential terms,
// seldom gives a pair. One that is truly so strong shows, since the noise adds to it.
func detectionLimit(p reference.Pair) float64 {
	terms := max(p.NoiseTerms, 1)
	return p.Noise * distuv.Gamma{Alpha: terms, Beta: terms}.Quantile(1-falsePair)
}

// conditionNumber returns the median over the used subcarriers, for the receive channels in used.
func conditionNumber(link *reference.Link, used []int, w *waveform.Waveform) (number float64, lowerBound bool) {
	var noise float64
	for _, v := range used {
		for _, p := range link.Pairs[v] {
			noise = max(noise, p.Noise)
		}
	}
	pilots, rx, tx := w.Pilots(), len(used), w.Antennas()
	// A matrix with more rows than columns, or the reverse, gathers the noise of each extra one.
	floor := math.Sqrt(singularMargin * noise * float64(max(rx, tx)-min(rx, tx)+1))
	var numbers []float64
	var lost int
	// The real form of a complex matrix has the same singular values, each twice.
	parts := mat.NewDense(2*rx, 2*tx, nil)
	for k := range w.Subcarriers() {
		if !slices.ContainsFunc(pilots, func(row []complex128) bool { return row[k] != 0 }) {
			continue
		}
		for i, v := range used {
			for u, h := range link.Response[v] {
				parts.Set(i, u, real(h[k]))
				parts.Set(rx+i, tx+u, real(h[k]))
				parts.Set(rx+i, u, imag(h[k]))
				parts.Set(i, tx+u, -imag(h[k]))
			}
		}
		var svd mat.SVD
		svd.Factorize(parts, mat.SVDNone)
		values := svd.Values(nil)
		largest, smallest := values[0], values[len(values)-1]
		if smallest <= floor {
			lost++
		}
		numbers = append(numbers, max(1, largest/max(smallest, floor, math.SmallestNonzeroFloat32)))
	}
	slices.Sort(numbers)
	return numbers[len(numbers)/2], 2*lost >= len(numbers)
}

func powerDB(ratio float64) float64 { return 10 * math.Log10(max(ratio, lowestPower)) }
