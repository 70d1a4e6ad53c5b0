// Package scan lists the stations in a snapshot: a fraction of a second of one
// receive channel, from a recording or from one tuning of a radio.
//
// One channeliser cuts the band into tiles, each as wide as a signal's Detect can
// search. What the tiles show is merged, each station is measured by its signal's
// tracker, and its sample clock then says which channel it is on.
//
// Frequencies come in three kinds:
//
//	offset   where a carrier lies in the samples as they are
//	heard    the tuning plus that offset, with any inversion undone
//	channel  the frequency on the raster that the station really sends at
package scan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/measure/summary"
)

// MaxPPM is the widest search. Sticks 740 ppm off are reported.
const MaxPPM = 1000

// No signal fits below minRateHz, and no radio reaches maxRateHz.
const minRateHz, maxRateHz = 10e3, 1e9

// maxTunedHz is beyond any downlink, and bounds the channels within MaxPPM of it.
const maxTunedHz = 300e9

// A Snapshot is samples without a gap. A scan takes about as much memory again.
type Snapshot struct {
	Samples []complex64
	RateHz  float64
	// TunedHz is 0 if it is unknown. Stations then have no channel.
	TunedHz float64
}

// Options says what to look for.
type Options struct {
	Signals []burst.Signal
	// FromHz and ToHz bound the stations' channels. Either is 0 for no bound, and
	// neither counts if the tuning is unknown.
	FromHz, ToHz float64
	// MaxOffsetPPM bounds the receiver's error. It is above 0 and at most MaxPPM.
	MaxOffsetPPM float64
	// HintPPM, if not nil, is the offset that stations have shown in other snapshots,
	// with the sign of Station.SFOPPM. It helps to choose channels, and narrows no search.
	HintPPM *summary.Measurement
	// Quick searches shorter dwells, and may miss stations below an SNR of about 0 dB.
	Quick bool
}

// A Station is one transmitter, as a snapshot shows it.
type Station struct {
	Signal burst.Signal
	reference.Identity
	// CellID and Duplex are those of reference.Findings.
	CellID *int
	Duplex string

	// OffsetHz is where its carrier lies in the samples as they are.
	OffsetHz float64
	// HeardHz is the frequency that it seems to have, or 0 if the tuning is unknown.
	HeardHz float64
	// ChannelHz is on the signal's raster, or 0 if the tuning is unknown or no channel is near.
	ChannelHz float64
	// ChannelSure is false where no clock could single out a channel, and ChannelHz
	// is merely the nearest. CFOHz may then be whole channels off.
	ChannelSure bool

	// SNRdB is within the band that the signal's pilots fill.
	SNRdB float64
	// CFOHz is HeardHz less ChannelHz. It is nil without a channel, and for a station
	// that was too weak to measure.
	CFOHz *summary.Measurement
	// SFOPPM is nil also where the snapshot is too brief to show a sample clock.
	SFOPPM   *summary.Measurement
	Warnings []summary.Warning
}

// Target returns what picks the station in a window whose 0 Hz lies at centreHz in
// the snapshot's samples. Pass OffsetHz for a window that is centred on it.
func (s Station) Target(centreHz float64) *reference.Target {
	return &reference.Target{Identity: s.Identity, OffsetHz: s.OffsetHz - centreHz}
}

// PlaceHz returns the best that is known of the station's frequency: its channel,
// where it is heard, or without a tuning its offset with any inversion undone.
func (s Station) PlaceHz() float64 { return cmp.Or(s.ChannelHz, s.HeardHz, s.Upright(s.OffsetHz)) }

// ByFrequency orders stations by PlaceHz, and on one channel the strongest first.
func ByFrequency(a, b Station) int {
	return cmp.Or(cmp.Compare(a.PlaceHz(), b.PlaceHz()), cmp.Compare(b.SNRdB, a.SNRdB))
}

// A Result is what a snapshot holds.
type Result struct {
	// Stations are in order of frequency, and on one channel the strongest first.
	Stations []Station
	Spectrum Spectrum
	// These signals were not sought: the snapshot is too brief for one, its rate is
	// too low, or its band holds none of the channels wanted.
	TooBrief, TooNarrow, NoChannel []burst.Signal
}

// SamplesNeeded returns the length of a snapshot that is sure to show each of
// o.Signals. Any more only measure the stations better: a sample clock takes seven
// bursts or so, which is 0.15 s of NR.
func SamplesNeeded(o Options, rateHz float64) int {
	var longestS float64
	for _, signal := range o.Signals {
		f := signal.NewStandard(0).Format()
		// A quick dwell alone could be too brief to measure what it finds.
		samples := max(dwellLen(f, o.Quick), f.Dwell.Searched)
		longestS = max(longestS, float64(samples+1)/f.RateHz)
	}
	return int(math.Ceil(longestS * rateHz))
}

// Scan lists each station in s once. If ctx ends first, it returns that error with
// what it has, in which a station may lack its offsets.
func Scan(ctx context.Context, s Snapshot, o Options) (Result, error) {
	if err := check(s, o); err != nil {
		return Result{}, err
	}
	sc := &scanner{ctx: ctx, snapshot: s, options: o, crew: parallel.NewCrew()}
	if sc.bank = newChanneliser(ctx, sc.crew, s); ctx.Err() != nil {
		return Result{}, ctx.Err()
	}
	result := Result{Spectrum: sc.bank.spectrum()}
	detected, err := sc.detect(sc.plan(&result))
	if err != nil {
		return result, err
	}
	stations := distinct(detected, result.Spectrum)
	if err := sc.measureAll(stations); err != nil {
		return result, err
	}
	for _, c := range stations {
		if station := c.station(s.TunedHz); s.TunedHz == 0 || o.wants(station.PlaceHz()) {
			result.Stations = append(result.Stations, station)
		}
	}
	slices.SortStableFunc(result.Stations, ByFrequency)
	return result, ctx.Err()
}

// A scanner is the state of one Scan.
type scanner struct {
	ctx      context.Context
	snapshot Snapshot
	options  Options
	crew     *parallel.Crew
	bank     *channeliser
}

func check(s Snapshot, o Options) error {
	isFrequency := func(hz float64) bool { return hz >= 0 && !math.IsInf(hz, 1) }
	switch {
	case !(s.RateHz >= minRateHz && s.RateHz <= maxRateHz):
		return fault.Errorf(fault.ErrInvalid, "cannot scan at %g samples/s; check Options.SampleRateHz and its unit", s.RateHz)
	case !isFrequency(s.TunedHz) || s.TunedHz > maxTunedHz:
		return fault.Errorf(fault.ErrInvalid, "cannot scan at %g Hz; check Options.CenterFreqHz and its unit", s.TunedHz)
	case !(o.MaxOffsetPPM > 0 && o.MaxOffsetPPM <= MaxPPM):
		return fault.Errorf(fault.ErrInvalid, "cannot scan ±%g ppm: Options.MaxOffsetPPM must be above 0 and at most %d", o.MaxOffsetPPM, MaxPPM)
	case !isFrequency(o.FromHz) || !isFrequency(o.ToHz) || o.ToHz > 0 && o.ToHz < o.FromHz:
		return fault.Errorf(fault.ErrInvalid, "cannot scan from %g to %g Hz; give two positive frequencies, the lower first", o.FromHz, o.ToHz)
	}
	return nil
}

func (o Options) wants(hz float64) bool { return hz >= o.FromHz && (o.ToHz == 0 || hz <= o.ToHz) }
