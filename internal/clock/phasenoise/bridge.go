package phasenoise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxBridged steps outlast a Wi-Fi frame and a tracker's holdover. A longer hole ends the run.
	maxBridged = 32
	// A hole is bridged from supportRatio times its length, and minSupport more, on each side.
	supportRatio, minSupport = 2, 2
	// bridgeReach is how far from a hole's start its bridge and its trial can look.
	bridgeReach = 8 * maxBridged
)

// A bridge fills short holes, whose phase is NaN, with a parabola through the values
// around them. Without it, a burst every second would leave no offsets below a few hertz.
//
// What a bridge gets wrong is unknown, so it is tried on known values nearby as
// well. Its error there goes into the floor, as each value's flaw.
type bridge struct {
	values []value // as they came
	next   int     // the first that has not been passed on
}

func (b *bridge) add(v value, to *stage) {
	if b.values = append(b.values, v); len(b.values) >= b.next+2*bridgeReach {
		b.passOn(len(b.values)-bridgeReach, to)
		old := max(0, b.next-bridgeReach)
		b.values, b.next = slices.Delete(b.values, 0, old), b.next-old
	}
}

// flush passes on all that is held. The last value is never a hole.
func (b *bridge) flush(to *stage) {
	b.passOn(len(b.values), to)
	b.values, b.next = b.values[:0], 0
}

func (b *bridge) passOn(end int, to *stage) {
	for b.next < end {
		if !missing(b.values[b.next]) {
			to.add(b.values[b.next])
			b.next++
			continue
		}
		length := slices.IndexFunc(b.values[b.next:], func(v value) bool { return !missing(v) })
		if length < 0 {
			b.next = len(b.values)
			return
		}
		filled := b.across(b.next, length)
		if at, ok := b.knownNear(b.next, length); ok {
			for i, v := range b.across(at, length) {
				filled[i].flaw = v.phase - b.values[at+i].phase
			}
		}
		for _, v := range filled {
			to.add(v)
		}
		b.next += length
	}
}

func missing(v value) bool { return math.IsNaN(v.phase) }

// knownNear returns the nearest place to hole where length values, and one either side, are known.
func (b *bridge) knownNear(hole, length int) (at int, ok bool) {
	for apart := length + minSupport; apart < bridgeReach/2; apart++ {
		for _, at := range [...]int{hole - apart, hole + apart} {
			if at > 0 && at+length < len(b.values) && !slices.ContainsFunc(b.values[at-1:at+length+1], missing) {
				return at, true
			}
		}
	}
	return 0, false
}

// across returns length values from start on, by least squares from those around them.
func (b *bridge) across(start, length int) []value {
	support := supportRatio*length + minSupport
	origin := b.values[start-1]
	var powers, known []float64
	for i := max(0, start-support); i < min(len(b.values), start+length+support); i++ {
		if v := b.values[i]; (i < start || i >= start+length) && !missing(v) {
			t := float64(i - start)
			powers, known = append(powers, 1, t, t*t), append(known, v.phase-origin.phase, v.amplitude-origin.amplitude)
		}
	}
	n, terms := len(known)/2, min(3, len(known)/2)
	var fit mat.Dense
	// The times differ, so the only error can be a warning of poor conditioning.
	_ = fit.Solve(mat.NewDense(n, 3, powers).Slice(0, n, 0, terms), mat.NewDense(n, 2, known))
	filled := slices.Repeat([]value{origin}, length)
	for i := range filled {
		for degree := range terms {
			power := math.Pow(float64(i), float64(degree))
			filled[i].phase += fit.At(degree, 0) * power
			filled[i].amplitude += fit.At(degree, 1) * power
		}
	}
	return filled
}
