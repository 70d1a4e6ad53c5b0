package training

import (
	"math"
	"math/cmplx"
)

const (
	// A period holds the signal if it correlates with the template by presentLevel
	// of the full amplitude: well over half, so that noise seldom adds one.
	presentLevel = 0.6
	// It is whole from wholeLevel, which allows for a template that is smeared or
	// noisy, less wholeSigmas of the period's own noise.
	wholeLevel, wholeSigmas = 0.93, 5
)

// firstPeriod walks back from the lock, a period at a time, to the first whole
// period of the signal that the run may use.
func (t *tracker) firstPeriod(l *lock, final *template) int64 {
	single, ws := l.filter(1), t.workspaces[0]
	first := int64(l.loop.timingPeriod - float64(t.foldPeriods)/2)
	level := 1.0
	for ; l.loop.span(first-1, t.foldPeriods).start >= l.earliest; first-- {
		s := l.loop.span(first-1, 1)
		final.multiply(ws, ws.fold(ws.lines, single, max(s.start, l.earliest)))
		sum, _ := final.correlate(ws, s.delay)
		if cmplx.Abs(sum) < presentLevel*final.energy {
			break
		}
		level = cmplx.Abs(sum) / final.energy
	}
	// The template's energy is the SNR of a fold, K times that of one period.
	std := math.Sqrt(float64(t.foldPeriods) / 2 / final.energy)
	if level < wholeLevel-wholeSigmas*std {
		first++
	}
	return first
}
