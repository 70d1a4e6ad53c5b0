package dab

import (
	"errors"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
)

// wanderFrames is the shortest run in which package burst sees the channel change.
const wanderFrames = 12

// A briefTracker adds what a recording of a few frames needs, which at 96 ms a
// frame is a common one: an allowance for a changing channel under 1.2 s.
type briefTracker struct {
	reference.Tracker
	standard *standard
	window   *stream.Window

	// longest is the frames in the longest run, and changeHz its channel's.
	longest  int
	changeHz float64
}

// Follow implements reference.Tracker.
func (t *briefTracker) Follow(emit func(reference.Observation)) reference.Stop {
	frames := 0
	stop := t.Tracker.Follow(func(o reference.Observation) {
		frames++
		emit(o)
	})
	if frames > t.longest {
		t.longest, t.changeHz = frames, t.standard.startChangeHz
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
	if err != nil || t.longest < 2 || t.longest >= wanderFrames {
		return found, err
	}
	format := t.standard.Format()
	format.AllowForChange(&found, t.changeHz)
	return found, nil
}
