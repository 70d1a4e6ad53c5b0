package summary

import "math"

// A PhaseNoisePoint is the single-sideband phase noise L(f) of both radios together at
// one offset from the carrier, without the spurs.
type PhaseNoisePoint struct {
	OffsetHz float64 `json:"offset_hz"`
	// DBcPerHz has the link's noise taken off, but is never below FloorDBcPerHz.
	DBcPerHz float64 `json:"dbc_per_hz"`
	// StdDB is its standard error.
	StdDB float64 `json:"std_db"`
	// FloorDBcPerHz is what perfect oscillators would show over this link.
	FloorDBcPerHz float64 `json:"floor_dbc_per_hz"`
	// AtFloor reports that the oscillators do not show above the floor, so that
	// DBcPerHz is only an upper bound.
	AtFloor bool `json:"at_floor"`
}

// A Spur is a periodic modulation of the carrier's phase, such as mains hum.
type Spur struct {
	OffsetHz float64 `json:"offset_hz"`
	// DBc is the power of one sideband against the carrier.
	DBc float64 `json:"dbc"`
}

// PhaseError is the phase noise and the spurs from FromHz to ToHz, on both sides of the carrier.
type PhaseError struct {
	FromHz float64 `json:"from_hz"`
	ToHz   float64 `json:"to_hz"`
	// RMSDeg leaves out the points that are at the floor, and is nil if that leaves nothing.
	// FloorRMSDeg is the floor's own, and so about the most that they could add, in quadrature.
	RMSDeg      *float64 `json:"rms_deg"`
	FloorRMSDeg float64  `json:"floor_rms_deg"`
	// LimitsSingleBlocks reports that the carrier offsets of single blocks lie above
	// their bound, and that phase noise accounts for it.
	LimitsSingleBlocks bool `json:"limits_single_blocks"`
}

// The kinds of noise of an AllanPoint: PM is of the phase, and FM of the frequency.
const (
	NoiseWhitePM      = "white_pm"
	NoiseFlickerPM    = "flicker_pm"
	NoiseWhiteFM      = "white_fm"
	NoiseFlickerFM    = "flicker_fm"
	NoiseRandomWalkFM = "random_walk_fm"
	NoiseDrift        = "drift"
)

// PhaseNoiseAt returns the curve at offsetHz, by a straight line in dB against the
// logarithm of the offset. It is AtFloor if either neighbour is. ok is false outside the curve.
func (s *Summary) PhaseNoiseAt(offsetHz float64) (p PhaseNoisePoint, ok bool) {
	a, b, share, ok := between(s.PhaseNoise, offsetHz, func(p PhaseNoisePoint) float64 { return p.OffsetHz })
	if !ok {
		return p, false
	}
	mix := func(x, y float64) float64 { return x + share*(y-x) }
	return PhaseNoisePoint{
		OffsetHz: offsetHz, DBcPerHz: mix(a.DBcPerHz, b.DBcPerHz), StdDB: mix(a.StdDB, b.StdDB),
		FloorDBcPerHz: mix(a.FloorDBcPerHz, b.FloorDBcPerHz), AtFloor: a.AtFloor || b.AtFloor,
	}, true
}

// ADevAt returns the Allan deviation at tauS, by a straight line on logarithmic axes,
// and whether either neighbour is at the link's floor. ok is false outside the curve.
func (s *Summary) ADevAt(tauS float64) (adev float64, atFloor, ok bool) {
	a, b, share, ok := between(s.Allan, tauS, func(p AllanPoint) float64 { return p.TauS })
	if !ok {
		return 0, false, false
	}
	return math.Pow(a.ADev, 1-share) * math.Pow(b.ADev, share), a.AtFloor || b.AtFloor, true
}

// endTolerance lets the first or last point of a curve stand for a place just beyond it:
// the τ nearest to 1 s is a whole number of steps.
const endTolerance = 0.02

// between returns the neighbours of x among ascending points, and how far x lies from
// a to b on a logarithmic scale.
func between[P any](points []P, x float64, place func(P) float64) (a, b P, share float64, ok bool) {
	for i, p := range points {
		beyond := i == 0 && x < place(p) || i == len(points)-1 && x > place(p)
		switch {
		case x == place(p), beyond && math.Abs(x/place(p)-1) <= endTolerance:
			return p, p, 0, true
		case i > 0 && place(points[i-1]) < x && x < place(p):
			a = points[i-1]
			return a, p, math.Log(x/place(a)) / math.Log(place(p)/place(a)), true
		}
	}
	return a, b, 0, false
}

// A PhaseSample is a row of phase.csv. Samples are evenly spaced.
type PhaseSample struct {
	// TimeS is by the receiver's clock.
	TimeS float64
	// TimeErrorS is how far the transmitter's clock has run ahead of the receiver's
	// since the first sample, by the carrier.
	TimeErrorS float64
	// Bridged reports that the phase was not measured here, or was lost since the
	// sample before, and is a straight line.
	Bridged bool
}
