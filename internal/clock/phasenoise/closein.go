package phasenoise

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// Up to closeInShare of the observations' rate, their averaging and aliasing cost under 1 dB.
	closeInShare = 0.25
	// frequencyWeight is that of each step in the carrier's running frequency.
	frequencyWeight = 1.0 / 16
	// The amplitude has stepped, as with a gain, if it moves by minGainStep and by gainStepSigmas.
	minGainStep, gainStepSigmas = 0.05, 8
)

// A value is one step of the close-in record.
type value struct {
	phase, amplitude float64
	// flaw is an error like that which bridging has put into phase.
	flaw float64
}

// closeIn puts observations on an even grid, and passes them down the cascade.
type closeIn struct {
	bridge  bridge
	cascade *stage // nil before the first observation

	last    offset.Observation // that was not Disturbed
	running bool               // whether last is of this run
	// originS is the run's first instant by the transmitter's clock, and hz its running frequency.
	originS, hz float64
	// baseHz is taken off the phase, which keeps it small. It is NaN until the run's second observation.
	baseHz float64
	value  value // of last, before the correction for its place

	observations, steps float64
	whiteVars, stepVars float64
	// slips is how many samples the clocks have slid over slipS.
	slips, slipS float64
}

func (c *closeIn) add(o offset.Observation) {
	if o.Break {
		c.cut()
	}
	if o.Disturbed || !(o.StepS > 0) {
		return
	}
	if c.cascade == nil {
		c.cascade = newStage(1/o.StepS, 0, transformers{})
	}
	last, apartS := c.last, o.TimeS-c.last.TimeS
	steps := math.Round(apartS / o.StepS)
	if steps < 1 || steps-1 > maxBridged {
		c.cut()
	}
	c.last = o
	c.observations, c.whiteVars = c.observations+1, c.whiteVars+o.PhaseVar
	if !c.running {
		c.running, c.originS, c.baseHz, c.value = true, o.TimeS+o.TimeErrorS, math.NaN(), value{}
		c.bridge.add(c.value, c.cascade)
		return
	}
	c.steps, c.stepVars = c.steps+steps, c.stepVars+o.PhaseStepVar

	hz := (o.Phase - last.Phase) / apartS
	if math.IsNaN(c.baseHz) {
		c.baseHz, c.hz = hz, hz
	}
	c.hz += frequencyWeight * (hz - c.hz)
	c.value.phase += 2 * math.Pi * (hz - c.baseHz) * apartS
	c.value.amplitude += amplitudeChange(last, o)
	v := c.value
	if o.SampleS > 0 {
		// Observations fall on whole samples, up to one from their place on the grid.
		lateS := math.Remainder(o.TimeS+o.TimeErrorS-c.originS, o.StepS)
		v.phase -= 2 * math.Pi * (c.hz - c.baseHz) * lateS
		c.slips, c.slipS = c.slips+(o.TimeErrorS-last.TimeErrorS)/o.SampleS, c.slipS+apartS
	}
	for range int(steps) - 1 {
		c.bridge.add(value{phase: math.NaN()}, c.cascade)
	}
	c.bridge.add(v, c.cascade)
}

// amplitudeChange leaves out a step in gain, whose spectrum would hide the amplitude's lines.
func amplitudeChange(from, to offset.Observation) float64 {
	change := math.Log(to.SignalPower/from.SignalPower) / 2
	std := 2 * math.Pi * math.Sqrt(from.PhaseVar+to.PhaseVar)
	if math.Abs(change) < max(minGainStep, gainStepSigmas*std) {
		return change
	}
	return 0
}

// cut ends the run: no segment reaches across.
func (c *closeIn) cut() {
	if c.running {
		c.bridge.flush(c.cascade)
		c.cascade.restart()
	}
	c.running = false
}

// spectra returns those that have a segment, the finest first.
func (c *closeIn) spectra() (all []*spectrum) {
	for s := c.cascade; s != nil; s = s.next {
		for _, sp := range s.spectra {
			if sp.segments > 0 {
				all = append([]*spectrum{sp.finished(c.noiseResponse)}, all...)
			}
		}
	}
	return all
}

// lineResponse is the share of a line's power that an observation's averaging passes.
func (c *closeIn) lineResponse(hz float64) float64 {
	sinc := scalar.Sinc(hz * c.last.StepS)
	switch {
	case c.last.Triangular:
		return math.Pow(sinc, 4)
	case c.last.Averaged:
		return sinc * sinc
	}
	return 1
}

// noiseResponse is lineResponse for noise. What a plain mean takes from white noise,
// aliasing puts back, and from steep noise it does not. Half way is within 0.5 dB of both.
func (c *closeIn) noiseResponse(hz float64) float64 {
	if c.last.Triangular {
		return c.lineResponse(hz)
	}
	return math.Sqrt(c.lineResponse(hz))
}

// linkVariances returns the means of the observations' own variances, for each step.
func (c *closeIn) linkVariances() (whiteVar, stepVar float64) {
	return c.whiteVars / max(c.observations, 1), c.stepVars / max(c.steps, 1)
}

// setFloors adds the link's noise to floors that so far hold the flaws of bridging.
// It takes off the density of the copies, which observations have as products do.
func (c *closeIn) setFloors(spectra []*spectrum, whiteVar, stepVar, copies float64) {
	stepS := c.last.StepS
	for _, s := range spectra {
		for k := 1; k < len(s.floor); k++ {
			summing := 2 * math.Sin(math.Pi*s.hz(k)*stepS)
			s.white[k] = 4 * math.Pi * math.Pi * stepS * (whiteVar + stepVar/(summing*summing))
			s.floor[k] += s.white[k]
			s.noise[k] -= copies
		}
	}
}

// slipHz returns how many samples a second the clocks slide, or 0 if that is unknown.
func (c *closeIn) slipHz() float64 { return c.slips / max(c.slipS, c.last.StepS) }

// aliasHz returns where a line at hz appears among the observations, which keep the transmitter's time.
func (c *closeIn) aliasHz(hz float64) float64 {
	return math.Abs(math.Remainder(hz, (1+c.slipHz()*c.last.SampleS)/c.last.StepS))
}
