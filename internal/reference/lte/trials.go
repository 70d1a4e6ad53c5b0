package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// cfoStepHz is half a subcarrier, which loses under 1 dB midway.
	stepsPerSubcarrier = 2
	cfoStepHz          = subcarrierHz / stepsPerSubcarrier
	// maxCFOHz keeps the PSS and SSS within the sampled band.
	maxCFOHz = rateHz / 4
)

// A trial is one shape at one CFO, counted in steps of cfoStepHz.
type trial struct {
	shape shape
	step  int
}

// steps is a range of CFOs, with both its ends.
type steps struct{ first, last int }

func stepsFor(q burst.Query) steps {
	step := func(hz float64) int { return int(math.Round(max(-maxCFOHz, min(hz, maxCFOHz)) / cfoStepHz)) }
	return steps{step(q.CentreHz - q.SpanHz), step(q.CentreHz + q.SpanHz)}
}

func (s steps) count() int { return s.last - s.first + 1 }

// An alias is a shift in frequency that a PSS can hardly tell from one in time. A
// Zadoff-Chu sequence of root u that lies m subcarriers higher looks like one that
// comes u·m/63 of a symbol earlier, less whole symbols. Where m and that fraction
// are both small, the correlation peaks within 1 dB of its true height.
type alias struct {
	steps int
	// delay is how much later the PSS lies than its peak, in samples.
	delay float64
}

// aliases holds each shape's best. The opposite shift is as good.
var aliases = [shapes]alias{newAlias(25, 5), newAlias(29, 2), newAlias(34, 2), newAlias(-25, 5)}

func newAlias(root, subcarriers int) alias {
	return alias{stepsPerSubcarrier * subcarriers, symbolLen * math.Remainder(float64(root*subcarriers)/zadoffChuLen, 1)}
}

// trials lists enough for each shape at each CFO to be a trial or the alias of one,
// which in a wide search is a third of them all.
func (s steps) trials() (trials []trial) {
	for shape := range shape(shapes) {
		apart := aliases[shape].steps
		for group := s.first; group <= s.last; group += 3 * apart {
			for step := group; step < group+apart && step <= s.last; step++ {
				if step+apart <= s.last {
					trials = append(trials, trial{shape, step + apart})
				} else {
					trials = append(trials, trial{shape, step})
				}
			}
		}
	}
	return trials
}

// meanings returns p, and those trains within s of which it may be the alias.
func (s steps) meanings(p peak) (peaks []peak) {
	a := aliases[p.shape]
	for _, side := range []int{0, -1, 1} {
		q := p
		q.step += side * a.steps
		q.at += float64(side) * a.delay
		if s.first <= q.step && q.step <= s.last {
			peaks = append(peaks, q)
		}
	}
	return peaks
}
