package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// One phase and one delay are fitted to all receive channels. A channel that is
// dead, or from another clock, would bend both, so it is left out for good.
const (
	// minCoherence is how steady a channel's phase must be against the best one's
	// over coarse acquisition. Noise gives about 0.2, and a phase that turns by
	// two radians in that time just fails.
	minCoherence = 0.85
	// maxDriftRadians is how far it may move later: more than the channels of one
	// receiver drift apart, and soon reached on another clock.
	maxDriftRadians = 0.5
)

// leaveOutConstant leaves out the channels whose samples in dwell are all the same.
// Their rounding errors would otherwise pass for a signal without noise.
func (t *tracker) leaveOutConstant(dwell stream.Floats) {
	for v, x := range dwell {
		if !slices.ContainsFunc(x, func(y complex64) bool { return y != x[0] }) {
			t.leaveOut(v)
		}
	}
}

// leaveOut reports whether v was in use, and was not the last channel that is.
func (t *tracker) leaveOut(v int) bool {
	if slices.Contains(t.link.Unused, v) || len(t.link.Unused) == t.window.Channels()-1 {
		return false
	}
	t.link.Unused = append(t.link.Unused, v)
	return true
}

// leaveOutIncoherent tests the channels by their sums, [fold][rx], and reports
// whether it left any out.
func (t *tracker) leaveOutIncoherent(sums [][]complex128) (changed bool) {
	strengths := make([]float64, t.window.Channels())
	for _, fold := range sums {
		for v, sum := range fold {
			strengths[v] += scalar.Power(sum)
		}
	}
	best := slices.Index(strengths, slices.Max(strengths))
	for v := range strengths {
		var together complex128
		var apart float64
		for _, fold := range sums {
			relative := fold[v] * cmplx.Conj(fold[best])
			together, apart = together+relative, apart+cmplx.Abs(relative)
		}
		coherent := cmplx.Abs(together) > minCoherence*apart
		if !coherent && v != best {
			changed = t.leaveOut(v) || changed
		}
	}
	return changed
}

// leaveOutDrifted does the same from one fold's sums against the final template.
func (t *tracker) leaveOutDrifted(final *template, sums []complex128, noise float64) (changed bool) {
	best := slices.MaxFunc(sums, func(a, b complex128) int { return cmp.Compare(scalar.Power(a), scalar.Power(b)) })
	for v, sum := range sums {
		std := math.Sqrt(noise*final.shares[v]*final.energy) / cmplx.Abs(sum)
		if math.Abs(cmplx.Phase(sum*cmplx.Conj(best))) > maxDriftRadians+gateSigmas*std {
			changed = t.leaveOut(v) || changed
		}
	}
	if changed {
		// Until now it has pulled the common phase along, by up to half its own move.
		t.pulledCycles += maxDriftRadians / 2 / (2 * math.Pi)
	}
	return changed
}
