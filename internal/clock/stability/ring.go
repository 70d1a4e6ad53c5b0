package stability

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	ringSize = 8192
	mask     = ringSize - 1
)

// A ring holds the latest values of an unbroken run. A missing one is NaN.
type ring struct {
	count  int64 // in this run, missing ones included
	values [ringSize]float64
}

// push adds x, and returns its place in the run.
func (r *ring) push(x float64) (now int64) {
	now = r.count
	r.values[now&mask] = x
	r.count++
	return now
}

// skip adds n missing values.
func (r *ring) skip(n int64) {
	for i := range min(n, ringSize) {
		r.values[(r.count+i)&mask] = math.NaN()
	}
	r.count += n
}

// secondDifference returns the one that ends at place end.
func (r *ring) secondDifference(end, lag int64) float64 {
	// Neighbours are subtracted first, so that a large phase cancels exactly.
	middle := r.values[(end-lag)&mask]
	return (r.values[end&mask] - middle) - (middle - r.values[(end-2*lag)&mask])
}

// known reports whether x can go into a sum of squares.
func known(x float64) bool { return scalar.Finite(x * x) }
