package offset

import (
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// minRunPoints is what thinning leaves of a run, so that it still shows a slope.
const minRunPoints = 4

// A centroid places a point on an axis along which a random walk's variance grows.
type centroid struct {
	mean float64
	// spread is half the mean distance between two instants of the point. The
	// mean of a walk over the point varies that much less than its value would.
	spread float64
}

func (a centroid) merge(b centroid, share float64) centroid {
	rest, distance := 1-share, b.mean-a.mean
	return centroid{a.mean + share*distance, rest*rest*a.spread + share*share*b.spread + rest*share*distance}
}

// A point is the weighted mean of consecutive observations.
type point struct {
	time     centroid
	timeVar  float64    // of the instants averaged; a drift needs it
	walk     centroid   // variance carried forward since the run began
	ripple   complex128 // the ripple's phasor; see expectRipple
	value    float64
	variance float64 // of value's white error
	weight   float64
	count    int // observations
}

// absorb makes a the mean of itself and b.
func (a *point) absorb(b *point) {
	share := b.weight / (a.weight + b.weight)
	rest, distance := 1-share, b.time.mean-a.time.mean
	a.time = a.time.merge(b.time, share)
	a.timeVar = rest*a.timeVar + share*b.timeVar + rest*share*distance*distance
	a.walk = a.walk.merge(b.walk, share)
	a.ripple += complex(share, 0) * (b.ripple - a.ripple)
	a.value += share * (b.value - a.value)
	a.variance = rest*rest*a.variance + share*share*b.variance
	a.weight += b.weight
	a.count += b.count
}

// A run is points that share one origin.
type run struct {
	points      []point
	perPoint    int     // observations
	first, last float64 // times of its first and last observation
}

// thin merges neighbours in pairs.
func (r *run) thin() {
	kept := r.points[:0]
	for i := 0; i < len(r.points); i += 2 {
		p := r.points[i]
		if i+1 < len(r.points) {
			p.absorb(&r.points[i+1])
		}
		kept = append(kept, p)
	}
	r.points = kept
	r.perPoint *= 2
}

// A phaseRecord is carrier phase or time error against time. Averaging neighbours
// keeps it to about capacity points, and costs a line through it nothing. It has
// at most maxRuns runs, and a newer one that waits to be bridged.
type phaseRecord struct {
	capacity int
	// rippleUnit is the ripple that distortion as strong as the signal would
	// cause, or 0 to fit none.
	rippleUnit float64
	runs       []run
	size       int     // points in all runs
	limit      int     // the size at which to thin again, if above capacity
	walked     float64 // variance carried forward since the last run began
	shift      float64 // added to the values since the last bridge
	tail       []point // the latest observations of run maxRuns
}

func (rec phaseRecord) clone() phaseRecord {
	rec.runs, rec.tail = slices.Clone(rec.runs), slices.Clone(rec.tail)
	for i := range rec.runs {
		rec.runs[i].points = slices.Clone(rec.runs[i].points)
	}
	return rec
}

// A datum is the part of an Observation that goes into one phaseRecord.
type datum struct {
	timeS, averagedS         float64
	value, variance, stepVar float64
	newRun                   bool
}

func (rec *phaseRecord) add(d datum) {
	if d.newRun || len(rec.runs) == 0 {
		rec.closeRun()
		rec.runs = append(rec.runs, run{perPoint: 1, first: d.timeS})
		rec.walked, rec.shift = 0, 0
	}
	rec.walked += d.stepVar
	// Two instants drawn evenly from a span T lie T/3 apart on average, and each has variance T²/12.
	p := point{
		time:    centroid{d.timeS, d.averagedS / 6},
		timeVar: d.averagedS * d.averagedS / 12,
		walk:    centroid{mean: rec.walked},
		value:   d.value + rec.shift, variance: d.variance, weight: 1, count: 1,
	}
	if d.variance > 0 {
		p.weight = 1 / d.variance
	}
	rec.addPoint(p)
	if len(rec.runs) > maxRuns && len(rec.runs[maxRuns].points) == bridgePoints {
		rec.bridge()
	}
}

// addPoint adds one observation to the last run.
func (rec *phaseRecord) addPoint(p point) {
	if len(rec.runs) == maxRuns {
		rec.keepInTail(p)
	}
	r := &rec.runs[len(rec.runs)-1]
	r.last = p.time.mean
	if n := len(r.points); n > 0 && r.points[n-1].count < r.perPoint {
		r.points[n-1].absorb(&p)
		return
	}
	if r.points == nil && len(rec.runs) == 1 {
		r.points = make([]point, 0, readingPoints+1) // all that most readings need
	}
	r.points = append(r.points, p)
	if rec.size++; rec.size > max(rec.capacity, rec.limit) {
		rec.thin()
	}
}

// thin halves the runs that hold the most points.
func (rec *phaseRecord) thin() {
	longest := 0
	for _, r := range rec.runs {
		longest = max(longest, len(r.points))
	}
	rec.size = 0
	for i := range rec.runs {
		r := &rec.runs[i]
		if i < maxRuns && len(r.points) >= max(2*minRunPoints, longest/2) {
			r.thin()
		}
		rec.size += len(r.points)
	}
	rec.limit = rec.size + rec.capacity/2
}

// differences counts those between neighbours within runs: the data left once origins are fitted.
func (rec *phaseRecord) differences() int { return rec.size - len(rec.runs) }

// length returns the time that the runs cover.
func (rec *phaseRecord) length() (sum float64) {
	for _, r := range rec.runs {
		sum += r.last - r.first
	}
	return sum
}

// ends returns the times of the first and the last observation.
func (rec *phaseRecord) ends() (first, last float64) {
	return rec.runs[0].first, rec.runs[len(rec.runs)-1].last
}

// expectRipple has a crystal allow for a ripple of the given unit, whose phase in
// cycles is turnsAt a time.
func (rec *phaseRecord) expectRipple(unit float64, turnsAt func(timeS float64) float64) {
	rec.rippleUnit = unit
	for _, r := range rec.runs {
		for i := range r.points {
			r.points[i].ripple = scalar.Turn(turnsAt(r.points[i].time.mean))
		}
	}
}
