package burst

import (
	"math"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// A Signal is a reference that runs on this engine.
type Signal interface {
	reference.Signal
	// NewStandard returns the detector and demodulator for samples whose 0 Hz lies
	// at carrierHz, which is 0 if that is unknown.
	NewStandard(carrierHz float64) Standard
}

// A Standard is all that the engine needs of one kind of station. It may own
// scratch space: its methods are called one at a time.
type Standard interface {
	Format() Format
	// Detect returns each station in a dwell that q asks for, once, strongest first.
	Detect(dwell *Buffer, q Query) []Detection
	// Stride returns the samples that the search should move on for each dwell
	// and channel, for Detect to cost well under real time. It may be 0.
	Stride(q Query) int64
	// Refine returns d with its CFO within about 100 Hz, and its period within
	// about a fifth of a sample. If resumed, d's CFO is that which the station was
	// followed at a moment ago, and needs no wide search.
	Refine(dwell *Buffer, d Detection, resumed bool) Detection
	// NewDemodulator returns the demodulator for a run that starts at d.
	NewDemodulator(dwell *Buffer, d Detection) Demodulator
	// Describe returns a station's identity, and its name in a sentence: "LTE cell 7".
	Describe(s Station) (identity reference.Findings, name string)
}

// A Format holds a standard's constants. Lengths are in samples.
type Format struct {
	RateHz float64
	// BandwidthHz is the width that the pilots fill, about the carrier. The rate
	// should be within a few times that.
	BandwidthHz float64
	// MaxCFOHz is the furthest that Detect can search.
	MaxCFOHz float64

	// Period is the nominal distance between bursts.
	Period         float64
	BurstsPerFrame int
	// A Demodulator reads no further than this either side of a burst's place.
	ReachBefore, ReachAfter int64
	Dwell                   Dwell
	// KeepTones switches off the removal of DC and spurs.
	KeepTones bool
	// PilotGain, if not 0, is how many times a pilot's SNR exceeds the signal's, as
	// where each is fitted to many symbols.
	PilotGain float64

	// Some errors are the same in every frame, as that from a neighbour's pilots,
	// and do not average out. CFOBiasHz is what they may add to the mean of the
	// bursts' CFOs; phase is followed only if it is under a fifth of the burst rate.
	// SteadyNoiseShare is their part of the variance of one burst's CFO.
	CFOBiasHz, SteadyNoiseShare float64
	// ModelErrorHz is the standard error that any CFO has, at any SNR. The engine
	// allows for it, so Detection.CFOStdHz leaves it out.
	ModelErrorHz float64

	// Tuning completes "check that Options.CenterFreqHz is".
	Tuning string
	// PhaseWarning, if not nil, is given when most bursts' phases could not be joined.
	PhaseWarning *summary.Warning
}

// InBandGainDB returns how far the SNR within BandwidthHz lies above that over the whole rate.
func (f *Format) InBandGainDB() float64 { return 10 * math.Log10(f.RateHz/f.BandwidthHz) }

func (f *Format) periodS() float64 { return f.Period / f.RateHz }
func (f *Format) reach() int64     { return f.ReachBefore + f.ReachAfter }

// A Dwell sizes the steps of the search, in samples.
type Dwell struct {
	// Detect gets Longest samples, or down to Shortest before a gap or the end.
	Shortest, Longest int64
	// Searched is how many of them it needs to find a station. Any others only confirm it.
	Searched int64
	// Step is the least distance between dwells: Searched, less their overlap.
	Step int64
	// Quick, if not 0, is a dwell shorter than Searched that is sure to show a
	// strong station. A quick scan uses it, or else Searched.
	Quick int64
}

// A Station tells one transmitter from the others on its channel.
type Station = reference.Identity

// A Query says what to detect.
type Query struct {
	// Only is the one station wanted, or nil for any.
	Only *Station
	// The carrier lies within SpanHz of CentreHz, in the samples as they are.
	CentreHz, SpanHz float64
	// ClockPPM bounds the sample clock's offset, which is not tied to the carrier's.
	ClockPPM float64
}

// Reaches reports whether l has an inversion that q asks for, and a carrier within
// slackHz of q's range.
func (q Query) Reaches(l Lock, slackHz float64) bool {
	return math.Abs(l.Upright(l.CFOHz)-q.CentreHz) <= q.SpanHz+slackHz && (q.Only == nil || q.Only.Inverted == l.Inverted)
}

// A Lock places one burst of a station, and so predicts the next.
type Lock struct {
	Station
	// At is the burst's place, in the stream's samples: any instant that the
	// standard fixes in it. Period is the distance to the next, as received.
	At, Period float64
	// Number counts bursts from one that began a frame. It is not negative.
	Number int
	// CFOHz is the carrier offset, with any inversion undone.
	CFOHz float64
}

// Skip returns the lock n bursts later.
func (l Lock) Skip(n int) Lock {
	l.At += float64(n) * l.Period
	l.Number += n
	return l
}

// A Detection is a station in a dwell, from the first burst that shows it.
type Detection struct {
	Lock
	// Bursts is how many, from that one on, lie in the dwell with their whole reach.
	Bursts int
	// Power ranks the stations of a dwell, in any unit.
	Power float64
	// SNRdB is within the signal's band, and may be rough.
	SNRdB float64
	// CFOStdHz, if Refine sets it, is the standard error of CFOHz. The engine then
	// gives that as Findings.Mean, when the station is too brief for a fit.
	CFOStdHz float64
}

// A Demodulator gives the pilots of one station's bursts.
type Demodulator interface {
	Layout() Layout
	// AppendPilots appends those of l's burst on one receive channel. It undoes l's
	// inversion, its timing to a fraction of a sample, and its CFO about l.At. With
	// an exact lock and no echo, every Value then has the carrier's phase at l.At.
	AppendPilots(dst []Pilot, b *Buffer, channel int, l Lock) []Pilot
}

// A Layout describes a demodulator's pilots.
type Layout struct {
	// Pilot.Beam and Pilot.Path lie below these, which are at least 1.
	Beams, Paths int
	// Coherent reports that each beam's phase runs on from burst to burst.
	Coherent bool
}

// A Pilot is the channel as one known value shows it.
type Pilot struct {
	// Value is the received value over the known one, and Power the known one's
	// squared magnitude, about 1 on average. Scale the transform so that white
	// noise of unit power in the samples has variance 1/Power in Value.
	Value complex128
	Power float64
	// FreqHz is from the carrier, and TimeS from the burst's place, as transmitted.
	FreqHz, TimeS float64
	// Each beam has its own paths, numbered from 0.
	Beam, Path int
}

// A CFOMeter is a Demodulator that also measures a burst's CFO from something
// other than its pilots, as from cyclic prefixes. The two are weighed by their variances.
type CFOMeter interface {
	// MeasureCFO returns the whole CFO, over all channels, and its variance in Hz².
	MeasureCFO(b *Buffer, l Lock) (hz, variance float64)
}

// A Verifier is a Demodulator whose pilots can fit a burst that is not there, as
// those on every nth subcarrier fit one that has moved by 1/n of a symbol.
type Verifier interface {
	// InPlace reports that nothing shows l's burst to lie elsewhere.
	InPlace(b *Buffer, l Lock) bool
}
