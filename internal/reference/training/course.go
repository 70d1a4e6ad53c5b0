package training

import "math"

// A course predicts the signal's phase and place from the last fix. Periods of
// the waveform are numbered, and period p begins at sample origin + p·P − lead.
type course struct {
	period int
	origin int64

	at   float64 // the period, with fraction, at which lead holds
	lead float64
	slip float64 // growth of lead for each period

	sample float64 // the sample at which phase holds
	phase  float64
	freq   float64
}

// A slot is a stretch of whole periods, placed to the nearest sample. Folds
// that all begin at one point of the waveform share the small errors that come
// from its uneven envelope, so that those cancel in the slopes.
type slot struct {
	first   int64
	periods int
	start   int64
	delay   float64 // predicted, of the signal within the slot
	whole   float64 // the whole samples of lead that start allows for
}

func (c *course) slot(first int64, periods int) slot {
	s := slot{first: first, periods: periods}
	lead := c.leadAt(s.middle())
	s.whole = math.Round(lead)
	s.start, s.delay = c.origin+first*int64(c.period)-int64(s.whole), s.whole-lead
	return s
}

func (s slot) middle() float64 { return float64(s.first) + float64(s.periods)/2 }

func (c *course) end(s slot) int64 { return s.start + int64(s.periods*c.period) }

func (c *course) middleSample(s slot) float64 { return float64(s.start+c.end(s)-1) / 2 }

func (c *course) leadAt(period float64) float64 { return c.lead + c.slip*(period-c.at) }

func (c *course) phaseAt(sample float64) float64 { return c.phase + c.freq*(sample-c.sample) }

// arrival returns where period p begins.
func (c *course) arrival(p int64) float64 {
	return float64(c.origin+p*int64(c.period)) - c.leadAt(float64(p))
}

// surprise returns how far a slot's fit lies from the prediction.
func (c *course) surprise(s slot, f fit) (phase, lead float64) {
	return wrap(f.phase() - c.phaseAt(c.middleSample(s))), s.whole - f.delay - c.leadAt(s.middle())
}

// fix moves the course onto a slot's fit, and its rates by the share gain of
// the way to those that would have predicted it.
func (c *course) fix(s slot, f fit, gain float64) {
	phase, lead := c.surprise(s, f)
	at, sample := s.middle(), c.middleSample(s)
	c.phase, c.lead = c.phaseAt(sample)+phase, c.leadAt(at)+lead
	if gain > 0 {
		c.freq += gain * phase / (sample - c.sample)
		c.slip += gain * lead / (at - c.at)
	}
	c.at, c.sample = at, sample
}
