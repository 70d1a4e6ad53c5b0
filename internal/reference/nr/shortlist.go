package nr

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// Correlating a window with each PSS at each CFO would take a thousand transforms.
// A shortlist names the few that are worth one, for the cost of about six.
//
// The product Y(k)·conj(Y(k+lag)) of two subcarriers is free of the symbol's delay
// but for one phase. In a PSS it is again the m-sequence, shifted, and another
// N_ID(2) or CFO only shifts it further. One Hadamard transform correlates with
// every shift (Cohn and Lempel, "On Fast M-Sequence Transforms", 1977).
const (
	// shortlistLags is the number of lags whose scores are summed. With three, the
	// shortlist is about as sensitive as the SSS of a single SSB.
	shortlistLags = 3
	// Noise passes minShortlistScore at one shift in 550, so about once a window.
	minShortlistScore = 10.5
)

// A hadamard is indexed by the PSS register's state and, once transformed, by a mask.
type hadamard [syncLen + 1]complex128

// pssMasks holds for each m the bits of state n whose sum is x(n+m).
var pssMasks = func() (masks [syncLen + shortlistLags]uint8) {
	const degree = 7
	for m := range masks {
		if m < degree {
			masks[m] = 1 << m
		} else {
			masks[m] = masks[m-degree+pssTap] ^ masks[m-degree]
		}
	}
	return masks
}()

// transform is the fast Walsh-Hadamard transform, two stages at a time.
func (h *hadamard) transform() {
	const mask = len(h) - 1 // spares the bounds checks
	for span := 1; span < len(h)/2; span *= 4 {
		for first := 0; first < len(h); first += 4 * span {
			for i := first; i < first+span; i++ {
				a, b, c, d := &h[i&mask], &h[(i+span)&mask], &h[(i+2*span)&mask], &h[(i+3*span)&mask]
				sum0, diff0, sum1, diff1 := *a+*b, *a-*b, *c+*d, *c-*d
				*a, *b, *c, *d = sum0+sum1, diff0+diff1, sum0-sum1, diff0-diff1
			}
		}
	}
	for i := range len(h) / 2 {
		a, b := h[i], h[i+len(h)/2]
		h[i], h[i+len(h)/2] = a+b, a-b
	}
}

// shiftScores returns, for each m, how well subcarriers of unit magnitude fit the
// sequence x(n+m) on the nth of them. Noise scores shortlistLags on average.
func shiftScores(y []complex128) (scores [syncLen]float64) {
	scale := 1 / float64(len(y))
	for lag := 1; lag <= shortlistLags; lag++ {
		var h hadamard
		for first := 0; first+lag < len(y); first += syncLen {
			upper := y[first+lag : min(len(y), first+lag+syncLen)]
			lower, states := y[first:][:len(upper)], pssStates[:len(upper)]
			for n, z := range upper {
				h[states[n]&syncLen] += lower[n] * cmplx.Conj(z)
			}
		}
		h.transform()
		for m := range scores {
			scores[m] += scale * scalar.Power(h[(pssMasks[m]^pssMasks[m+lag])&syncLen])
		}
	}
	return scores
}
