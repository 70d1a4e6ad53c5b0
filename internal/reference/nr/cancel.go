package nr

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// Each of fitRounds fits the taps that stand out from what the one before left.
const fitRounds = 4

// findBeneath appends the SSBs that the confirmed ones hide. The cells of a network
// send theirs at the same instants, and one 4 dB below another would go unseen.
func (s *standard) findBeneath(dwell *burst.Buffer, confirmed []burst.Detection, clockPPM float64) []burst.Detection {
	rest := dwell.Clone()
	for i := 0; i < len(confirmed) && i < maxPeaks; i++ {
		above := confirmed[i]
		for n := range above.Bursts {
			for _, v := range s.views(rest, above.Skip(n)) {
				v.cancelSync()
			}
		}
		for nID2 := range nID2Count {
			l := above.Lock
			l.ID = nID2
			for _, d := range s.confirm(rest, l, clockPPM) {
				if !hasSSB(confirmed, d) {
					_, d.SNRdB = s.level(dwell, d)
					confirmed = append(confirmed, d)
				}
			}
		}
	}
	return confirmed
}

// cancelSync subtracts the lock's PSS and SSS from the samples. The channel comes
// from the SSS, which no neighbour shares.
func (v view) cancelSync() {
	var channel response
	left := v.sssResponse(0)
	for range fitRounds {
		for n, z := range left.smoothed() {
			channel[n] += z
			left[n] -= z
		}
	}
	if energy := scalar.Energy(channel[:]); energy > 0 {
		seen := v.pssResponse(0)
		v.subtract(pssSymbol, pss(v.lock.ID), &channel, scalar.Scale(cmplxs.Dot(channel[:], seen[:]), 1/energy))
		v.subtract(sssSymbol, sss(v.lock.ID), &channel, 1)
	}
}

// subtract is the inverse of demodulate, for a known sequence through a channel.
func (v view) subtract(symbol int, known *[syncLen]float64, channel *response, gain complex128) {
	end := v.prefixEnd(0, symbol)
	start := math.Round(end - prefixLen)
	var spectrum [fftLen]complex128
	for n, d := range known {
		k := syncFirst + n - ssbWidth/2
		spectrum[k&(fftLen-1)] = scalar.Scale(channel[n]*scalar.Turn(float64(k)*(start-end)/fftLen), d/math.Sqrt(fftLen))
	}
	var x [symbolLen]complex128
	symbolFFT.Inverse(x[:fftLen], spectrum[:])
	copy(x[fftLen:], x[:])
	v.Subtract(x[:], int(start), gain)
}
