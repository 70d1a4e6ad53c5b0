// Package nr measures a receiver against a 5G NR base station in FR1. It finds a
// cell by the primary and secondary synchronisation signals (PSS, SSS) of its
// SS/PBCH blocks (SSBs), and gives package burst those and the PBCH's demodulation
// reference signal (DM-RS) to follow. A burst is one sweep of the cell's beams, an
// SSB each, and its place is the end of the cyclic prefix of the strongest one's PSS.
//
// Clauses are those of 3GPP TS 38.211.
package nr

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/measure/summary"
)

// Signal is the NR downlink as a reference. Its carrier is the centre of the SSB.
type Signal struct {
	// SpacingHz is the SSB's subcarrier spacing: 15e3 (case A) or 30e3 (cases B and C).
	SpacingHz float64
}

// Spec implements reference.Signal.
func (s Signal) Spec() reference.Spec {
	radioRateHz := 2.4e6 // holds the PSS and SSS
	if s.SpacingHz > 15e3 {
		radioRateHz = 8e6 // holds the whole SSB; no RTL-SDR is wide enough
	}
	return reference.Spec{
		Name: "nr", Source: "NR cell",
		RateHz: fftLen * s.SpacingHz, Occupied: 0.55, RadioRateHz: radioRateHz, // the PSS and SSS, and a filter's edges
		IDsPerMast:   3,    // N_ID(1) is the mast, and N_ID(2) the sector
		TolerancePPM: 0.05, // TS 38.104 §6.5.1, for a wide-area base station
		Raster:       raster,
	}
}

// raster lists the synchronisation raster (GSCN) of TS 38.104 table 5.4.3.1-1.
func raster(fromHz, toHz float64) (hz []float64) {
	const lowStepHz, splitHz, highStepHz, endHz = 1200e3, 3000e6, 1440e3, 24250e6
	add := func(f float64) {
		if fromHz <= f && f <= toHz {
			hz = append(hz, f)
		}
	}
	for n := max(1, math.Floor(fromHz/lowStepHz)); n*lowStepHz < splitHz && n*lowStepHz <= toHz; n++ {
		for _, m := range []float64{1, 3, 5} {
			add(n*lowStepHz + m*50e3)
		}
	}
	for n := max(0, math.Floor((fromHz-splitHz)/highStepHz)); splitHz+n*highStepHz <= min(toHz, endHz); n++ {
		add(splitHz + n*highStepHz)
	}
	return hz
}

const (
	// usualPeriodS is the period that a handset assumes of a cell that it can join
	// (TS 38.213 §4.1). It is a multiple of the two shorter ones.
	usualPeriodS = 0.02

	// The SSBs of a sweep start up to sweepSymbols apart (TS 38.213 §4.1), and any
	// may be the strongest.
	sweepSymbols = 48
	reachBefore  = (sweepSymbols + 1) * symbolLen
	reachAfter   = (sweepSymbols + ssbSymbols + 1) * symbolLen

	// The PSS is sought in the first period of a dwell. The others give the period
	// as received, and help to confirm the SSS.
	dwellPeriods = 3

	// maxCFOSubcarriers keeps the PSS and SSS within 0.44 of the rate either side,
	// where a resampler's filter has just begun to fall.
	maxCFOSubcarriers = 48
	// maxClockPPM is where the outer subcarriers are a quarter of a spacing out of place.
	maxClockPPM = 2000

	// rasterSlackHz lets a frequency count as on the raster although a synthesizer
	// did not make it exactly.
	rasterSlackHz = 1e3
)

// A standard is the burst.Standard for one spacing and one SSB period.
type standard struct {
	spacingHz, rateHz float64
	period            float64 // in samples
	// ssbHz is the point of the raster that carrierHz is on, or 0 if there is none.
	carrierHz, ssbHz float64
	finder           finder
	strides          int // taken so far

	// refined is the last result of Refine, and refinedFrom the start of its dwell.
	refined     burst.Detection
	refinedFrom int64
	audit       audit
}

// NewStandard implements burst.Signal.
func (s Signal) NewStandard(carrierHz float64) burst.Standard { return s.newStandard(carrierHz, 1) }

// newStandard returns the standard for SSBs that recur after so many usual periods.
func (s Signal) newStandard(carrierHz float64, periods int) *standard {
	rateHz := fftLen * s.SpacingHz
	std := &standard{spacingHz: s.SpacingHz, rateHz: rateHz, carrierHz: carrierHz, period: math.Round(float64(periods) * usualPeriodS * rateHz)}
	if near := raster(carrierHz-rasterSlackHz, carrierHz+rasterSlackHz); len(near) > 0 {
		std.ssbHz = near[0]
	}
	return std
}

// searchedLen holds a whole SSB wherever it lies in the period, at any clock offset.
func (s *standard) searchedLen() int { return int(s.period*(1+1e-6*maxClockPPM)) + ssbLen + symbolLen }

func (s *standard) Format() burst.Format {
	period, searched := int64(s.period), int64(s.searchedLen())
	return burst.Format{
		RateHz: s.rateHz, BandwidthHz: syncLen * s.spacingHz, MaxCFOHz: maxCFOSubcarriers * s.spacingHz,
		Period: s.period, BurstsPerFrame: 1, ReachBefore: reachBefore, ReachAfter: reachAfter,
		Dwell: burst.Dwell{Shortest: ssbLen, Longest: searched + (dwellPeriods-1)*period + reachAfter, Searched: searched, Step: period},
		// A neighbour's pilots are the same in every burst. These allow for as much of
		// them as a dwell would not show; carrier.steadyStdHz is for the rest.
		CFOBiasHz: maxCoherentBiasHz, SteadyNoiseShare: 0.03,
		Tuning: "the centre of an NR cell's SSB (a GSCN), which is seldom that of its channel",
		PhaseWarning: &summary.Warning{
			Code: "nr_phase_not_followed",
			Message: "The carrier's phase could not be followed from one SSB to the next, so the carrier " +
				"comes from single SSBs and is far less exact. Keep the antenna still, or choose a stronger cell.",
		},
	}
}

func (*standard) Describe(s burst.Station) (reference.Findings, string) {
	return reference.Findings{CellID: &s.ID}, fmt.Sprintf("NR cell %d", s.ID)
}
