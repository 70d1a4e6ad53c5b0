package scalar

import (
	"cmp"
	"math/bits"
	"slices"
)

// Quantile returns the value that has that share of x below it. It leaves x as it is.
func Quantile(x []float64, share float64) float64 {
	return Select(slices.Clone(x), min(int(share*float64(len(x))), len(x)-1))
}

// Median returns the middle value of x, or the mean of the two middle ones. It reorders x.
func Median(x []float64) float64 {
	return (Select(x, len(x)/2) + Select(x, (len(x)-1)/2)) / 2
}

// Select returns what x[k] would be after slices.Sort, and reorders x. It is
// Hoare's Find (Communications of the ACM, 1961), which takes linear time.
func Select(x []float64, k int) float64 {
	const quickerToSort = 12
	// An unlucky run of pivots ends in a sort too.
	for rounds := 2 * bits.Len(uint(len(x))); rounds > 0 && len(x) > quickerToSort; rounds-- {
		pivot, lo, hi := x[len(x)/2], 0, len(x)-1
		for lo <= hi {
			for cmp.Less(x[lo], pivot) {
				lo++
			}
			for cmp.Less(pivot, x[hi]) {
				hi--
			}
			if lo <= hi {
				x[lo], x[hi] = x[hi], x[lo]
				lo, hi = lo+1, hi-1
			}
		}
		switch {
		case k <= hi:
			x = x[:hi+1]
		case k >= lo:
			x, k = x[lo:], k-lo
		default:
			return x[k]
		}
	}
	slices.Sort(x)
	return x[k]
}
