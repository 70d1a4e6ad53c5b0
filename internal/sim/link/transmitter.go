package link

import (
	"math"
	"math/cmplx"
)

// A Modulator is the flaws of each transmit channel's IQ mixer, as amplitudes
// against that channel's signal.
type Modulator struct {
	Leakage, Image float64
}

// distort returns x + Image·x* + Leakage·rms(x), each flaw with its own phase.
func (m Modulator) distort(period []complex128, seed uint64, tx int) []complex128 {
	var power float64
	for _, x := range period {
		power += real(x*cmplx.Conj(x)) / float64(len(period))
	}
	rng := newRand(seed, streamModulator, uint64(tx), 0)
	leakage := complex(m.Leakage*math.Sqrt(power), 0) * turn(rng.Float64())
	image := complex(m.Image, 0) * turn(rng.Float64())
	distorted := make([]complex128, len(period))
	for i, x := range period {
		distorted[i] = x + image*cmplx.Conj(x) + leakage
	}
	return distorted
}

// An Underrun silences the transmitter, which then goes on from where it
// stopped. The waveform is DurationS late from then on, and the carrier is not.
type Underrun struct {
	TimeS, DurationS float64
}

// Underruns counts those that began before the next sample to be read.
func (c *Channel) Underruns() (count int) {
	now := c.next - int64(c.unread)
	for _, u := range c.config.Underruns {
		if c.sampleAt(u.TimeS) >= now {
			break
		}
		count++
	}
	return count
}

// passUnderruns takes the underruns that are over by sample from of the block
// into the waveform's delay. It returns where in the block the next one ends.
func (c *Channel) passUnderruns(from int) int {
	for ; len(c.underruns) > 0; c.underruns = c.underruns[1:] {
		u := c.underruns[0]
		if end := inBlock(c.sampleAt(u.TimeS+u.DurationS), c.next); end > from {
			return end
		}
		c.lateS += u.DurationS
	}
	return blockSamples
}

// muteUnderrun silences the part of s that the next underrun covers.
func (c *Channel) muteUnderrun(s segment) {
	if len(c.underruns) == 0 {
		return
	}
	if start := inBlock(c.sampleAt(c.underruns[0].TimeS), c.next); start < s.to {
		clear(c.carrier[max(start, s.from):s.to])
	}
}
