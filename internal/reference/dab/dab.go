// Package dab measures a receiver against a DAB or DAB+ ensemble in transmission
// mode I. It finds one by its cyclic prefixes, its null symbol and its phase
// reference symbol (PRS), and gives package burst the PRS to follow. A burst is
// one frame's PRS, with the prefixes that come after it for the carrier.
//
// Clauses are those of ETSI EN 300 401.
package dab

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// tolerancePPM is 100 Hz in Band III, a tenth of the carrier spacing, which is
	// what a transmitter on its own may be off. Those of a single-frequency network
	// follow GPS and are at least ten times closer, but nothing here tells the two apart.
	tolerancePPM = 0.5

	// maxCFOHz puts the outermost carrier at the edge of the sampled band.
	maxCFOHz = rateHz/2 - edge*spacingHz

	// searchedLen holds a whole null symbol and PRS, wherever the frame starts.
	searchedLen = frameLen + nullLen + symbolLen + 2*guardLen
	// shortestDwell holds those two, and the prefixes on one side of them or the other.
	shortestDwell = nullLen + (2*prefixSymbols+4)*symbolLen
	// startFrames is how many frames a run starts from. It takes two to show the
	// period to a fraction of a sample, and a third makes the channel less noisy.
	startFrames = 3
)

// Signal is a DAB ensemble as a reference.
type Signal struct{}

// Spec implements reference.Signal.
func (Signal) Spec() reference.Spec {
	return reference.Spec{
		Name: "dab", Source: "DAB ensemble",
		RateHz: rateHz, Occupied: 0.78, RadioRateHz: rateHz,
		TolerancePPM: tolerancePPM, Raster: raster,
	}
}

// NewTracker implements reference.Signal.
func (s Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	standard := newStandard(startFrames)
	return &briefTracker{Tracker: burst.NewTracker(standard, s.Spec(), w, c), standard: standard, window: w}
}

// NewStandard implements burst.Signal. Its dwell is one frame, which is enough to find an ensemble.
func (Signal) NewStandard(float64) burst.Standard { return newStandard(1) }

type standard struct {
	*receiver
	dwellFrames int64
	// startChangeHz is how fast the channel changed as the last run began.
	startChangeHz float64
}

func newStandard(dwellFrames int64) *standard {
	return &standard{receiver: &receiver{}, dwellFrames: dwellFrames}
}

func (s *standard) Format() burst.Format {
	return burst.Format{
		RateHz: rateHz, BandwidthHz: carriers * spacingHz, MaxCFOHz: maxCFOHz,
		Period: frameLen, BurstsPerFrame: 1, ReachBefore: reachBefore, ReachAfter: reachAfter,
		Dwell: burst.Dwell{
			Shortest: shortestDwell, Searched: searchedLen, Step: frameLen,
			Longest: searchedLen + (s.dwellFrames-1)*frameLen,
		},
		// An error of 1 ppm in the period does this to the prefixes of a tilted channel.
		CFOBiasHz: 0.3,
		Tuning:    "the centre of a DAB block (such as 11D, 222.064 MHz)",
	}
}

// Stride has a wide search load each sample once.
func (s *standard) Stride(q burst.Query) int64 {
	if q.Only != nil {
		return 0
	}
	return s.dwellFrames * frameLen
}

func (*standard) Describe(burst.Station) (reference.Findings, string) {
	return reference.Findings{}, "a DAB ensemble"
}

// Refine takes the CFO from the prefixes of all of d's frames. Detect has found the period.
func (s *standard) Refine(dwell *burst.Buffer, d burst.Detection, _ bool) burst.Detection {
	var sumHz, sumVariance float64
	for i := range d.Bursts {
		hz, variance := s.MeasureCFO(dwell, d.Skip(i))
		sumHz += hz
		sumVariance += variance
	}
	if math.IsInf(sumVariance, 1) {
		return d
	}
	if d.Bursts == 1 {
		// The period too comes from the prefixes, and its error can do as much again.
		sumVariance *= 2
	}
	d.CFOHz = sumHz / float64(d.Bursts)
	d.CFOStdHz = math.Sqrt(sumVariance) / float64(d.Bursts)
	return d
}
