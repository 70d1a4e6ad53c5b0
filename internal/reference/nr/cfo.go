package nr

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// Of each prefix, so many samples at the start are left to echoes of the symbol
	// before, and so many at the end to the filters and to earlier paths.
	prefixLead, prefixTail = 3, 2
	// colourLags is how far the samples of a band of half the rate are alike.
	colourLags = 3

	// prefixBiasShare, of the spacing, is what weak spurs and echoes of the known
	// symbols may add to the prefixes' CFO in every burst alike.
	prefixBiasShare = 0.001
	// A clock offset adds its share of the centroid of what the prefixes hold, which
	// a one-sided filter or traffic moves by about so many subcarriers.
	centroidSubcarriers = 16

	// maxSNR keeps the SNR of a noiseless signal finite.
	maxSNR = 1e9
)

// A lagSum measures the phase between pairs of values that differ only by it and noise.
type lagSum struct {
	sum, squares complex128 // of the products p = late·conj(early), and of p²
	power        float64    // Σ|p|²
	early, late  float64    // the energies
	pairs        float64
}

func (s *lagSum) add(early, late complex128) {
	p := late * cmplx.Conj(early)
	if p == 0 {
		return // beyond the buffer, or silent
	}
	s.sum += p
	s.squares += p * p
	s.power += scalar.Power(p)
	s.early += scalar.Power(early)
	s.late += scalar.Power(late)
	s.pairs++
}

// phase returns it in cycles, with the variance that the products' scatter across
// their sum gives. That holds however unequal they are.
func (s *lagSum) phase() (cycles, variance float64) {
	if s.sum == 0 {
		return 0, math.Inf(1)
	}
	angle := cmplx.Phase(s.sum)
	across := (s.power - real(s.squares*cmplx.Rect(1, -2*angle))) / 2
	radians2 := max(across/scalar.Power(s.sum), 1/maxSNR/s.pairs)
	return angle / (2 * math.Pi), radians2 / scalar.Square(2*math.Pi)
}

func (s *lagSum) signalPower() float64 { return cmplx.Abs(s.sum) / s.pairs }

// snr is that of one value, from the correlation coefficient snr/(1 + snr).
func (s *lagSum) snr() float64 {
	likeness := cmplx.Abs(s.sum) / math.Sqrt(s.early*s.late)
	return likeness / max(1-likeness, 1/maxSNR)
}

// A prefixSum measures the CFO that a lock has left, by each cyclic prefix against
// the end of its symbol (van de Beek, Sandell and Börjesson, "ML Estimation of Time
// and Frequency Offset in OFDM Systems", 1997). It needs no phase between symbols.
type prefixSum struct {
	lagSum
	autocorrelation [colourLags + 1]complex128
}

// addSSB takes in the SSB at offset.
func (s *prefixSum) addSSB(v view, offset float64) {
	var x [symbolLen - prefixLead - prefixTail]complex128
	for symbol := range ssbSymbols {
		v.Read(x[:], int(math.Round(v.prefixEnd(offset, symbol)))-prefixLen+prefixLead)
		for n, late := range x[fftLen:] {
			s.add(x[n], late)
		}
		for lag := range s.autocorrelation {
			s.autocorrelation[lag] += cmplxs.Dot(x[lag:], x[:len(x)-lag])
		}
	}
}

// cfo returns the offset from the lock, and its variance in Hz².
func (s *prefixSum) cfo(spacingHz float64) (hz, variance float64) {
	cycles, variance := s.phase()
	if math.IsInf(variance, 1) {
		return 0, variance
	}
	// A receiver that is narrower than the rate gives fewer independent products.
	colour := 1.0
	for _, r := range s.autocorrelation[1:] {
		colour += 2 * scalar.Power(r/s.autocorrelation[0])
	}
	return cycles * spacingHz, colour * variance * scalar.Square(spacingHz)
}

// prefixBiasHz returns the standard error that no number of prefixes takes away.
func (s *standard) prefixBiasHz(l burst.Lock) float64 {
	clockOffset := l.Period/s.period - 1
	if clockOffset == 0 && s.carrierHz > 0 {
		clockOffset = l.CFOHz / s.carrierHz // a lone SSB shows no period
	}
	return s.spacingHz * math.Hypot(prefixBiasShare, centroidSubcarriers*clockOffset)
}
