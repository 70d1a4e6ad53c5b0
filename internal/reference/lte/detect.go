package lte

import (
	"cmp"
	"math"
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

	// maxCFOHz keeps the PSS and SSS within the sampled band.
	maxCFOHz = rateHz / 4
	// maxClockPPM keeps a train of PSS within lagMargin of its nominal place.
	maxClockPPM = 500

	// A Zadoff-Chu sequence peaks almost as high whole subcarriers off, at another
	// time. So a peak is tried for each trial, and some to spare, up to maxPeaks.
	sparePeaks, maxPeaks = 4, 32
)

// trialsFor lists each PSS at each CFO that q asks for.
func trialsFor(q burst.Query) (trials []trial) {
	step := func(hz float64) int {
		hz = max(-maxCFOHz, min(hz, maxCFOHz))
		return int(math.Round(hz / cfoStepHz))
	}
	for i := step(q.CentreHz - q.SpanHz); i <= step(q.CentreHz+q.SpanHz); i++ {
		for s := range shape(shapes) {
			if q.Only == nil || s == shapeOf(*q.Only) {
				trials = append(trials, trial{s, i})
			}
		}
	}
	return trials
}

func (standard) Stride(q burst.Query) int64 { return int64(samplesPerTrial * len(trialsFor(q))) }

// Detect finds trains of PSS, and keeps those that an SSS confirms.
func (s standard) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	if dwell.Len() < shortestDwell {
		return nil
	}
	trials := trialsFor(q)
	peaks := s.finder.strongest(dwell, trials, min(q.ClockPPM, maxClockPPM), min(len(trials)+sparePeaks, maxPeaks))
	var confirmed []burst.Detection
	for _, p := range peaks {
		for _, l := range p.locks() {
			if q.Only != nil && l.Inverted != q.Only.Inverted {
				continue
			}
			if d, ok := confirm(dwell, l); ok && (q.Only == nil || d.Station == *q.Only) {
				confirmed = append(confirmed, d)
			}
		}
	}
	slices.SortStableFunc(confirmed, func(a, b burst.Detection) int { return cmp.Compare(b.Power, a.Power) })
	var cells []burst.Detection
	for _, d := range confirmed {
		if !slices.ContainsFunc(cells, func(c burst.Detection) bool { return c.Station == d.Station }) {
			cells = append(cells, d)
		}
	}
	return cells
}

// locks returns what a peak may be, upright or inverted. Each ID is just an N_ID(2).
func (p peak) locks() (locks []burst.Lock) {
	for nID2 := range nID2Count {
		for _, inverted := range []bool{false, true} {
			l := burst.Lock{Station: burst.Station{ID: nID2, Inverted: inverted}, At: p.at, Period: p.period}
			l.CFOHz = float64(p.step) * cfoStepHz
			if inverted {
				l.CFOHz = -l.CFOHz
			}
			if shapeOf(l.Station) == p.shape {
				locks = append(locks, l)
			}
		}
	}
	return locks
}
