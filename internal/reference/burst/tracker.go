package burst

import (
	"cmp"
	"math"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// assumedCarrierHz sets the range of the search where the frequency is unknown.
	assumedCarrierHz = 1e9
	// A crystal moves little in resumeS, so a run that starts within that, or
	// within a bridgeable fade, starts from the last run's CFO.
	resumeS = 0.25
	// minFittedBursts is the fewest from which package offset is sure to make an estimate.
	minFittedBursts = 7
)

type tracker struct {
	standard Standard
	format   Format
	source   string // as in "no LTE cell"
	window   *stream.Window
	config   reference.Config
	first    Query // for the station, until it is chosen
	buffer   Buffer

	// last is the lock of the last burst observed or, before that, of the first
	// detection. It is nil until a station is chosen.
	last      *Lock
	detection Detection      // where the next run starts
	brief     reference.Mean // from the most exact detection
	// run and longest are kept only while there are too few bursts for the fit.
	run, longest []reference.Observation

	bursts, counted int64   // observed, and joined by their phase
	spanS           float64 // within runs
	wandered        float64 // the sum of the runs' wander
	integratedStdHz float64 // the sum of the deviations of the CFOs that were integrated
}

// NewTracker returns the tracker of c.Target or else of the strongest station in
// w, which must be at the standard's rate.
func NewTracker(s Standard, spec reference.Spec, w *stream.Window, c reference.Config) reference.Tracker {
	t := &tracker{standard: s, format: s.Format(), source: spec.Source, window: w, config: c}
	spanHz := 1e-6 * c.MaxOffsetPPM * cmp.Or(c.CarrierHz, assumedCarrierHz)
	t.first = Query{SpanHz: min(spanHz, t.format.MaxCFOHz), ClockPPM: c.MaxOffsetPPM}
	if target := c.Target; target != nil {
		t.first.Only, t.first.CentreHz = &target.Identity, target.OffsetHz
		t.first.SpanHz = min(cmp.Or(target.SpanHz, returnSpanHz), t.format.MaxCFOHz)
	}
	return t
}

func (t *tracker) hasRange() bool { return t.first.SpanHz > 0 && t.first.ClockPPM > 0 }

// Acquire implements reference.Tracker.
func (t *tracker) Acquire(from int64) bool {
	if !t.hasRange() {
		return false
	}
	if t.last == nil {
		// The wide search strides. A narrow one then finds where the station begins.
		d, earliest, ok := t.search(t.first, from)
		if !ok {
			return false
		}
		t.last, from = &d.Lock, earliest
	}
	d, _, ok := t.search(t.queryFor(*t.last), from)
	if !ok {
		return false
	}
	resumed := t.bursts > 0 && d.At-t.last.At < max(resumeS*t.format.RateHz, maxMisses*t.format.Period)
	if resumed {
		d.CFOHz = t.last.CFOHz
	}
	d = t.standard.Refine(&t.buffer, d, resumed)
	if best := t.brief.CFOHz.Std; d.CFOStdHz > 0 && (best == 0 || d.CFOStdHz < best) {
		t.brief = reference.Mean{CFOHz: summary.Measurement{Value: d.CFOHz, Std: d.CFOStdHz}, SNRdB: d.SNRdB - t.format.InBandGainDB()}
	}
	t.detection = d
	return true
}

// record counts a joined burst into the findings, and returns its observation.
func (t *tracker) record(b measured) reference.Observation {
	b.lock.At += b.reading.timing
	if !b.first {
		t.spanS += (b.lock.At - t.last.At) / t.format.RateHz
	}
	*t.last = b.lock
	if t.bursts++; t.bursts < minFittedBursts {
		if b.first {
			t.run = nil
		}
		if t.run = append(t.run, b.Observation); len(t.run) > len(t.longest) {
			t.longest = t.run
		}
	}
	if b.counted {
		t.counted++
	} else {
		t.integratedStdHz += math.Sqrt(b.reading.cfoVar)
	}
	return b.Observation
}

// Finish implements reference.Tracker.
func (t *tracker) Finish() (reference.Findings, error) {
	if t.last == nil {
		return reference.Findings{}, t.noStation()
	}
	found, name := t.standard.Describe(t.last.Station)
	found.Inverted, found.ExtraCFOStdHz = t.last.Inverted, t.format.ModelErrorHz
	if t.bursts == 0 && t.brief.CFOHz.Std > 0 {
		found.Blocks, found.Mean = int64(t.detection.Bursts), &t.brief
		return found, nil
	}
	if t.bursts == 0 {
		return reference.Findings{}, fault.Errorf(fault.ErrNoSignal, "%s was heard, but too weakly or briefly to measure; "+
			"raise the receive gain, move the antenna or choose a stronger station", name)
	}
	found.Blocks = t.bursts

	steadyHz := math.Sqrt(t.format.SteadyNoiseShare) * t.integratedStdHz / float64(t.bursts)
	found.ExtraCFOStdHz = math.Hypot(found.ExtraCFOStdHz, steadyHz)
	t.format.AllowForChange(&found, math.Sqrt(t.wandered)/(2*math.Pi*t.spanS))
	if t.bursts < minFittedBursts {
		found.Mean = t.briefMean()
	}
	if t.format.PhaseWarning != nil && 2*t.counted < t.bursts {
		found.Warnings = append(found.Warnings, *t.format.PhaseWarning)
	}
	return found, nil
}

func (t *tracker) noStation() error {
	f := &t.format
	if !t.hasRange() {
		return fault.Errorf(fault.ErrInvalid, "cannot search ±%g ppm at %g Hz: Options.MaxOffsetPPM and Options.CenterFreqHz must be positive",
			t.config.MaxOffsetPPM, t.config.CarrierHz)
	}
	if samples := t.window.End(); samples < f.Dwell.Shortest {
		wholeBursts := max(1, math.Floor(float64(f.Dwell.Longest)/f.Period))
		return fault.Errorf(fault.ErrNoSignal, "no %s can be found in %.1f ms, which is too short; record %.0f ms or more",
			t.source, 1e3*float64(samples)/f.RateHz, 1e3*wholeBursts*f.periodS())
	}
	if only := t.first.Only; only != nil {
		_, name := t.standard.Describe(*only)
		return fault.Errorf(fault.ErrNoSignal, "%s is no longer heard where it was found; scan again", name)
	}
	return fault.Errorf(fault.ErrNoSignal, "no %s within ±%.0f kHz; check that Options.CenterFreqHz is %s, "+
		"the antenna and the receive gain, and for a file Options.SampleRateHz and Options.Format",
		t.source, math.Ceil(t.first.SpanHz/1e3), f.Tuning)
}
