package offset

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// maxRuns bounds a record's memory and the fit's time. Later breaks are bridged.
	maxRuns = 16
	// bridgePoints on either side of a break give the slope across it.
	bridgePoints = 16
)

// bridge joins the last run, which is still unthinned, to the one before. The phase
// is carried across at the slopes on the two sides, and the error of that becomes
// variance that the run carries forward. So the join claims no more than the data show.
func (rec *phaseRecord) bridge() {
	last := len(rec.runs) - 1
	head, tail := rec.runs[last].points, rec.tail[max(0, len(rec.tail)-bridgePoints):]
	a, b := &tail[len(tail)-1], &head[0]
	before, after := newChord(&tail[0], a), newChord(b, &head[len(head)-1])

	// Interpolating the slope to the middle of the gap makes it right under a drift.
	gapS := b.time.mean - a.time.mean
	share := (a.time.mean + gapS/2 - before.timeS) / (after.timeS - before.timeS)
	slope := before.slope + share*(after.slope-before.slope)
	// An end point's error is also in its chord, so their deviations add.
	variance := scalar.Square(math.Sqrt(a.variance)+(1-share)*gapS*math.Sqrt(before.variance)) +
		scalar.Square(math.Sqrt(b.variance)+share*gapS*math.Sqrt(after.variance))
	// The slope may have changed at any time in the gap.
	variance += scalar.Square((after.slope-before.slope)*gapS) / 12

	rec.shift = a.value + slope*gapS - b.value
	carried := a.walk.mean + variance - b.walk.mean
	rec.walked += carried
	rec.runs, rec.size = rec.runs[:last], rec.size-len(head)
	rec.tail = rec.tail[:0]
	for _, p := range head {
		p.value += rec.shift
		p.walk.mean += carried
		rec.addPoint(p)
	}
}

// keepInTail notes an observation of the run that later ones will be joined to.
func (rec *phaseRecord) keepInTail(p point) {
	if len(rec.tail) == 2*bridgePoints {
		rec.tail = append(rec.tail[:0], rec.tail[bridgePoints:]...)
	}
	rec.tail = append(rec.tail, p)
}

// closeRun ends the last run. One with a single observation shows nothing, and is dropped.
func (rec *phaseRecord) closeRun() {
	last := len(rec.runs) - 1
	switch {
	case last < 0:
	case len(rec.runs[last].points) == 1:
		rec.runs, rec.size = rec.runs[:last], rec.size-1
		if last < maxRuns {
			rec.tail = rec.tail[:0]
		}
	case last == maxRuns:
		rec.bridge()
	}
}
