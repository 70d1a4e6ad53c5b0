package link

import (
	"encoding/binary"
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

// The uses of random numbers. Each has its own stream, so that changing one
// setting leaves the others' draws as they were.
const (
	streamPaths = iota
	streamNoise
	streamPhase
)

// newRand returns the generator for one use. ChaCha8 spreads the four small
// numbers over the state of the faster PCG.
func newRand(seed, use, a, b uint64) *rand.Rand {
	var key [32]byte
	for i, word := range [...]uint64{seed, use, a, b} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	mix := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(mix.Uint64(), mix.Uint64()))
}
