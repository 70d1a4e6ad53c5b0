package link

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Bursts are packets of white noise that start at random, as a Poisson process,
// and last from a third of LongestS to all of it. All antennas get them at the
// same times, each with its own noise. Where bursts overlap, their powers add.
type Bursts struct {
	PerS, LongestS float64
	RMS            float64
}

// A burstTrain is one run of Bursts. Its times are in samples.
type burstTrain struct {
	meanGap, longest, rms float64
	times, noise          *rand.Rand

	nextStart float64
	onAir     []burst
}

type burst struct{ start, end float64 }

// newBurstTrain returns nil if there are no bursts.
func newBurstTrain(c Config) *burstTrain {
	if c.Bursts.PerS == 0 {
		return nil
	}
	return &burstTrain{
		meanGap:   c.RateHz / c.Bursts.PerS,
		longest:   c.RateHz * c.Bursts.LongestS,
		rms:       c.Bursts.RMS,
		times:     newRand(c.Seed, streamBurstTimes, c.Run, 0),
		noise:     newRand(c.Seed, streamBurstNoise, c.Run, 0),
		nextStart: math.Inf(-1),
	}
}

// advance finds the bursts that touch the block that starts at sample first.
func (b *burstTrain) advance(first float64) {
	// A Poisson process has no memory, so it can start afresh after a long
	// skip, just early enough for any burst that is still on the air.
	if earliest := first - b.longest; b.nextStart < earliest {
		b.nextStart = earliest + b.meanGap*b.times.ExpFloat64()
	}
	for b.nextStart < first+blockSamples {
		b.onAir = append(b.onAir, burst{b.nextStart, b.nextStart + uniform(b.times, b.longest/3, b.longest)})
		b.nextStart += b.meanGap * b.times.ExpFloat64()
	}
	b.onAir = slices.DeleteFunc(b.onAir, func(p burst) bool { return p.end <= first })
}

// add adds the bursts to each antenna's block, which starts at sample first.
func (b *burstTrain) add(blocks [][]complex64, first int64) {
	b.advance(float64(first))
	sigma := b.rms / math.Sqrt2
	for _, p := range b.onAir {
		from, to := inBlock(int64(math.Ceil(p.start)), first), inBlock(int64(math.Ceil(p.end)), first)
		for _, block := range blocks {
			for i := from; i < to; i++ {
				block[i] += complex64(complex(sigma*b.noise.NormFloat64(), sigma*b.noise.NormFloat64()))
			}
		}
	}
}
