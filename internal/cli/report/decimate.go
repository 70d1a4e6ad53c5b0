package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// columns is how finely a chart resolves x: about one to a pixel.
const columns = 300

// A point is a value, with an interval about it if low < high.
type point struct {
	x, y      float64
	low, high float64
	// afterBreak keeps a line from reaching the point from the one before.
	afterBreak bool
}

// placed maps points to the unit square, in order of x. One that has no place
// there breaks the line.
func placed(points []point, x, y scale) []point {
	kept := make([]point, 0, len(points))
	broken := false
	for _, p := range points {
		q := point{x: x.place(p.x), y: y.place(p.y), afterBreak: p.afterBreak || broken}
		if broken = !scalar.Finite(q.x) || !scalar.Finite(q.y); broken {
			continue
		}
		if low, high := y.place(p.low), y.place(p.high); p.low < p.high && scalar.Finite(low) && scalar.Finite(high) {
			q.low, q.high = low, high
		}
		kept = append(kept, q)
	}
	slices.SortStableFunc(kept, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	return kept
}

// decimate keeps, of placed points, the lowest and the highest in each of n
// columns, with an interval that covers those of the rest. A break within a
// column is too narrow to see, and is dropped.
func decimate(points []point, n int) []point {
	if len(points) <= 2*n {
		return points
	}
	column := func(p point) float64 { return math.Floor(p.x * float64(n)) }
	kept := make([]point, 0, 2*n)
	for len(points) > 0 {
		lowest, highest, end := 0, 0, 0
		var interval extent
		for ; end < len(points) && column(points[end]) == column(points[0]); end++ {
			p := points[end]
			if p.y < points[lowest].y {
				lowest = end
			}
			if p.y > points[highest].y {
				highest = end
			}
			if p.low < p.high {
				interval.add(p.low)
				interval.add(p.high)
			}
		}
		first, second := points[min(lowest, highest)], points[max(lowest, highest)]
		first.afterBreak, second.afterBreak = points[0].afterBreak, false
		first.low, first.high, second.low, second.high = interval.low, interval.high, 0, 0
		kept = append(kept, first)
		if lowest != highest {
			kept = append(kept, second)
		}
		points = points[end:]
	}
	return kept
}

// thin keeps at most n evenly spread points, and the lowest and the highest.
// Unlike decimate, it leaves a scatter looking as wide as it is.
func thin(points []point, n int) []point {
	byY := func(a, b point) int { return cmp.Compare(a.y, b.y) }
	if len(points) <= n {
		return points
	}
	kept := []point{slices.MinFunc(points, byY), slices.MaxFunc(points, byY)}
	for i := range n {
		kept = append(kept, points[i*len(points)/n])
	}
	return kept
}
