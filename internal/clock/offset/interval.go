package offset

import "math"

// An interval holds the observations of one span of time.
type interval struct {
	// carrier is in cycles and clock in microseconds, so their slopes are in Hz and ppm.
	carrier, clock phaseRecord
	// clockBroke holds a Break until the next observation that shows the clock.
	clockBroke bool
	clean, all powers // of the observations that were not Disturbed, and of all
}

// powers are sums over observations.
type powers struct {
	signal, noise float64
	count         int
}

func (p *powers) add(o Observation) {
	p.signal += o.SignalPower
	p.noise += o.NoisePower
	p.count++
}

// minCleanShare of the observations must be free of interference for it to count as
// bursts. With fewer, it is the link's noise.
const minCleanShare = 0.1

func (in *interval) snrDB() float64 {
	p := in.clean
	if float64(p.count) < minCleanShare*float64(in.all.count) {
		p = in.all
	}
	return 10 * math.Log10(p.signal/p.noise)
}

// close ends the last runs, and reports whether the carrier shows a slope.
func (in *interval) close() bool {
	in.carrier.closeRun()
	in.clock.closeRun()
	return in.carrier.differences() > 0
}

func newInterval(points int) interval {
	return interval{carrier: phaseRecord{capacity: points}, clock: phaseRecord{capacity: points}}
}

func (in *interval) add(o Observation) {
	in.all.add(o)
	if !o.Disturbed {
		in.clean.add(o)
	}

	var averagedS float64
	if o.Averaged {
		averagedS = o.StepS
	}
	in.carrier.add(datum{
		timeS: o.TimeS, averagedS: averagedS, newRun: o.Break,
		value: o.Phase, variance: o.PhaseVar, stepVar: o.PhaseStepVar,
	})
	in.clockBroke = in.clockBroke || o.Break
	if o.CarrierOnly {
		return
	}
	in.clock.add(datum{
		timeS: o.TimeS, averagedS: averagedS, newRun: in.clockBroke,
		value: o.TimeErrorS * 1e6, variance: o.TimeErrorVar * 1e12,
	})
	in.clockBroke = false
}

// expectRipple takes the ripple's phase from a first fit of the clock. The time
// errors themselves would not do: their noise would explain itself.
func (in *interval) expectRipple(sampleS, middleS float64) {
	if sampleS == 0 {
		return
	}
	clock, ok := in.clock.fit(middleS)
	if !ok || clock.drift == nil {
		return
	}
	timeErrorSamples := func(timeS float64) float64 {
		t := timeS - middleS
		return (clock.slope.Value + clock.drift.Value*t/2) * t * 1e-6 / sampleS
	}
	// An alias as strong as the signal moves the phase by a radian, and the timing by a sample.
	in.carrier.expectRipple(1/(2*math.Pi), timeErrorSamples)
	in.clock.expectRipple(sampleS*1e6, timeErrorSamples)
}
