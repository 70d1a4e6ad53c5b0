package nr

import "math"

// Correlating a window with each PSS at each CFO would take a thousand transforms.
// A shortlist names the few that are worth one, for the cost of about three.
//
// The product Y(k)·conj(Y(k+lag)) of two subcarriers is free of the symbol's delay
// but for one phase. In a PSS it is again the m-sequence, shifted, and another
// N_ID(2) or CFO only shifts it further. One Hadamard transform correlates with
// every shift (Cohn and Lempel, "On Fast M-Sequence Transforms", 1977).
const (
	// shortlistLags is the number of lags whose scores are summed: as many as fit a packed word.
	shortlistLags = 3
	// Noise passes minShortlistScore at one shift in 800, so about every other window.
	minShortlistScore = 11
)

// An octant is a phase, rounded down to an eighth of a cycle. That costs 0.2 dB.
type octant uint8

const octants = 8

// octantOf returns that of z, without a branch that noise would mispredict.
func octantOf(z complex128) octant {
	sign := func(x float64) octant { return octant(math.Float64bits(x) >> 63) }
	lower, left, steep := sign(imag(z)), sign(real(z)), sign(math.Abs(real(z))-math.Abs(imag(z)))
	return lower<<2 | (lower^left)<<1 | (lower ^ left ^ steep) // from a Gray code
}

// A packed word holds a small complex integer for each lag, in fields of partBits.
// Adding words adds all their parts, so one transform serves every lag.
type packed uint64

const (
	// partBits holds ±511, and a clean PSS sums to 3·syncLen.
	partBits = 10
	partMask = 1<<partBits - 1
	partBias = 1 << (partBits - 1)
	// packedBias has partBias in every field, which keeps one from borrowing of the next.
	packedBias packed = partBias * ((1<<(2*shortlistLags*partBits) - 1) / partMask)
	// phasorPower is the mean power of packedPhasors.
	phasorPower = 8.5
)

// packedPhasors holds 3·exp(j2π·octant/8), rounded, in the fields of the first lag.
var packedPhasors = func() (p [octants]packed) {
	for i := range p {
		im, re := math.Sincos(2 * math.Pi * float64(i) / octants)
		p[i] = packed(int64(math.Round(3*re)) + int64(math.Round(3*im))<<partBits)
	}
	return p
}()

// power returns that of the first lag of a word that holds packedBias.
func (p packed) power() int {
	re, im := int(p&partMask)-partBias, int(p>>partBits&partMask)-partBias
	return re*re + im*im
}

// A hadamard is indexed by the PSS register's state and, once transformed, by a mask.
type hadamard [syncLen + 1]packed

// productMasks holds, for each shift m and lag, the bits of state n whose sum is
// x(n+m) + x(n+m+lag).
var productMasks = func() (products [syncLen][shortlistLags]uint8) {
	const degree = 7
	var masks [syncLen + shortlistLags]uint8
	for m := range masks {
		if m < degree {
			masks[m] = 1 << m
		} else {
			masks[m] = masks[m-degree+pssTap] ^ masks[m-degree]
		}
	}
	for m := range products {
		for i := range shortlistLags {
			products[m][i] = masks[m] ^ masks[m+i+1]
		}
	}
	return products
}()

// transform is the fast Walsh-Hadamard transform. Each pass does two of its seven
// stages and rotates the index by two bits, so that all passes are alike.
func (h *hadamard) transform() {
	const quarter, half = len(h) / 4, len(h) / 2
	pass := func(dst, src *hadamard) {
		for i := range quarter {
			a, b, c, d := src[4*i], src[4*i+1], src[4*i+2], src[4*i+3]
			dst[i], dst[i+half] = (a+b)+(c+d), (a+b)-(c+d)
			dst[i+quarter], dst[i+half+quarter] = (a-b)+(c-d), (a-b)-(c-d)
		}
	}
	var other hadamard
	pass(&other, h)
	pass(h, &other)
	pass(&other, h)
	for i := range half {
		h[i], h[i+half] = other[2*i]+other[2*i+1], other[2*i]-other[2*i+1]
	}
}

// appendShortlist appends each m for which the phases y fit the sequence x(n+m) on
// the nth of them. The score is the sum over the lags of a power that is 1 for noise.
func appendShortlist(dst []int, y []octant) []int {
	const lagBits = 2 * partBits
	var h hadamard
	h[0] = packedBias // no state is 0, and the transform adds this to every word
	products := len(y) - shortlistLags
	for first := 0; first < products; first += syncLen {
		for n, state := range pssStates[:min(syncLen, products-first)] {
			near := y[first+n:][:shortlistLags+1]
			h[state&syncLen] += packedPhasors[(near[0]-near[1])%octants] +
				packedPhasors[(near[0]-near[2])%octants]<<lagBits +
				packedPhasors[(near[0]-near[3])%octants]<<(2*lagBits)
		}
	}
	h.transform()
	limit := int(minShortlistScore * phasorPower * float64(products))
	for m := range productMasks {
		masks := &productMasks[m]
		one, two, three := h[masks[0]&syncLen], h[masks[1]&syncLen]>>lagBits, h[masks[2]&syncLen]>>(2*lagBits)
		if one.power()+two.power()+three.power() > limit {
			dst = append(dst, m)
		}
	}
	return dst
}
