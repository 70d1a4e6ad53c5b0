package link

import "math"

// A Crystal is how the transmitter's oscillator strays from the line that
// Clocks gives it. Its times are readings of the receiver's clock.
type Crystal struct {
	FlickerADev, RandomWalkADev float64 // Allan deviations at 1 s
	// The offset gains WarmUp·exp(−t/WarmUpS).
	WarmUp, WarmUpS float64
	Hops            []Hop // in order
}

// A Hop adds Offset to the fractional frequency from TimeS on.
type Hop struct {
	TimeS, Offset float64
}

// A Wander is one run of a Crystal. It is not safe for concurrent use.
type Wander struct {
	crystal Crystal
	noise   *crystalNoise // nil if there is none
}

// NewWander draws the crystal's noise for one run.
func NewWander(c Crystal, seed, run uint64) *Wander {
	w := &Wander{crystal: c}
	if c.FlickerADev > 0 || c.RandomWalkADev > 0 {
		w.noise = newCrystalNoise(c.FlickerADev, c.RandomWalkADev, newRand(seed, streamCrystal, run, 0))
	}
	return w
}

// TimeError returns what the crystal has added to the transmitter's clock by
// rxS: through warm-up and hops, and through noise.
func (w *Wander) TimeError(rxS float64) (deterministicS, noiseS float64) {
	c := w.crystal
	if c.WarmUp != 0 {
		deterministicS = -c.WarmUp * c.WarmUpS * math.Expm1(-rxS/c.WarmUpS)
	}
	for _, hop := range c.Hops {
		deterministicS += hop.Offset * max(rxS-hop.TimeS, 0)
	}
	if w.noise != nil {
		noiseS = w.noise.at(rxS)
	}
	return deterministicS, noiseS
}

func (w *Wander) lead(rxS float64) float64 {
	deterministicS, noiseS := w.TimeError(rxS)
	return deterministicS + noiseS
}

// MeanOffset returns what the crystal adds to Clocks.MeanOffset. Over no time at
// all, that is the offset just after fromS.
func (w *Wander) MeanOffset(fromS, toS float64) float64 {
	if toS == fromS {
		toS += 1.0 / stepsPerS
	}
	return (w.lead(toS) - w.lead(fromS)) / (toS - fromS)
}

// straightUntil returns how long after rxS the time error is a straight line.
// Warm-up is taken as one over a step h of the noise's grid, which errs by
// h²/8 times the drift: 2e-15 s at 1 ppm/s.
func (w *Wander) straightUntil(rxS float64) float64 {
	until := math.Inf(1)
	if w.noise != nil || w.crystal.WarmUp != 0 {
		until = (math.Floor(rxS*stepsPerS) + 1) / stepsPerS
	}
	for _, hop := range w.crystal.Hops {
		if hop.TimeS > rxS {
			return min(until, hop.TimeS)
		}
	}
	return until
}

// A segment is the samples from..to−1 of a block, over which the crystal's time
// error is leadS at the first and grows at the fractional rate offset.
type segment struct {
	from, to      int
	leadS, offset float64
}

// segment returns the longest one that starts at from and ends by limit.
func (c *Channel) segment(from, limit int) segment {
	w, rate := c.config.Wander, c.config.RateHz
	if w == nil {
		return segment{from: from, to: limit}
	}
	first := float64(c.next + int64(from))
	length := math.Ceil(w.straightUntil(first/rate)*rate) - first
	length = max(1, min(length, float64(limit-from)))
	s := segment{from: from, to: from + int(length), leadS: w.lead(first / rate)}
	if length > 1 {
		s.offset = (w.lead((first+length-1)/rate) - s.leadS) * rate / (length - 1)
	}
	return s
}

// turnCarrier gives the carrier the segment's time error.
func (c *Channel) turnCarrier(s segment) {
	if s.leadS == 0 && s.offset == 0 {
		return
	}
	z, step := turn(c.sent.FreqHz*s.leadS), turn(c.sent.FreqHz*s.offset/c.config.RateHz)
	for i := s.from; i < s.to; i++ {
		c.carrier[i] = complex64(complex128(c.carrier[i]) * z)
		z *= step
	}
}
