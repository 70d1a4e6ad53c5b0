package tone

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	// chunkLen samples are decoded at a time.
	chunkLen = 4096
	// loopGain is the share of each error in frequency that the oscillator takes up.
	loopGain = 0.25

	// A reading counts from minStepSNR, where its phase is good to 0.3 radians. It
	// must also have minUsualShare of the recent power, or the leak from another line
	// could stand in for a tone that has gone.
	minStepSNR    = 6
	minUsualShare = 0.03
	usualSteps    = 8

	// A tone that drifts toward DC is dropped once it would need leakSlack times its step.
	leakSlack = 2
)

// A reading is the tone over two steps, under a triangular window. That keeps DC
// and other lines out far better than one step's plain mean. The windows add up to a
// constant, so the readings together lose nothing, and count as one step each.
type reading struct {
	middle int64
	// phase is in cycles, unwrapped, and variance its Cramér-Rao bound.
	phase, variance float64
	power           float64
}

// A meter mixes the tone to 0 Hz with an oscillator that follows it. The readings
// add the oscillator's phase back, so they owe nothing to the loop.
type meter struct {
	window *stream.Window
	tone   *choice // whose frequency is the oscillator's
	dc     float64
	raw    stream.Floats
	wide   wideFeed

	at    int64   // the next sample
	phase float64 // the oscillator's there
	// rising is the step before at, under the window's first half, and risingFreq the
	// oscillator's frequency in it. Neither is valid unless primed.
	rising     complex128
	risingFreq float64
	primed     bool

	last       *reading // nil unless the step before gave one
	usualPower float64
	// patience is the sample at which to search afresh, unless a run has been observed by then.
	patience int64
}

func newMeter(w *stream.Window, c *choice, dc float64, at int64) *meter {
	m := &meter{window: w, tone: c, dc: dc, raw: stream.NewFloats(w.Channels(), chunkLen), at: at, usualPower: c.power}
	m.renewPatience()
	return m
}

func (m *meter) renewPatience() { m.patience = m.at + m.tone.dwell + 2*minRunSteps*m.tone.step }

// An ending says why there is no next reading.
type ending int

const (
	notEnded ending = iota
	faded
	reportedGap
	endOfStream
)

// next returns the next reading.
func (m *meter) next() (reading, ending) {
	for {
		from, to := m.at, m.at+m.tone.step
		end := m.window.Fill(to)
		if gaps := m.window.Gaps(from-1, end-1); len(gaps) > 0 && (m.primed || gaps[len(gaps)-1].At > from) {
			m.wide.to.Cut()
			m.at, m.primed, m.last = gaps[len(gaps)-1].At, false, nil
			return reading{}, reportedGap
		}
		if end < to {
			m.at = end
			return reading{}, endOfStream
		}
		freq := m.tone.freq
		rising, falling := m.mix()
		sum := m.rising + falling
		// The oscillator's mean phase under the window, which has a kink in the middle.
		oscillator := m.phase + (freq-m.risingFreq)*float64(m.tone.step)/6
		primed := m.primed

		m.at, m.phase = to, m.phase+freq*float64(m.tone.step)
		m.rising, m.risingFreq, m.primed = rising, freq, true
		m.window.Discard(to)
		if primed {
			return m.read(from, sum, oscillator)
		}
	}
}

// mix returns the next step's mixed samples, weighted by a ramp up and by a ramp down.
func (m *meter) mix() (rising, falling complex128) {
	step := m.tone.step
	var sum, sumOfSums complex128
	phasor, turn := scalar.Turn(-m.phase), scalar.Turn(-m.tone.freq)
	for done := int64(0); done < step; done += chunkLen {
		raw := m.raw.Slice(0, int(min(chunkLen, step-done)))
		m.window.Read(raw, m.at+done)
		m.wide.offer(raw[m.tone.channel], m.at+done, m.tone.freq)
		for _, z := range raw[m.tone.channel] {
			sum += complex128(z) * phasor
			sumOfSums += sum // which weighs sample n by step − n
			phasor *= turn
		}
	}
	n := float64(step)
	falling = scalar.Scale(sumOfSums, 1/(n*n))
	return scalar.Scale(sum, 1/n) - falling, falling
}

// read makes a reading of the mixed samples' mean about middle, and steers the oscillator.
func (m *meter) read(middle int64, mean complex128, oscillator float64) (reading, ending) {
	tone, step := m.tone, float64(m.tone.step)
	power := scalar.Power(mean)
	snr := power * step / tone.noise
	heard := snr > minStepSNR && power > minUsualShare*m.usualPower && !math.IsInf(power, 1)
	if !heard || stepClearOf(tone.dcPower/tone.power, distance(tone.freq, m.dc)) > leakSlack*step {
		m.last = nil
		m.wide.to.Drop()
		return reading{}, faded
	}
	m.usualPower += (power - m.usualPower) / usualSteps
	r := reading{
		middle: middle, power: power,
		phase:    oscillator + cmplx.Phase(mean)/(2*math.Pi),
		variance: 1 / (2 * snr * 4 * math.Pi * math.Pi),
	}
	if m.last != nil {
		predicted := m.last.phase + tone.freq*step
		innovation := math.Remainder(r.phase-predicted, 1)
		r.phase = predicted + innovation
		tone.freq += loopGain * innovation / step
	}
	m.last = &r
	return r, notEnded
}
