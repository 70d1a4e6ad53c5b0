package offset

import (
	"math"
	"math/cmplx"
)

// minRunPoints is what thinning leaves of a run, so that it still shows a slope.
const minRunPoints = 4

// An extent places a point on one axis along which a random walk grows.
type extent struct {
	mean float64
	// spread is half the mean distance between two instants of the point. The
	// mean of a walk over the point varies that much less than its value would.
	spread float64
}

func (a extent) merge(b extent, share float64) extent {
	rest, distance := 1-share, b.mean-a.mean
	return extent{a.mean + share*distance, rest*rest*a.spread + share*share*b.spread + rest*share*distance}
}

// A point is the weighted mean of consecutive observations.
type point struct {
	time     extent
	timeVar  float64    // of the instants averaged; a drift needs it
	walk     extent     // variance carried forward since the run began
	ripple   complex128 // the ripple's phasor; see expectRipple
	value    float64
	variance float64 // of value's white error
	weight   float64
	count    int
}

func (a point) merge(b point) point {
	share := b.weight / (a.weight + b.weight)
	rest, distance := 1-share, b.time.mean-a.time.mean
	return point{
		time:     a.time.merge(b.time, share),
		timeVar:  rest*a.timeVar + share*b.timeVar + rest*share*distance*distance,
		walk:     a.walk.merge(b.walk, share),
		value:    a.value + share*(b.value-a.value),
		variance: rest*rest*a.variance + share*share*b.variance,
		weight:   a.weight + b.weight,
		count:    a.count + b.count,
	}
}

// A run is points that share one origin.
type run struct {
	points      []point
	perPoint    int
	first, last float64 // times of its first and last observation
}

// thin merges neighbours in pairs.
func (r *run) thin() {
	kept := r.points[:0]
	for i := 0; i < len(r.points); i += 2 {
		p := r.points[i]
		if i+1 < len(r.points) {
			p = p.merge(r.points[i+1])
		}
		kept = append(kept, p)
	}
	r.points = kept
	r.perPoint *= 2
}

// A curve is one quantity against time. Averaging neighbours keeps it to about
// capacity points, plus a few for each run, and costs a line through it nothing.
type curve struct {
	capacity int
	// rippleUnit is the ripple that distortion as strong as the signal would
	// cause, or 0 to fit none.
	rippleUnit float64
	runs       []run
	size       int
	limit      int
	walked     float64
}

// A sample is one observation of a curve's quantity.
type sample struct {
	timeS, averagedS         float64
	value, variance, stepVar float64
	newRun                   bool
}

func (c *curve) add(s sample) {
	if s.newRun || len(c.runs) == 0 {
		c.runs = append(c.runs, run{perPoint: 1, first: s.timeS})
		c.walked = 0
	}
	c.walked += s.stepVar
	p := point{
		time:    extent{s.timeS, s.averagedS / 6},
		timeVar: s.averagedS * s.averagedS / 12,
		walk:    extent{mean: c.walked},
		value:   s.value, variance: s.variance, weight: 1, count: 1,
	}
	if s.variance > 0 {
		p.weight = 1 / s.variance
	}
	r := &c.runs[len(c.runs)-1]
	r.last = s.timeS
	if n := len(r.points); n > 0 && r.points[n-1].count < r.perPoint {
		r.points[n-1] = r.points[n-1].merge(p)
		return
	}
	r.points = append(r.points, p)
	if c.size++; c.size > max(c.capacity, c.limit) {
		c.thin()
	}
}

// thin halves the runs that hold the most points.
func (c *curve) thin() {
	longest := 0
	for _, r := range c.runs {
		longest = max(longest, len(r.points))
	}
	c.size = 0
	for i := range c.runs {
		r := &c.runs[i]
		if len(r.points) >= max(2*minRunPoints, longest/2) {
			r.thin()
		}
		c.size += len(r.points)
	}
	c.limit = c.size + c.capacity/2
}

// length returns the time that the runs cover.
func (c *curve) length() (sum float64) {
	for _, r := range c.runs {
		sum += r.last - r.first
	}
	return sum
}

// ends returns the times of the first and the last observation.
func (c *curve) ends() (first, last float64) { return c.runs[0].first, c.runs[len(c.runs)-1].last }

// expectRipple has fit allow for a ripple of the given unit, whose phase in
// cycles is turnsAt a time.
func (c *curve) expectRipple(unit float64, turnsAt func(timeS float64) float64) {
	c.rippleUnit = unit
	for _, r := range c.runs {
		for i := range r.points {
			r.points[i].ripple = cmplx.Rect(1, 2*math.Pi*turnsAt(r.points[i].time.mean))
		}
	}
}
