package phasenoise

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	pointsPerDecade = 10
	// A point is the mean over its own band, which grows to an octave until it holds
	// wantedAverages, for a standard error of 0.4 dB. With under minAverages there is no point.
	wantedAverages, minAverages = 120, 2.5
	widestRatio, widening       = math.Sqrt2, 1.06
	// With under minUnmasked of a band left, the rest may lie far to one side.
	minUnmasked = 0.4

	// A point is the oscillators' where they outweigh the floor, and chance would put
	// the floor that high in under floorChance of the points.
	floorRatio, floorChance = 2, 1e-3
	// Strong phase noise itself raises the bridges' flaws and the amplitude. Under
	// harmlessShare of it, which is 0.5 dB, that is left out of the floor.
	harmlessShare = 0.12
	// One periodogram of white noise seldom has a bin at maxFloorRise times its level.
	maxFloorRise = 8
	// leastDensity, −200 dBc/Hz, keeps the level of a computed signal finite.
	leastDensity = 1e-20

	// integratedFromHz keeps a crystal's wander, which grows with the duration, out of the phase error.
	integratedFromHz = 10
)

// halfBand is the ratio from a point's offset to the edge of its own band.
var halfBand = math.Pow(10, 0.5/pointsPerDecade)

// A band is the mean of the densities around one offset.
type band struct {
	noise, amplitude, floor, white float64
	// averages is how many independent periodogram values it is worth.
	averages float64
}

func curve(spectra []*spectrum) (points []summary.PhaseNoisePoint, excess []float64) {
	if len(spectra) == 0 {
		return nil, nil
	}
	lowHz, highHz := math.Inf(1), 0.0
	for _, s := range spectra {
		lowHz, highHz = min(lowHz, s.hz(lowestBin)), max(highHz, s.highHz)
	}
	for i := math.Ceil(pointsPerDecade * math.Log10(lowHz)); ; i++ {
		hz := math.Pow(10, math.Floor(i/pointsPerDecade))
		hz *= math.Pow(10, i/pointsPerDecade-math.Floor(i/pointsPerDecade))
		if hz > highHz {
			return points, excess
		}
		b := bandAround(spectra, hz, halfBand)
		for ratio := halfBand * widening; b.averages < wantedAverages && ratio < widestRatio*widening; ratio *= widening {
			b = bandAround(spectra, hz, min(ratio, widestRatio))
		}
		if b.averages >= minAverages {
			p, above := b.point(hz)
			points, excess = append(points, p), append(excess, above)
		}
	}
}

// bandAround returns the band from hz/ratio to hz·ratio. The close-in spectra are of the
// same data, so the best of them is taken. The wide ones are not, and are pooled.
func bandAround(spectra []*spectrum, hz, ratio float64) band {
	var best, pooled band
	var bestScore float64
	for _, s := range spectra {
		if hz <= s.lowHz || hz > s.highHz {
			continue
		}
		b := s.band(hz, ratio)
		// Of two with about as many averages, the finer leaks less.
		if score := b.averages * (1 - lobeBins*s.binHz/hz); s.lowHz == 0 && score > bestScore {
			best, bestScore = b, score
		} else if s.lowHz > 0 && b.averages > 0 {
			pooled = pooled.join(b)
		}
	}
	return best.join(pooled)
}

func (b band) join(c band) band {
	total := b.averages + c.averages
	if total == 0 {
		return b
	}
	mean := func(x, y float64) float64 { return (x*b.averages + y*c.averages) / total }
	return band{mean(b.noise, c.noise), mean(b.amplitude, c.amplitude), mean(b.floor, c.floor), mean(b.white, c.white), total}
}

// band weighs each bin by its offset. Over an octave, that gives the value in the middle
// to within 0.35 dB for any slope from flat to 1/f⁴.
func (s *spectrum) band(hz, ratio float64) (b band) {
	centre := hz / s.binHz
	ratio = min(ratio, centre/lowestBin, (float64(len(s.noise))-0.5)/centre)
	if ratio < halfBand {
		return b
	}
	from, to := centre/ratio, centre*ratio
	var bins, weights float64
	for k := int(math.Round(from)); k < len(s.noise) && float64(k)-0.5 < to; k++ {
		if s.masked[k] {
			continue
		}
		share := min(to, float64(k)+0.5) - max(from, float64(k)-0.5)
		weight := share * float64(k)
		b.noise += weight * s.noise[k]
		// What the amplitude has beyond the phase is no part of the phase's floor.
		most := max(s.phase[k], maxFloorRise*s.white[k])
		b.amplitude += weight * min(s.amplitude[k], most)
		b.floor += weight * min(s.floor[k], most)
		b.white += weight * s.white[k]
		bins, weights = bins+share, weights+weight
	}
	if !(bins > minUnmasked*(to-from)) {
		return band{}
	}
	averages := s.averages() * max(1, independentBins*bins+0.5)
	return band{b.noise / weights, b.amplitude / weights, b.floor / weights, b.white / weights, averages}
}

// point takes the link's noise off, but goes no lower than the floor. It also returns
// the density that is surely the oscillators'.
func (b band) point(hz float64) (p summary.PhaseNoisePoint, excess float64) {
	floor := max(b.floor, leastDensity)
	byChance := distuv.Gamma{Alpha: b.averages, Beta: b.averages}.Quantile(1 - floorChance)
	if b.amplitude > byChance*floor {
		floor = b.amplitude // fading, say, or a converter's steps, which move the phase as much
	}
	if floor < harmlessShare*b.noise {
		floor = max(min(floor, b.white), leastDensity)
	}
	own := b.noise - min(b.white, floor)
	p = summary.PhaseNoisePoint{
		OffsetHz: hz, DBcPerHz: decibels(max(own, floor)), FloorDBcPerHz: decibels(floor),
		StdDB:   decibels(math.E) / math.Sqrt(b.averages),
		AtFloor: b.noise < floor*max(floorRatio, byChance),
	}
	if p.AtFloor {
		return p, 0
	}
	p.StdDB *= b.noise / own
	return p, own
}

// variance returns that of the phase after a filter that passes gain(hz) of its power,
// from the spurs and the points above the floor.
func (r Result) variance(gain func(hz float64) float64) (sum float64) {
	for i, p := range r.Points {
		// The trapezoid rule against ln f, which also spans a missing point.
		below, above := r.Points[max(i-1, 0)], r.Points[min(i+1, len(r.Points)-1)]
		sum += 2 * r.excess[i] * gain(p.OffsetHz) * p.OffsetHz * math.Log(above.OffsetHz/below.OffsetHz) / 2
	}
	for _, s := range r.Spurs {
		sum += 2 * math.Pow(10, s.DBc/10) * gain(s.OffsetHz)
	}
	return sum
}

// PhaseError returns the rms phase over the curve from integratedFromHz on, or nil if it has no such part.
func (r Result) PhaseError() *summary.PhaseError {
	for len(r.Points) > 0 && r.Points[0].OffsetHz < integratedFromHz {
		r.Points, r.excess = r.Points[1:], r.excess[1:]
	}
	if len(r.Points) < 2 {
		return nil
	}
	e := &summary.PhaseError{FromHz: r.Points[0].OffsetHz, ToHz: r.Points[len(r.Points)-1].OffsetHz}
	degrees := func(r Result) float64 {
		return 180 / math.Pi * math.Sqrt(r.variance(func(hz float64) float64 {
			if hz < e.FromHz || hz > e.ToHz {
				return 0
			}
			return 1
		}))
	}
	floor := Result{Points: r.Points}
	for _, p := range r.Points {
		floor.excess = append(floor.excess, math.Pow(10, p.FloorDBcPerHz/10))
	}
	e.FloorRMSDeg = degrees(floor)
	if rms := degrees(r); rms > 0 {
		e.RMSDeg = &rms
	}
	return e
}

// BlockVariance returns what the phase noise adds to the variance of a carrier offset
// that is estimated over blockS, in subcarrier spacings squared. The estimate is the
// slope of a line through the phase, whose gain in those units is, with u = π·f·blockS,
//
//	3·(sin u − u·cos u) / (π·u²)
func (r Result) BlockVariance(blockS float64) float64 {
	return r.variance(func(hz float64) float64 {
		u := math.Pi * hz * blockS
		gain := 3 * (math.Sin(u) - u*math.Cos(u)) / (math.Pi * u * u)
		return gain * gain
	})
}
