// Package gsm measures a receiver against a GSM cell's BCCH carrier. It finds the
// tone of the frequency correction channel (FCCH), and proves the cell by decoding
// the synchronisation channel (SCH) a frame later. It then demodulates every GMSK
// timeslot from its training sequence, and gives package burst the channel that
// each half of it shows.
//
// What package burst calls a burst is a TDMA frame here, its frame is the
// multiframe of 51, and its beams are the timeslots. A base station may restart
// its phase in any guard period, or step it by the same amount in each, which
// would pass for a frequency. So the carrier is measured only within timeslots.
//
// Clauses are those of 3GPP TS 45.002.
package gsm

import (
	"fmt"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// Signal is the GSM downlink as a reference.
type Signal struct{}

// Spec implements reference.Signal.
func (Signal) Spec() reference.Spec {
	return reference.Spec{
		Name: "gsm", Source: "GSM cell",
		RateHz: rateHz, Occupied: channelHz / rateHz, RadioRateHz: 2.4e6,
		IDsPerMast:   1,
		TolerancePPM: 0.05,                           // TS 45.010 §5.1; a pico cell has 0.1
		Raster:       reference.Multiples(channelHz), // TS 45.005 §2
	}
}

// NewStandard implements burst.Signal.
func (Signal) NewStandard(float64) burst.Standard { return newStandard() }

// NewTracker implements reference.Signal.
func (s Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	return burst.NewTracker(tuned{newStandard(), c.CarrierHz}, s.Spec(), w, c)
}

type standard struct {
	spectrogram *spectrogram
	receiver    *receiver
}

func newStandard() standard { return standard{newSpectrogram(), newReceiver()} }

func (standard) Format() burst.Format {
	return burst.Format{
		RateHz: rateHz, BandwidthHz: paths * pathSpacingHz, MaxCFOHz: maxCFOHz,
		Period: frameLen, BurstsPerFrame: multiframe, ReachBefore: reachBefore, ReachAfter: reachAfter,
		Dwell:     burst.Dwell{Shortest: pairLen, Longest: dwellLen, Searched: dwellLen, Step: dwellLen - pairLen},
		KeepTones: true, PilotGain: pilotGain,
		// Another cell on the channel repeats its dummy bursts and training sequences in step.
		SteadyNoiseShare: 1,
		ModelErrorHz:     steadyErrorHz,
		Tuning:           "that of a GSM cell's BCCH carrier (a multiple of 200 kHz)",
	}
}

func (standard) Stride(burst.Query) int64 { return 0 }

// Refine has nothing to add: Detect reads every frame of the dwell.
func (standard) Refine(_ *burst.Buffer, d burst.Detection, _ bool) burst.Detection { return d }

func (s standard) NewDemodulator(*burst.Buffer, burst.Detection) burst.Demodulator {
	return s.receiver
}

func (standard) Describe(s burst.Station) (reference.Findings, string) {
	return reference.Findings{CellID: &s.ID}, fmt.Sprintf("GSM cell %d", s.ID)
}
