package lte

import (
	"cmp"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The PSS is sought in the first searchBursts of a dwell, and the SSS confirmed
	// over twice as many. The shortest dwell holds the three bursts of a run.
	searchedLen   = searchStart + searchBursts*halfFrame + reachAfter + timingSlack
	longestDwell  = searchedLen + searchBursts*halfFrame
	shortestDwell = searchStart + 3*halfFrame + reachAfter + 4*timingSlack

	// samplesPerTrial is how far the search moves on for each trial of a dwell,
	// which fixes its cost for a second of signal whatever the range.
	samplesPerTrial = 2800

	// maxClockPPM keeps a train of PSS well within lagMargin of its nominal place.
	maxClockPPM = 1100

	// The search offers the screen a peak for each trial and some to spare, up to
	// maxPeaks for each of its bursts. The more it offers, the weaker the best can be.
	sparePeaks, maxPeaks = 8, 16

	// Cells on one channel lie within sameChannelHz of each other: a fraction of a
	// ppm, and the error in the strongest's CFO. More than maxCells drown each other.
	sameChannelHz = 2000
	maxCells      = 6
)

func (standard) Stride(q burst.Query) int64 {
	if q.Only != nil {
		return int64(samplesPerTrial * stepsFor(q).count())
	}
	return int64(samplesPerTrial * stepsFor(q).count() * shapes)
}

// Detect finds cells, cancels the strongest, and looks again for those that it
// hid, until no more appear.
func (s standard) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	if dwell.Len() < shortestDwell {
		return nil
	}
	cells := merge(nil, s.search(dwell, q), 0)
	for done := 0; done < min(len(cells), maxCells); done++ {
		if q.Only != nil && indexOf(cells, *q.Only) >= 0 {
			break
		}
		if done == 0 {
			dwell = dwell.Clone()
		}
		cells[done] = sharpen(dwell, cells[done])
		cancel(dwell, cells[done])
		if done > 0 {
			// Each cell's channel took in a little of the others' SSS. Cancelling them
			// in turn once more is a Gauss-Seidel step towards their joint fit.
			for _, d := range cells[:done+1] {
				cancel(dwell, d)
			}
		}

		near := burst.Query{CentreHz: cells[done].Upright(cells[done].CFOHz), SpanHz: sameChannelHz, ClockPPM: q.ClockPPM}
		cells = merge(cells, s.search(dwell, near), done+1)
	}
	slices.SortStableFunc(cells, byPower)
	return slices.DeleteFunc(cells, func(d burst.Detection) bool { return q.Only != nil && d.Station != *q.Only })
}

// merge adds what was found to cells, each station once. It leaves the first few,
// which have been cancelled, as they are, and sorts the rest.
func merge(cells, found []burst.Detection, cancelled int) []burst.Detection {
	for _, d := range found {
		switch i := indexOf(cells, d.Station); {
		case i < 0:
			cells = append(cells, d)
		case i >= cancelled && d.Power > cells[i].Power:
			cells[i] = d
		}
	}
	slices.SortStableFunc(cells[cancelled:], byPower)
	return cells
}

func byPower(a, b burst.Detection) int { return cmp.Compare(b.Power, a.Power) }

func indexOf(cells []burst.Detection, s burst.Station) int {
	return slices.IndexFunc(cells, func(d burst.Detection) bool { return d.Station == s })
}

// search finds trains of any PSS within q's range, and keeps those that an SSS confirms.
func (s standard) search(dwell *burst.Buffer, q burst.Query) (confirmed []burst.Detection) {
	c, within := s.correlator, stepsFor(q)
	trials := within.trials()
	c.load(dwell)
	peaks := c.strongest(trials, min(q.ClockPPM, maxClockPPM), min(len(trials)+sparePeaks, maxPeaks*c.bursts))
	for _, p := range c.screen(dwell, peaks, within) {
		for _, l := range p.locks() {
			l.At += float64(dwell.From)
			if d, ok := confirm(dwell, l); ok {
				confirmed = append(confirmed, d)
			}
		}
	}
	return confirmed
}

// locks returns what a peak may be, upright or inverted. Each ID is just an N_ID(2).
func (p peak) locks() (locks []burst.Lock) {
	for nID2 := range nID2Count {
		for _, inverted := range []bool{false, true} {
			l := burst.Lock{Station: burst.Station{ID: nID2, Inverted: inverted}, At: p.at, Period: p.period}
			l.CFOHz = l.Upright(float64(p.step) * cfoStepHz)
			if shapeOf(l.Station) == p.shape {
				locks = append(locks, l)
			}
		}
	}
	return locks
}
