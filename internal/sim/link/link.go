// Package link simulates, in the time domain, the way from a transmitter that
// loops one period to a receiver's samples. It knows nothing of OFDM, and
// shares no model or code with the estimators that it is used to test.
package link

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Config is the receiver and everything on the way to it.
type Config struct {
	Seed uint64
	Run  uint64 // changes the noise and keeps the paths

	Receivers      int
	FreqHz, RateHz float64

	Clocks       Clocks
	Wander       *Wander // nil for none
	ExtraCarrier float64 // fractional offset of the carrier alone
	LinewidthHz  float64
	Synthesizer  Synthesizer

	Modulator Modulator
	Underruns []Underrun // in order, and not overlapping

	Multipath    Multipath
	DelaySamples float64
	StartSample  int64 // nothing is heard before it

	// Ambient, if not nil, stores what else is on the air, from sample first on.
	Ambient func(dst []complex64, first int64)

	ToneAmplitude, ToneHz float64
	Bursts                Bursts
	GainSteps             []GainStep // in order
	FrontEnd              FrontEnd
}

// A Transmission is a period, indexed [antenna][sample], sent in a loop.
type Transmission struct {
	Period         [][]complex128
	FreqHz, RateHz float64
	RMS            float64 // at each receive channel
}

// blockSamples is how many samples are made at a time. Each block takes its
// time and phase afresh from the clocks, so that no rounding accumulates.
const blockSamples = 512

// A Channel is an endless run of received samples.
type Channel struct {
	config Config
	sent   Transmission
	tables []table // nil in silence

	noise     []*rand.Rand
	phaseRand *rand.Rand
	walk      float64 // phase noise so far, in cycles

	// Each is nil if the link lacks that flaw.
	loopNoise *loopNoise
	spur      *spur
	bursts    *burstTrain

	underruns []Underrun // not yet over
	lateS     float64    // the sum of those that are
	gainSteps []GainStep // still to come
	gain      float64    // the product of those that came

	next   int64 // number of the first sample after the block
	block  [][]complex64
	unread int // samples at the block's end

	// Shared by the antennas, for each sample of the block.
	entry   [blockSamples]int32
	weight  [blockSamples]float32
	carrier [blockSamples]complex64
	ambient [blockSamples]complex64
}

// New returns a channel on which nothing is transmitted.
func New(config Config) *Channel {
	c := &Channel{
		config:    config,
		phaseRand: newRand(config.Seed, streamPhase, config.Run, 0),
		loopNoise: newLoopNoise(config),
		spur:      newSpur(config),
		bursts:    newBurstTrain(config),
		underruns: config.Underruns,
		gainSteps: config.GainSteps,
		gain:      1,
	}
	for rx := range config.Receivers {
		c.noise = append(c.noise, newRand(config.Seed, streamNoise, config.Run, uint64(rx)))
		c.block = append(c.block, make([]complex64, blockSamples))
	}
	return c
}

// Hear puts t on the air, from the next block of samples on.
func (c *Channel) Hear(t Transmission) { c.sent, c.tables = t, c.config.tabulate(t) }

// Silence takes the transmission off the air, from the next block on.
func (c *Channel) Silence() { c.tables = nil }

// Read stores the next samples in dst[rx][from:to].
func (c *Channel) Read(dst [][]complex64, from, to int) error {
	for from < to {
		if c.unread == 0 {
			if err := c.fill(); err != nil {
				return err
			}
		}
		n := min(to-from, c.unread)
		for rx, block := range c.block {
			copy(dst[rx][from:from+n], block[blockSamples-c.unread:])
		}
		from += n
		c.unread -= n
	}
	return nil
}

// Skip lets n samples go by.
func (c *Channel) Skip(n int64) {
	made := min(n, int64(c.unread))
	c.unread -= int(made)
	c.next += n - made
	c.walk += c.walkStep() * math.Sqrt(float64(n-made)) * c.phaseRand.NormFloat64()
	if c.loopNoise != nil {
		c.loopNoise.skip(n - made)
	}
}

// sampleAt is the number of the sample nearest to a reading of the receiver's clock.
func (c *Channel) sampleAt(rxS float64) int64 { return int64(math.Round(rxS * c.config.RateHz)) }

// inBlock is a sample's index in the block that starts at sample first, held to
// the block's ends.
func inBlock(sample, first int64) int { return int(min(max(sample-first, 0), blockSamples)) }

// walkStep is the phase noise's standard deviation over one sample, in cycles.
func (c *Channel) walkStep() float64 {
	return math.Sqrt(c.config.LinewidthHz / c.config.RateHz / (2 * math.Pi))
}

func (c *Channel) fill() error {
	if s := float64(c.next) / c.config.RateHz; c.config.Clocks.runaway(s) {
		return fmt.Errorf("after %.0f s an oscillator has drifted by a tenth of its frequency; lower the drift", s)
	}
	silent := blockSamples
	if c.tables != nil {
		silent = inBlock(c.config.StartSample, c.next)
		c.plan()
	}
	for rx, block := range c.block {
		if c.tables != nil {
			c.sample(block, c.tables[rx])
		}
		clear(block[:silent])
		c.addTone(block)
	}
	c.addAmbient()
	if c.bursts != nil {
		c.bursts.add(c.block, c.next)
	}
	c.receive()
	c.next += blockSamples
	c.unread = blockSamples
	return nil
}

func (c *Channel) sample(dst []complex64, t table) {
	nextRow := t[len(c.sent.Period[0]):]
	for i := range dst[:blockSamples] {
		a, b, w, z := t[c.entry[i]], nextRow[c.entry[i]], c.weight[i], c.carrier[i]
		re, im := real(a)+w*(real(b)-real(a)), imag(a)+w*(imag(b)-imag(a))
		dst[i] = complex(re*real(z)-im*imag(z), re*imag(z)+im*real(z))
	}
}
