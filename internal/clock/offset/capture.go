package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// stepSigmas is how far a step must stand out from the fitted noise.
	stepSigmas = 6
	// usualLossS is about one USB transfer. A much longer loss shows as a step in frequency.
	usualLossS = 0.01
)

// A FrequencyStep is a sudden change of the carrier offset, as when a TCXO hops.
type FrequencyStep struct {
	// TimeS is when, on the scale of Observation.TimeS.
	TimeS float64
	// Hz is the offset after the step less that before, and StdHz its standard error.
	Hz, StdHz float64
}

// A timing says how well the times of a capture's observations are known.
type timing struct {
	span
	endsStdS float64 // of the span's ends
	untimed  int     // losses of unknown length
}

func (t timing) lossS() float64 {
	if t.untimed == 0 {
		return 0
	}
	return usualLossS
}

// estimate fits a crystal to the whole capture, or returns false if there is too little of it.
func (in *interval) estimate(t timing) (Estimate, bool) {
	carrier, ok := fitCarrier(&in.carrier, t)
	if !ok {
		return Estimate{}, false
	}
	e := Estimate{SNRdB: in.snrDB(), FromS: t.fromS, ToS: t.toS}
	var shownLossS float64
	e.FrequencySteps, shownLossS = carrier.steps()
	// Losses all move later times the same way, so they add up in full.
	lostShare := min(1, (shownLossS+usualLossS*float64(t.untimed))/t.lengthS())
	timeShare := lostShare + t.endsStdS/t.lengthS()
	excursion := carrier.excursion()

	cfo, drift := carrier.trend(&in.carrier)
	cfo.Std = math.Hypot(cfo.Std, excursion*timeShare)
	drift.Std = math.Hypot(drift.Std, drift.Value*lostShare)
	e.CFOHz, e.CarrierDriftHzPerS = cfo, &drift
	if in.clock.differences() == 0 {
		return e, true
	}

	clock := newCrystal(&in.clock, t.span, nil, t.lossS())
	clock.borrowed = carrier.bendOn(clock.grid)
	if !clock.settle() {
		return Estimate{}, false
	}
	sfo, clockDrift := clock.trend(&in.clock)
	clockExcursion := clock.excursion()
	if clock.borrowed != nil {
		// What the carrier's bend leaves unknown of the drift is unknown to the clock as well.
		last := len(clock.curves)
		ppmPerHz := math.Hypot(clock.fit.coefficients[last], clock.fit.std(last))
		clockDrift.Std = math.Hypot(clockDrift.Std, ppmPerHz*drift.Std)
		clockExcursion = max(clockExcursion, math.Abs(clock.fit.coefficients[last])*excursion)
	}
	sfo.Std = math.Hypot(sfo.Std, clockExcursion*timeShare)
	clockDrift.Std = math.Hypot(clockDrift.Std, clockDrift.Value*lostShare)
	e.SFOPPM, e.ClockDriftPPMPerS = &sfo, &clockDrift
	return e, true
}

// fitCarrier fits a step at each kink, and again without those that the fit does not bear out.
func fitCarrier(rec *phaseRecord, t timing) (*crystal, bool) {
	if rec.differences() < minDriftDifferences {
		return nil, false
	}
	for kinks := rec.kinks(); ; {
		c := newCrystal(rec, t.span, kinks, t.lossS())
		ok := c.settle()
		var kept []kink
		for i, k := range kinks {
			if step := firstKinkTerm + 2*i; ok && math.Abs(c.fit.coefficients[step]) > stepSigmas*c.fit.std(step) {
				kept = append(kept, k)
			}
		}
		if len(kept) == len(kinks) {
			return c, ok
		}
		kinks = kept
	}
}

// trend returns the mean slope and the drift of the record that c was fitted to.
func (c *crystal) trend(rec *phaseRecord) (mean, drift summary.Measurement) {
	measurement := func(value, std, boundVar float64) summary.Measurement {
		bound := math.Sqrt(boundVar)
		return summary.Measurement{Value: value, Std: max(std, bound), CRLBStd: &bound}
	}
	bound, s := newModel(rec, c.middleS()).solve(0), c.lengthS()
	mean = measurement((c.rough+c.fit.coefficients[meanTerm])/s, c.fit.std(meanTerm)/s, bound.slopeVar)
	drift = measurement(c.fit.coefficients[driftTerm]/(s*s), c.fit.std(driftTerm)/(s*s), bound.driftVar)
	return mean, drift
}

// steps returns the steps in frequency, and the lost time that explains any others.
// A step at an uncounted loss is taken for lost time if the drift there would have
// made it in less than the span.
func (c *crystal) steps() (steps []FrequencyStep, lostS float64) {
	for i, k := range c.kinks {
		term := firstKinkTerm + 2*i
		size, jump := c.fit.coefficients[term], c.fit.coefficients[term+1]
		drift := c.driftAt(c.place(k.timeS()))
		tookS := size / drift * c.lengthS()
		// A break that was bridged no longer shows, but its usual loss still makes a step.
		usual := math.Abs(tookS) < stepSigmas*c.lossS
		long := c.lossS > 0 && k.atBreak && tookS > 0 && tookS < c.lengthS() && math.Abs(drift) > 3*c.fit.std(driftTerm)
		if usual || long {
			lostS += math.Abs(tookS)
			continue
		}
		steps = append(steps, FrequencyStep{
			TimeS: max(k.afterS, min(k.timeS()-jump/size*c.lengthS(), k.beforeS)),
			Hz:    size / c.lengthS(), StdHz: c.fit.std(term) / c.lengthS(),
		})
	}
	return steps, lostS
}

// excursion returns how far drift, warm-up and steps take the slope from its mean.
// Time that is missing from the span moves the mean by up to its share of that.
func (c *crystal) excursion() (most float64) {
	const parts = 32
	for i := range parts {
		var change float64
		for j := driftTerm; j < len(c.curves); j++ {
			change += c.fit.coefficients[j] * (c.curves[j](float64(i+1)/parts) - c.curves[j](float64(i)/parts))
		}
		most = max(most, math.Abs(change)*parts/c.lengthS())
	}
	return most
}
