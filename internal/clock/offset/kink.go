package offset

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// kinkSigmas is how far a kink must stand out from the record's scatter at its
	// own time scale. That scatter is only an estimate, and there are thousands of places.
	kinkSigmas = 7
	// maxKinks bounds the fit's time. Steps beyond it count as random-walk noise.
	maxKinks = 32
	// missedKinkGain, a fall in χ², is 4σ. It cannot be much more: a kink that was
	// missed has raised the noise, and the gain is then at most the number of nodes.
	missedKinkGain = 16
	// endNodes are the narrowed ones at each end of a grid.
	endNodes = 4
	// kinkBlocks on either side give a frequency and a drift.
	kinkBlocks = 3
	// A time scale is searched if the record holds minKinkBlocks blocks of it, so
	// that one kink leaves the median alone.
	minKinkBlocks = 20
)

// A kink is a place where the frequency may have stepped.
type kink struct {
	// The step lies between the points at afterS and beforeS.
	afterS, beforeS float64
	hz, score       float64
	atBreak         bool
	// nearEnd is set if the span ends too soon after the kink, or begins too late, to confirm it.
	nearEnd  bool
	from, to int // the points that showed it
	index    int // the point in their middle
}

func (k kink) timeS() float64 { return (k.afterS + k.beforeS) / 2 }

func underKink(kinks []kink, timeS float64) bool {
	return slices.ContainsFunc(kinks, func(k kink) bool { return k.afterS < timeS && timeS < k.beforeS })
}

// kinks returns the clearest kinks. Each is taken at the
// shortest time scale that shows it, which keeps neighbours apart.
func (rec *phaseRecord) kinks() []kink {
	var points []node
	for i, r := range rec.runs {
		for _, p := range r.points {
			points = append(points, node{point: p, run: i})
		}
	}
	var found []kink
	blocks := slices.Clone(points) // blocks[i] is the mean of size points from i on
	for size := 1; size*minKinkBlocks <= len(points); size *= 2 {
		for _, k := range kinksAtScale(points, blocks, size) {
			known := slices.ContainsFunc(found, func(f kink) bool { return k.from <= f.index && f.index <= k.to })
			if !known && len(found) < maxKinks {
				found = append(found, k)
			}
		}
		for i := range len(blocks) - size {
			blocks[i].absorb(&blocks[i+size].point)
		}
	}
	return found
}

// kinksAtScale compares the frequencies on the two sides of each point, less the
// drift on those sides. It returns those that stand out, the clearest first.
func kinksAtScale(points, blocks []node, size int) []kink {
	var kinks []kink
	var scores []float64
	reach, guard := kinkBlocks*size, size/2+1
	for i := reach; i+reach < len(points); i += max(1, size/8) {
		if points[i-reach].run != points[i-1].run || points[i+1].run != points[i+reach].run {
			continue
		}
		before := newFlank(&blocks[i-3*size].point, &blocks[i-2*size].point, &blocks[i-size].point)
		after := newFlank(&blocks[i+1+2*size].point, &blocks[i+1+size].point, &blocks[i+1].point)
		apartS := after.timeS - before.timeS
		hz := after.hz - before.hz - apartS*(before.drift+after.drift)/2
		score := math.Abs(hz) / math.Sqrt(before.variance(apartS/2)+after.variance(apartS/2))
		scores = append(scores, score)
		// An outlier, a warm-up and a kink that lies off to one side all bend the flanks unequally.
		if score > kinkSigmas && apartS*math.Abs(after.drift-before.drift) < math.Abs(hz)/2 {
			first, last := &points[i-guard], &points[i+guard]
			kinks = append(kinks, kink{
				afterS: first.time.mean, beforeS: last.time.mean, atBreak: first.run != last.run,
				hz: hz, score: score, from: i - reach, to: i + reach, index: i,
			})
		}
	}
	if len(kinks) == 0 {
		return nil
	}
	slices.Sort(scores)
	scatter := scores[len(scores)/2] / scalar.MedianOfHalfNormal
	kinks = slices.DeleteFunc(kinks, func(k kink) bool { return k.score < kinkSigmas*scatter })
	slices.SortFunc(kinks, func(a, b kink) int { return cmp.Compare(b.score, a.score) })
	return kinks
}

// missedKink returns the kink that would best explain what c leaves over, if one stands
// out. It finds those too near a break, another kink or an end to have flanks.
func (c *crystal) missedKink() (k kink, found bool) {
	best, bestGain, last := 0, float64(missedKinkGain), len(c.nodes)-1
	for i := 1; i < last; i++ {
		if size, gain := c.fit.try(c.column(stepAt(c.nodes[i].at))); gain > bestGain {
			best, bestGain, k.hz = i, gain, size/c.lengthS()
		}
	}
	// Next to an end, a kink moves just one node. That is for endDoubt.
	if best <= 1 || best == last-1 {
		return kink{}, false
	}
	before, after := &c.nodes[best-1], &c.nodes[best+1]
	k.afterS, k.beforeS, k.atBreak = before.time.mean, after.time.mean, before.run != after.run
	k.nearEnd = min(best, last-best) <= endNodes
	return k, true
}

// A flank is the parabola through three blocks on one side of a kink.
type flank struct {
	far, middle, near *point
	timeS, hz, drift  float64 // between middle and near
}

func newFlank(far, middle, near *point) flank {
	outer, inner := newChord(far, middle), newChord(middle, near)
	return flank{far, middle, near, inner.timeS, inner.slope, (inner.slope - outer.slope) / (inner.timeS - outer.timeS)}
}

// variance is about the stated one of the frequency, carried on for reachS toward the kink.
func (f flank) variance(reachS float64) float64 {
	outer, inner := newChord(f.far, f.middle), newChord(f.middle, f.near)
	lever := reachS / math.Abs(inner.timeS-outer.timeS)
	return scalar.Square(1+lever)*inner.variance + scalar.Square(lever)*outer.variance
}

// A chord is the slope from one point of a run to another.
type chord struct {
	timeS           float64 // at which a parabola has that slope
	slope, variance float64
}

func newChord(a, b *point) chord {
	lengthS := b.time.mean - a.time.mean
	return chord{
		timeS:    (a.time.mean + b.time.mean + (b.timeVar-a.timeVar)/lengthS) / 2,
		slope:    (b.value - a.value) / lengthS,
		variance: (a.variance + b.variance + math.Abs(b.walk.mean-a.walk.mean)) / scalar.Square(lengthS),
	}
}
