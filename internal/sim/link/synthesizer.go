package link

import (
	"math"
	"math/rand/v2"
)

// A Synthesizer is the phase noise that the carrier has and the sample clock has not.
type Synthesizer struct {
	// L(f) = PlateauPerHz / (1 + (f/BandwidthHz)²), as a ratio to the carrier.
	PlateauPerHz, BandwidthHz float64
	// SpurAmplitude is that of each sideband at ±SpurHz, against the carrier.
	SpurAmplitude, SpurHz float64
}

// loopNoise is a first-order process: phase ← pole·phase + white noise.
type loopNoise struct {
	pole, rmsCycles float64
	cycles          float64
	rng             *rand.Rand
}

// newLoopNoise returns nil if there is no noise. The process's two-sided density
// at 0 Hz, variance·(1 + pole)/((1 − pole)·rate), is set to the plateau, so that
// noise from beyond the sample rate does not alias onto it.
func newLoopNoise(c Config) *loopNoise {
	if c.Synthesizer.PlateauPerHz == 0 {
		return nil
	}
	pole := math.Exp(-2 * math.Pi * c.Synthesizer.BandwidthHz / c.RateHz)
	variance := c.Synthesizer.PlateauPerHz * c.RateHz * (1 - pole) / (1 + pole)
	n := &loopNoise{pole: pole, rmsCycles: math.Sqrt(variance) / (2 * math.Pi), rng: newRand(c.Seed, streamSynthesizer, c.Run, 0)}
	n.cycles = n.rmsCycles * n.rng.NormFloat64()
	return n
}

func (n *loopNoise) skip(samples int64) {
	kept := math.Pow(n.pole, float64(samples))
	n.cycles = kept*n.cycles + n.rmsCycles*math.Sqrt(1-kept*kept)*n.rng.NormFloat64()
}

func (n *loopNoise) modulate(carrier []complex64) {
	sigma := n.rmsCycles * math.Sqrt(1-n.pole*n.pole)
	for i := range carrier {
		n.cycles = n.pole*n.cycles + sigma*n.rng.NormFloat64()
		carrier[i] *= complex64(turn(n.cycles))
	}
}

// A spur is phase modulation by one sine wave.
type spur struct {
	peakCycles, cyclesPerSample, startCycles float64
}

// newSpur returns nil if there is no spur, or the receiver's filter takes it out.
func newSpur(c Config) *spur {
	amplitude, cyclesPerSample := c.Synthesizer.SpurAmplitude, c.Synthesizer.SpurHz/c.RateHz
	if amplitude == 0 || cyclesPerSample > 0.5 {
		return nil
	}
	// A peak of β rad gives sidebands of J₁(β)/J₀(β), which is about β/2. Up to
	// −10 dBc, each round cuts the error of that to a ninth.
	const rounds = 4
	peakRad := 2 * amplitude
	for range rounds {
		peakRad *= amplitude * math.J0(peakRad) / math.J1(peakRad)
	}
	return &spur{peakRad / (2 * math.Pi), cyclesPerSample, newRand(c.Seed, streamSpur, c.Run, 0).Float64()}
}

// modulate takes the carrier from sample number first on.
func (s *spur) modulate(carrier []complex64, first int64) {
	z, step := turn(productMod(first, s.cyclesPerSample, 1)+s.startCycles), turn(s.cyclesPerSample)
	for i := range carrier {
		carrier[i] *= complex64(turn(s.peakCycles * imag(z)))
		z *= step
	}
}
