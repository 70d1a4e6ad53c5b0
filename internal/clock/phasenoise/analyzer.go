// Package phasenoise measures the single-sideband phase noise L(f) of a carrier, its
// spurs, and the floor that the link's own noise sets. L(f) is half the one-sided
// spectral density of the phase (IEEE Std 1139), and so equals the two-sided one.
// Memory does not grow with the length of the capture.
//
// Two records cover the offsets between them:
//
//	close-in   every observation of a tracker, up to a quarter of their rate (closein.go)
//	wide       snapshots of the samples against the known signal, from there on (wide.go)
//
// Each gives spectra at several resolutions (spectrum.go). Their lines are found and
// sorted into spurs and artefacts (lines.go), and the rest makes the curve (curve.go).
//
// These words have one meaning each:
//
//   - step: the time from one observation to the next
//   - segment: the unbroken values under one window
//   - line: a peak that stands clear of a spectrum's noise
//   - spur: a line that is a modulation of the phase
//   - floor: what the record would show if the oscillators were perfect
//
// Phases are in radians, and amplitudes in nepers, so that added noise is alike in both.
package phasenoise

import (
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/measure/summary"
)

// An Analyzer accumulates one capture.
type Analyzer struct {
	closeIn closeIn
	wide    *Wide
}

// New returns an empty Analyzer for a stream at rateHz.
func New(rateHz float64) *Analyzer { return &Analyzer{wide: &Wide{rateHz: rateHz}} }

// Wide returns where a tracker that knows every sample of its signal sends them.
func (a *Analyzer) Wide() *Wide { return a.wide }

// Add takes the next observation.
func (a *Analyzer) Add(o offset.Observation) {
	a.closeIn.add(o)
	if !o.Disturbed {
		a.wide.usual = o
	}
}

// A Result is the phase noise of a whole capture.
type Result struct {
	Points []summary.PhaseNoisePoint
	Spurs  []summary.Spur
	// WhiteVar is the variance, in cycles², that the link's noise puts on one
	// observation's phase, and StepVar what it adds for good with each step.
	WhiteVar, StepVar float64

	// excess is the density above the floor at each point, or 0 where none shows.
	excess []float64
}

// Finish returns the result. It has no points if no stretch was long enough.
func (a *Analyzer) Finish() Result {
	a.closeIn.cut()
	a.wide.Cut()
	return a.SoFar()
}

// SoFar returns the result of the segments that are complete, and changes nothing.
func (a *Analyzer) SoFar() Result {
	closeIn, wide := a.closeIn.spectra(), a.wide.spectra()

	var r Result
	r.WhiteVar, r.StepVar = a.closeIn.linkVariances()
	// A tracker takes wide phase noise for the link's. The amplitude holds only the link's.
	r.WhiteVar *= a.wide.setFloors(wide)
	a.closeIn.setFloors(closeIn, r.WhiteVar, r.StepVar, copies(wide))

	// In phases that are taken at instants, any spur could be an alias.
	if a.closeIn.last.Averaged && len(closeIn)+len(wide) > 0 {
		r.Spurs = a.separateLines(closeIn, wide)
	}
	r.Points, r.excess = curve(slices.Concat(closeIn, wide))
	return r
}
