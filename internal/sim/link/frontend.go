package link

import (
	"math"
	"math/rand/v2"
)

// A FrontEnd is what one receive channel does to the signal at its antenna.
type FrontEnd struct {
	NoiseRMS float64
	// The Q branch gives QGain·(Q·cos QPhaseRad + I·sin QPhaseRad).
	QGain, QPhaseRad float64
	DC               complex128
	Bits             int // 0 for floating point
}

// digitise adds noise, IQ imbalance and DC to x, then clips and rounds it.
func (f FrontEnd) digitise(x []complex64, noise *rand.Rand) {
	sigma := f.NoiseRMS / math.Sqrt2
	sin, cos := math.Sincos(f.QPhaseRad)
	qFromI, qFromQ := f.QGain*sin, f.QGain*cos
	// Adding and taking away a number whose last place is worth one step
	// rounds to that step.
	top, rounder := 1.0, 0.0
	if f.Bits > 0 {
		step := math.Ldexp(1, 1-f.Bits)
		top, rounder = 1-step, 3*(1<<51)*step
	}
	convert := func(v float64) float32 {
		if v > top {
			v = top
		} else if v < -1 {
			v = -1
		}
		return float32(v + rounder - rounder)
	}
	for n, v := range x {
		i := float64(real(v)) + sigma*noise.NormFloat64()
		q := float64(imag(v)) + sigma*noise.NormFloat64()
		x[n] = complex(convert(i+real(f.DC)), convert(q*qFromQ+i*qFromI+imag(f.DC)))
	}
}

// A GainStep multiplies all that the receiver hears, its own noise included, by
// Gain from TimeS on.
type GainStep struct {
	TimeS, Gain float64
}

// receive passes each antenna's block through the gain steps and the front end.
func (c *Channel) receive() {
	for from := 0; from < blockSamples; {
		to := c.passGainSteps(from)
		frontEnd := c.config.FrontEnd
		frontEnd.NoiseRMS *= c.gain
		for rx, block := range c.block {
			if c.gain != 1 {
				for i := from; i < to; i++ {
					block[i] *= complex(float32(c.gain), 0)
				}
			}
			frontEnd.digitise(block[from:to], c.noise[rx])
		}
		from = to
	}
}

// passGainSteps takes the steps up to sample from of the block into the gain. It
// returns where in the block the next one comes.
func (c *Channel) passGainSteps(from int) int {
	for ; len(c.gainSteps) > 0; c.gainSteps = c.gainSteps[1:] {
		if at := inBlock(c.sampleAt(c.gainSteps[0].TimeS), c.next); at > from {
			return at
		}
		c.gain *= c.gainSteps[0].Gain
	}
	return blockSamples
}
