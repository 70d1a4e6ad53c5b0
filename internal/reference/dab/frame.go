package dab

// A mode I frame is a null symbol and 76 OFDM symbols, of which the PRS is the
// first (§14.2). Lengths are in samples.
const (
	rateHz    = 2.048e6
	spacingHz = 1000

	frameLen  = 196608
	nullLen   = 2656
	guardLen  = 504
	usefulLen = 2048
	symbolLen = guardLen + usefulLen

	// The carriers are −edge … edge, without 0.
	edge     = 768
	carriers = 2 * edge
)

// carrier returns the index k of the ith carrier from the lowest.
func carrier(i int) int {
	if i < edge {
		return i - edge
	}
	return i - edge + 1
}

// bin returns where carrier k lies in a transform of n points, a power of two.
func bin(k, n int) int { return k & (n - 1) }

// prs is the phase reference symbol, lowest carrier first (§14.3.2):
//
//	z(k) = exp(jπ/2·(h(i, k−k′) + n))
//
// where k′ is the first of a run of 32 carriers, and each run has its own i and n.
var prs = func() (z [carriers]complex128) {
	// The second half of each row of h repeats the first.
	h := [4][16]int{
		{0, 2, 0, 0, 0, 0, 1, 1, 2, 0, 0, 0, 2, 2, 1, 1},
		{0, 3, 2, 3, 0, 1, 3, 0, 2, 1, 2, 3, 2, 3, 3, 0},
		{0, 0, 0, 2, 0, 2, 1, 3, 2, 2, 0, 2, 2, 0, 1, 3},
		{0, 1, 2, 1, 0, 3, 3, 2, 2, 3, 2, 1, 2, 1, 3, 2},
	}
	n := [carriers / 32]int{
		1, 2, 0, 1, 3, 2, 2, 3, 2, 1, 2, 3, 1, 2, 3, 3, 2, 2, 2, 1, 1, 3, 1, 2,
		3, 1, 1, 1, 2, 2, 1, 0, 2, 2, 3, 3, 0, 2, 1, 3, 3, 3, 3, 0, 3, 0, 1, 1,
	}
	quarterTurns := [4]complex128{1, 1i, -1, -1i}
	for c := range z {
		run := c / 32
		i := run % 4 // 0, 1, 2, 3 below the centre, and 0, 3, 2, 1 above it
		if c >= edge {
			i = (4 - i) % 4
		}
		z[c] = quarterTurns[(h[i][c%16]+n[run])%4]
	}
	return z
}()
