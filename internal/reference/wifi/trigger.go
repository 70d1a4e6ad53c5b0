package wifi

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// span is how many short symbols repeat the one before.
	span = shortEnd/shortLen - 1
	// minContrast is 0.67 for a packet at 3 dB, and 0.12 rms for noise.
	minContrast = 0.33
	// Contrast peaks at a preamble's start. Where it grows by more than maxRise within
	// searchRadius, which is more than noise does, the later trigger is the one to try.
	maxRise = 1.3
	// minTonality of a segment's power in lag-16 correlation is worth a search for tones.
	minTonality = 0.06
)

// A trigger is a sample near which a preamble may start.
type trigger struct {
	at           int64
	tried, found bool
	packet       packet
}

// listTriggers appends those of the segment that starts at sample from.
func (f *finder) listTriggers(triggers []trigger, from int64) []trigger {
	n := int(min(segmentLen, f.w.End()-from))
	if n < preambleLen {
		return triggers
	}
	f.scan(from, n)
	f.contrasts = f.contrasts[:0]
	for i := 0; i*shortLen+preambleLen <= n; i++ {
		f.contrasts = append(f.contrasts, f.contrast(i))
	}
	for i, contrast := range f.contrasts {
		later := f.contrasts[min(i+searchRadius/shortLen, len(f.contrasts)-1)]
		if contrast > 0 && later <= maxRise*contrast {
			triggers = append(triggers, trigger{at: from + int64(i*shortLen)})
		}
	}
	return triggers
}

// A cell holds sums over samples: of x[n], of |x[n]|², and of x[n]·x*[n−16].
type cell struct {
	sum, lagged complex128
	energy      float64
}

// scan leaves in cells[c][i] the sums over short symbols 1 to i of a segment.
func (f *finder) scan(from int64, n int) {
	f.read(f.segment, from, n)
	for c, x := range f.segment {
		cells := accumulate(f.cells[c], x)
		if tonal(cells) && removeDominant(f.tones, x) != nil {
			cells = accumulate(cells, x)
		}
		f.cells[c] = cells
	}
}

// tonal reports whether a segment may hold a dominant tone. Preambles repeat too, but
// only in some of its stretches, so the median of those passes over them.
func tonal(cells []cell) bool {
	lagged, total := moments(cells, 0, len(cells)-1)
	var room [2][segmentLen / shortLen / span]float64
	re, im := room[0][:0], room[1][:0]
	for from := 0; from+span < len(cells); from += span {
		part, _ := moments(cells, from, from+span)
		re, im = append(re, real(part)), append(im, imag(part))
	}
	steady := math.Hypot(scalar.Median(re), scalar.Median(im)) * float64(len(re))
	return min(cmplx.Abs(lagged), steady) > minTonality*total
}

func accumulate(cells []cell, x []complex128) []cell {
	var c cell
	cells = append(cells[:0], c)
	for i := shortLen; i+shortLen <= len(x); i += shortLen {
		now := x[i : i+shortLen]
		c = cell{c.sum + vec.Total(now), c.lagged + vec.ConjDot(x[i-shortLen:i], now), c.energy + vec.Energy(now)}
		cells = append(cells, c)
	}
	return cells
}

// moments returns the lag-16 correlation and the energy of short symbols
// from+1 to to, with their mean taken off.
func moments(cells []cell, from, to int) (lagged complex128, total float64) {
	a, b := cells[from], cells[to]
	sum := b.sum - a.sum
	earlier := sum
	if from > 0 {
		earlier = cells[to-1].sum - cells[from-1].sum
	}
	n := float64((to - from) * shortLen)
	return b.lagged - a.lagged - sum*cmplx.Conj(earlier)*complex(1/n, 0), b.energy - a.energy - scalar.Power(sum)/n
}

// contrast returns by how much the signal repeats every 16 samples where a preamble
// at short symbol i would have its short part, and not in its long part, or 0 if that is
// too little for a trigger. What is left of a tone repeats in both, and cancels.
func (f *finder) contrast(i int) float64 {
	var shorts, longs complex128
	var total float64
	for _, cells := range f.cells {
		short, shortEnergy := moments(cells, i, i+span)
		long, longEnergy := moments(cells, i+span+1, i+2*span+1)
		shorts, longs = shorts+short, longs+long
		total += max(shortEnergy, longEnergy) - math.Sqrt(scalar.Power(long))
	}
	if total > 0 && scalar.Power(shorts-longs) > minContrast*minContrast*total*total && !f.early(i, shorts, longs) {
		return cmplx.Abs(shorts - longs)
	}
	return 0
}

// early reports whether the contrast at short symbol i is the wrong way round, as it
// is half a preamble before every packet. A tone that opposes the short symbols also
// leaves more correlation in the long part, but then it shows before the packet too.
func (f *finder) early(i int, short, long complex128) bool {
	if i < span || scalar.Power(short) >= scalar.Power(long) {
		return false
	}
	var before complex128
	for _, cells := range f.cells {
		lagged, _ := moments(cells, i-span, i)
		before += lagged
	}
	return scalar.Power(short-before) < scalar.Power(long-before)
}
