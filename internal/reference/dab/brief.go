package dab

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// fittedSteps is the fewest steps, from one frame to the next, that package offset fits.
	fittedSteps = 5
	// wanderFrames is the shortest run in which package burst sees the channel change.
	wanderFrames = 12
)

// A briefTracker adds what a recording of a few frames needs, which at 96 ms a
// frame is a common one: an allowance for a changing channel under 1.2 s, and
// Findings.Mean under 0.6 s.
type briefTracker struct {
	reference.Tracker
	standard *standard
	window   *stream.Window

	steps int
	// longest is the longest run, up to wanderFrames of it, and changeHz its channel's.
	longest  []reference.Observation
	changeHz float64
}

// Follow implements reference.Tracker.
func (t *briefTracker) Follow(emit func(reference.Observation)) reference.Stop {
	var run []reference.Observation
	stop := t.Tracker.Follow(func(o reference.Observation) {
		if len(run) < wanderFrames {
			run = append(run, o)
		}
		emit(o)
	})
	t.steps += max(0, len(run)-1)
	if len(run) > len(t.longest) {
		t.longest, t.changeHz = run, t.standard.startChangeHz
	}
	return stop
}

// Finish implements reference.Tracker.
func (t *briefTracker) Finish() (reference.Findings, error) {
	found, err := t.Tracker.Finish()
	if samples := t.window.End(); errors.Is(err, fault.ErrNoSignal) && samples < searchedLen {
		return found, fault.Errorf(fault.ErrNoSignal, "no DAB ensemble was found in %.1f ms, which is too short to be sure of a frame's start; "+
			"record 100 ms or more for the carrier, and 600 ms for all", 1e3*float64(samples)/rateHz)
	}
	if err != nil || t.steps == 0 || len(t.longest) == wanderFrames {
		return found, err
	}
	// A turn in timing is one at the root-mean-square frequency of the band.
	rmsFreqHz := carriers * spacingHz / math.Sqrt(12)
	found.ExtraCFOStdHz = math.Hypot(found.ExtraCFOStdHz, t.changeHz)
	found.ExtraSFOStdPPM = math.Hypot(found.ExtraSFOStdPPM, 1e6*t.changeHz/rmsFreqHz)
	if t.steps < fittedSteps {
		mean := meanOf(t.longest)
		mean.CFOHz.Std = math.Hypot(mean.CFOHz.Std, found.ExtraCFOStdHz)
		mean.SFOPPM.Std = math.Hypot(mean.SFOPPM.Std, found.ExtraSFOStdPPM)
		found.Mean = mean
	}
	return found, nil
}

// meanOf returns the offsets over a run of at least three frames.
func meanOf(run []reference.Observation) *reference.Mean {
	var carrier, clock []point
	var signal, noise float64
	for _, o := range run {
		timeS := o.Sample / rateHz
		carrier = append(carrier, point{timeS, o.Phase, o.PhaseVar, o.PhaseStepVar})
		clock = append(clock, point{timeS, 1e6 * o.TimeErrorS, 1e12 * o.TimeErrorVar, 0})
		signal += o.SignalPower
		noise += o.NoisePower
	}
	return &reference.Mean{CFOHz: slope(carrier), SFOPPM: new(slope(clock)), SNRdB: 10 * math.Log10(signal/noise)}
}

// A point has a white error of its own, and one that it carries forward.
type point struct{ timeS, value, variance, stepVar float64 }

// slope joins the ends, which for so few points is nearly the best fit under white
// noise, and the best under a fading channel. Its variance is the stated one plus
// that which the steps' scatter shows, since either alone may be far too small.
func slope(points []point) summary.Measurement {
	first, last := points[0], points[len(points)-1]
	stated := first.variance + last.variance
	var rates []float64
	for i, p := range points[1:] {
		rates = append(rates, (p.value-points[i].value)/(p.timeS-points[i].timeS))
		stated += p.stepVar
	}
	spanS := last.timeS - first.timeS
	variance := stated/(spanS*spanS) + stat.Variance(rates, nil)/float64(len(rates))
	return summary.Measurement{Value: (last.value - first.value) / spanS, Std: math.Sqrt(variance)}
}
