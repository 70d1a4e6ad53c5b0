package offset

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/stability"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	capturePoints = 1024
	// minAllanSteps keeps τ long against the averaging within one observation,
	// which would lower the deviation.
	minAllanSteps = 8
	// A signal observed within edgeSteps of an end of the capture reaches that end.
	edgeSteps = 4
	// usualLossS is about one USB transfer. A much longer loss shows in the fit.
	usualLossS = 0.01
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
	CFOHz, SFOPPM                         summary.Measurement
	CarrierDriftHzPerS, ClockDriftPPMPerS *summary.Measurement
	SNRdB                                 float64
	// FromS and ToS are the ends of the span that the means are over.
	FromS, ToS float64
	// Series is the readings, averaged down where there are thousands.
	Series []summary.Reading
	Allan  []summary.AllanPoint
}

// A Recorder accumulates observations.
type Recorder struct {
	options Options
	whole   stretch
	series  series
	allan   *stability.Allan
	last    Observation
	// allanHz is taken off the phase. Observations fall on whole samples, and
	// that jitter times the carrier offset would pass for instability.
	allanHz float64
}

// NewRecorder returns an empty Recorder.
func NewRecorder(o Options) *Recorder {
	return &Recorder{options: o, whole: newStretch(capturePoints), series: series{emit: o.OnReading}}
}

// Add takes the next observation.
func (r *Recorder) Add(o Observation) {
	if r.options.IntervalS > 0 {
		r.series.add(o, max(r.options.IntervalS, minReadingSteps*o.StepS))
	}
	if r.options.AllanCarrierHz != 0 && r.whole.count > 0 {
		r.addToAllan(o)
	}
	r.whole.add(o)
	r.last = o
}

func (r *Recorder) addToAllan(o Observation) {
	timeError := func(o Observation) float64 { return (o.Phase - r.allanHz*o.TimeS) / r.options.AllanCarrierHz }
	if r.allan == nil {
		if o.Break {
			return
		}
		r.allan = stability.NewAllan(o.StepS, minAllanSteps)
		r.allanHz = (o.Phase - r.last.Phase) / (o.TimeS - r.last.TimeS)
		r.allan.Add(timeError(r.last))
	}
	if o.Break {
		r.allan.Break()
	} else if missing := math.Round((o.TimeS-r.last.TimeS)/o.StepS) - 1; missing > 0 {
		r.allan.Skip(int64(missing))
	}
	r.allan.Add(timeError(o))
}

// Finish returns the means over a capture whose last sample is at endS, or over the part
// from the signal's start to its end. untimed counts the losses of unknown
// length. With too few observations, the error wraps fault.ErrNoSignal.
func (r *Recorder) Finish(endS float64, untimed int) (Estimate, error) {
	errShort := fault.Errorf(fault.ErrNoSignal, "the signal was not followed for long enough to measure; record for longer, or with fewer gaps")
	if r.whole.count == 0 {
		return Estimate{}, errShort
	}
	r.series.flush()
	// Under a drift, the mean depends on just where the span begins and ends.
	// Those of the capture are known; those of a signal only to within a step.
	first, last := r.whole.carrier.ends()
	lostS := usualLossS * math.Sqrt(float64(untimed))
	vagueS := lostS / 2
	if margin := edgeSteps * r.last.StepS; first < margin && endS-last < margin {
		first, last = 0, endS
	} else {
		vagueS += r.last.StepS / 2
	}
	r.whole.expectRipple(r.last.SampleS, (first+last)/2)
	e, ok := r.whole.estimate((first + last) / 2)
	// With too few observations for a drift, the data say nothing of their own scatter.
	if !ok || e.CarrierDriftHzPerS == nil || e.ClockDriftPPMPerS == nil {
		return Estimate{}, errShort
	}
	e.CFOHz.Std = math.Hypot(e.CFOHz.Std, e.CarrierDriftHzPerS.Value*vagueS)
	e.SFOPPM.Std = math.Hypot(e.SFOPPM.Std, e.ClockDriftPPMPerS.Value*vagueS)
	for _, drift := range []*summary.Measurement{e.CarrierDriftHzPerS, e.ClockDriftPPMPerS} {
		drift.Std = math.Hypot(drift.Std, drift.Value*lostS/(last-first))
	}
	e.FromS, e.ToS = first, last
	e.Series = r.series.kept
	if r.allan != nil {
		e.Allan = r.allan.Points()
	}
	return e, nil
}

// A stretch is the observations of one span of time.
type stretch struct {
	carrier, clock curve
	signal, noise  float64
	count          int
}

func newStretch(points int) stretch {
	return stretch{carrier: curve{capacity: points}, clock: curve{capacity: points}}
}

func (s *stretch) add(o Observation) {
	at := sample{timeS: o.TimeS, newRun: o.Break}
	if o.Averaged {
		at.averagedS = o.StepS
	}
	carrier, clock := at, at
	carrier.value, carrier.variance, carrier.stepVar = o.Phase, o.PhaseVar, o.PhaseStepVar
	clock.value, clock.variance = o.LeadS*1e6, o.LeadVar*1e12
	s.carrier.add(carrier)
	s.clock.add(clock)
	s.signal += o.SignalPower
	s.noise += o.NoisePower
	s.count++
}

// expectRipple takes the ripple's phase from a first fit of the clock. The leads
// themselves would not do: their noise would explain itself.
func (s *stretch) expectRipple(sampleS, middleS float64) {
	if sampleS == 0 {
		return
	}
	clock, ok := s.clock.fit(middleS)
	if !ok || clock.drift == nil {
		return
	}
	slipped := func(timeS float64) float64 {
		t := timeS - middleS
		return (clock.slope.Value + clock.drift.Value*t/2) * t * 1e-6 / sampleS
	}
	s.carrier.expectRipple(1/(2*math.Pi), slipped)
	s.clock.expectRipple(sampleS*1e6, slipped)
}

func (s *stretch) estimate(middleS float64) (Estimate, bool) {
	carrier, ok := s.carrier.fit(middleS)
	if !ok {
		return Estimate{}, false
	}
	clock, ok := s.clock.fit(middleS)
	return Estimate{
		CFOHz: carrier.slope, CarrierDriftHzPerS: carrier.drift,
		SFOPPM: clock.slope, ClockDriftPPMPerS: clock.drift,
		SNRdB: 10 * math.Log10(s.signal/s.noise),
	}, ok
}
