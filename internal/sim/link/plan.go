package link

import "math"

// plan finds each sample's place in the tables, and its rotation.
func (c *Channel) plan() {
	c.planCarrier()
	for from := 0; from < blockSamples; {
		s := c.segment(from, c.passUnderruns(from))
		c.planTiming(s)
		c.turnCarrier(s)
		c.muteUnderrun(s)
		from = s.to
	}
}

// meanOffset is the clocks' offset between two samples of the block.
func (c *Channel) meanOffset(from, to int64) float64 {
	return c.config.Clocks.MeanOffset(float64(c.next+from)/c.config.RateHz, float64(c.next+to)/c.config.RateHz)
}

// planTiming finds the segment's places in the tables. Sample n, taken when the
// receiver's clock reads τ = n/RateHz, sees the transmitter's sample
// sent.RateHz·(τ + lead(τ) − lateS) − DelaySamples.
func (c *Channel) planTiming(s segment) {
	n, first := len(c.sent.Period[0]), c.next+int64(s.from)
	period, ratio := float64(n), c.sent.RateHz/c.config.RateHz
	lead := c.config.Clocks.lead(float64(first)/c.config.RateHz) + s.leadS - c.lateS
	start := math.Mod(productMod(first, ratio, period)+c.sent.RateHz*lead-c.config.DelaySamples, period) + period
	step := math.Mod(ratio*(1+c.meanOffset(int64(s.from), int64(s.to))+s.offset), period)

	const fractionBits = 40 // of a sample, in fixed point
	const weightBits = fractionBits - phaseBits
	wrap := int64(n) << fractionBits
	at, stride := int64(start*(1<<fractionBits))%wrap, int64(step*(1<<fractionBits)+0.5)
	entry, weight := c.entry[s.from:s.to], c.weight[s.from:s.to]
	for i := range entry {
		entry[i] = int32((at>>weightBits)&(phases-1)*int64(n) + at>>fractionBits)
		weight[i] = float32(at&(1<<weightBits-1)) / (1 << weightBits)
		if at += stride; at >= wrap {
			at -= wrap
		}
	}
}

// planCarrier finds each sample's rotation, which in cycles is
// sent.FreqHz·(τ + lead(τ) + ExtraCarrier·τ) − FreqHz·τ, plus the phase noise.
// Within a block that is a parabola. turnCarrier adds the crystal's wander.
func (c *Channel) planCarrier() {
	const half = blockSamples / 2
	rate, freq := c.config.RateHz, c.sent.FreqHz
	steady := (freq - c.config.FreqHz + freq*c.config.ExtraCarrier) / rate
	early, late := freq/rate*c.meanOffset(0, half), freq/rate*c.meanOffset(half, blockSamples)
	chirp := (late - early) / half

	z := turn(productMod(c.next, steady, 1) + freq*c.config.Clocks.lead(float64(c.next)/rate))
	step, bend := turn(steady+early-chirp*(half-1)/2), turn(chirp)
	for i := range c.carrier {
		c.carrier[i] = complex64(z)
		z *= step
		step *= bend
	}
	if sigma := c.walkStep(); sigma > 0 {
		for i := range c.carrier {
			c.walk += sigma * c.phaseRand.NormFloat64()
			c.carrier[i] *= complex64(turn(c.walk))
		}
	}
	if c.loopNoise != nil {
		c.loopNoise.modulate(c.carrier[:])
	}
	if c.spur != nil {
		c.spur.modulate(c.carrier[:], c.next)
	}
}
