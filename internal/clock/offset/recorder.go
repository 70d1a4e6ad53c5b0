package offset

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/stability"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// capturePoints bounds the memory and the fit's time. Merging points loses next to nothing.
	capturePoints = 1024
	// minAllanSteps keeps τ long against the averaging within one observation,
	// which would lower the deviation.
	minAllanSteps = 8
	// A signal observed within edgeSteps of an end of the capture reaches that end:
	// trackers need a few steps to start, and drop the last.
	edgeSteps = 4
)

// Options chooses what a Recorder gives besides the mean offsets.
type Options struct {
	// IntervalS is the time between readings; 0 gives none.
	IntervalS float64
	// OnReading, if not nil, gets each reading as soon as it is complete.
	OnReading func(summary.Reading)
	// AllanCarrierHz, if not 0, asks for the Allan deviation of that carrier.
	AllanCarrierHz float64
}

// An Estimate is the outcome of a whole capture.
type Estimate struct {
	CFOHz              summary.Measurement
	CarrierDriftHzPerS *summary.Measurement
	// SFOPPM and ClockDriftPPMPerS are nil if the observations were CarrierOnly.
	SFOPPM, ClockDriftPPMPerS *summary.Measurement
	SNRdB                     float64
	// FromS and ToS are the ends of the span that the means are over.
	FromS, ToS float64
	// Series is the readings, averaged down where there are thousands.
	Series []summary.Reading
	Allan  []summary.AllanPoint
	// FrequencySteps are the carrier's, in order of time, and at most 32. They
	// count in the means and the Allan deviation, and not in the drifts.
	FrequencySteps []FrequencyStep
}

// A Recorder accumulates observations.
type Recorder struct {
	options        Options
	whole          interval
	series         series
	allan          *stability.Allan
	stepS, sampleS float64
	// clean is the last observation that was not Disturbed, if it is of this run.
	clean    Observation
	hasClean bool
	// allanHz is taken off the phase. Observations fall on whole samples, and
	// that jitter times the carrier offset would pass for instability.
	allanHz float64
}

// NewRecorder returns an empty Recorder.
func NewRecorder(o Options) *Recorder {
	return &Recorder{options: o, whole: newInterval(capturePoints), series: series{emit: o.OnReading}}
}

// Add takes the next observation.
func (r *Recorder) Add(o Observation) {
	if r.options.IntervalS > 0 {
		r.series.add(o, max(r.options.IntervalS, minReadingSteps*o.StepS))
	}
	if r.options.AllanCarrierHz != 0 {
		r.addToAllan(o)
	}
	r.whole.add(o)
	r.stepS, r.sampleS = o.StepS, o.SampleS
}

func (r *Recorder) addToAllan(o Observation) {
	// NIST SP 1065's x(t): the carrier's phase in seconds.
	phaseS := func(o Observation) float64 { return (o.Phase - r.allanHz*o.TimeS) / r.options.AllanCarrierHz }
	r.hasClean = r.hasClean && !o.Break
	if o.Disturbed {
		return
	}
	last, continues := r.clean, r.hasClean
	r.clean, r.hasClean = o, true
	if r.allan == nil {
		if !continues {
			return
		}
		r.allan = stability.NewAllan(o.StepS, minAllanSteps)
		r.allanHz = (o.Phase - last.Phase) / (o.TimeS - last.TimeS)
		r.allan.Add(phaseS(last))
	}
	if continues {
		r.allan.Skip(int64(math.Round((o.TimeS-last.TimeS)/o.StepS)) - 1)
	} else {
		r.allan.Break()
	}
	r.allan.Add(phaseS(o))
}

// SoFar is Finish on a copy, so that observations may follow.
func (r *Recorder) SoFar(endS float64, untimed int) (Estimate, error) {
	c := *r
	c.whole.carrier, c.whole.clock = r.whole.carrier.clone(), r.whole.clock.clone()
	c.series = series{kept: slices.Clone(r.series.kept)}
	return c.Finish(endS, untimed)
}

// Finish returns the means over a capture whose last sample is at endS, or over the part
// from the signal's start to its end. untimed counts the losses of unknown
// length. With too few observations, the error wraps fault.ErrNoSignal.
func (r *Recorder) Finish(endS float64, untimed int) (Estimate, error) {
	errShort := fault.Errorf(fault.ErrNoSignal, "the signal was not followed for long enough to measure; record for longer, or with fewer gaps")
	if !r.whole.close() {
		return Estimate{}, errShort
	}
	r.series.flush()
	// Under a drift, the mean depends on just where the span begins and ends.
	// Those of the capture are known; those of a signal only to within a step.
	first, last := r.whole.carrier.ends()
	t := timing{span: span{first, last}, endsStdS: r.stepS, untimed: untimed}
	if margin := edgeSteps * r.stepS; first < margin && endS-last < margin {
		t.span, t.endsStdS = span{0, endS}, 0
	}
	r.whole.expectRipple(r.sampleS, t.middleS())
	e, ok := r.whole.estimate(t)
	if !ok {
		return Estimate{}, errShort
	}
	e.Series = r.series.kept
	if r.allan != nil {
		e.Allan = r.allan.Points()
	}
	return e, nil
}
