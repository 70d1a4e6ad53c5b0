// Package lte measures a receiver against an LTE base station. It finds a cell by
// its primary and secondary synchronisation signals (PSS, SSS), and gives package
// burst its cell-specific reference signals (CRS) to follow. A burst is the
// symbols used from one half frame.
//
// Clauses are those of 3GPP TS 36.211.
package lte

import (
	"fmt"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/measure/summary"
)

// Signal is the LTE downlink as a reference.
type Signal struct{}

// Spec implements reference.Signal.
func (Signal) Spec() reference.Spec {
	return reference.Spec{
		Name: "lte", Source: "LTE cell",
		RateHz: rateHz, Occupied: 0.75, RadioRateHz: 2e6,
		IDsPerMast:   3,                          // N_ID(1) is the mast, and N_ID(2) the sector
		TolerancePPM: 0.05,                       // TS 36.104 §6.5.1, for a wide-area base station
		Raster:       reference.Multiples(100e3), // TS 36.104 §5.7.2
	}
}

// NewTracker implements reference.Signal.
func (s Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	return burst.NewTracker(s.NewStandard(c.CarrierHz), s.Spec(), w, c)
}

type standard struct{ correlator *correlator }

// NewStandard implements burst.Signal.
func (Signal) NewStandard(float64) burst.Standard { return standard{new(correlator)} }

func (standard) Format() burst.Format {
	return burst.Format{
		RateHz: rateHz, BandwidthHz: 2 * bandEdge * subcarrierHz, MaxCFOHz: maxCFOHz,
		Period: halfFrame, BurstsPerFrame: 2, ReachBefore: reachBefore, ReachAfter: reachAfter,
		Dwell: burst.Dwell{
			Shortest: shortestDwell, Longest: longestDwell, Searched: searchedLen, Step: searchBursts * halfFrame, Quick: shortestDwell,
		},
		// These allow for a neighbour's CRS, which are the same in every frame.
		CFOBiasHz: 15, SteadyNoiseShare: 0.25,
		Tuning: "the centre of an LTE downlink (a multiple of 100 kHz)",
		PhaseWarning: &summary.Warning{
			Code: "lte_phase_not_followed",
			Message: "The cell's reference signals were too weak or unsteady to follow the carrier's phase, so the carrier " +
				"comes from single half frames and is far less exact. " +
				"Keep the antenna still, or choose a stronger cell.",
		},
	}
}

func (standard) Describe(s burst.Station) (reference.Findings, string) {
	identity := reference.Findings{CellID: &s.ID, Duplex: "FDD"}
	if modeOf(s).tdd() {
		identity.Duplex = "TDD"
	}
	return identity, fmt.Sprintf("LTE cell %d", s.ID)
}
