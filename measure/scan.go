package measure

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hiltest/hiltest/internal/clock/correction"
	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/measurement/survey"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// surveyRateHz is wide enough for every station, and light on USB.
	surveyRateHz = 8e6
	// stationS is how long a calibration listens to each station: a dozen DAB frames,
	// and enough for GSM's sample clock to be surer than the cell's own.
	stationS = 1.25
	// Once a calibration has any station, it starts no new band after patience. With
	// none, it goes through all bands once, and again for weak ones until twice that.
	patience = 40 * time.Second
	// A recording is scanned over its first scanS, and calibrated over its first
	// calibrateS, as far as survey.MaxSamples allow.
	scanS, calibrateS = 0.25, 2
)

// Scan lists the public stations that a radio hears, in Summary.Signals. The radio
// is o.RX, or else the one that is plugged in. It steps through o.Bands, or all that
// the radio reaches; with only o.CenterFreqHz it scans the channels within that
// tuning's passband. It sets its own gain unless the options do, and never transmits.
func Scan(ctx context.Context, o Options) (*summary.Summary, error) {
	return surveyRadio(ctx, o, false)
}

// Calibrate scans as [Scan] does until independent stations agree, and returns the
// radio's error by them, in Summary.ReceiverPPM and Summary.Correction. Its
// uncertainty includes what the stations are held to.
func Calibrate(ctx context.Context, o Options) (*summary.Summary, error) {
	return surveyRadio(ctx, o, true)
}

// ScanFile is [Scan] for the whole band of a recording.
func ScanFile(ctx context.Context, path string, o Options) (*summary.Summary, error) {
	return surveyFile(ctx, path, o, false)
}

// CalibrateFile is [Calibrate] for a recording.
func CalibrateFile(ctx context.Context, path string, o Options) (*summary.Summary, error) {
	return surveyFile(ctx, path, o, true)
}

// A surveyor is the state of a scan or a calibration.
type surveyor struct {
	*plan
	survey    survey.Survey
	bands     []survey.Band
	calibrate bool
}

func newSurveyor(ctx context.Context, o Options, calibrate bool) (*surveyor, error) {
	s := &surveyor{plan: &plan{Options: o, extras: command.From(ctx)}, calibrate: calibrate}
	s.survey = survey.Survey{
		Signals: signals.Stations(o.Reference), MaxOffsetPPM: cmp.Or(o.MaxOffsetPPM, defaults.MaxOffsetPPM),
		OnStation: o.OnStation, OnProgress: s.extras.OnProgress,
	}
	if o.OnStation == nil {
		s.survey.OnStation = func(summary.Signal) {}
	}
	switch {
	case len(s.survey.Signals) == 0:
		return nil, fault.Invalidf("%q is no station that can be scanned for; leave out Options.Reference, or use one of %s", o.Reference, strings.Join(signals.StationNames(), ", "))
	case !bench.IsNone(o.TX) || o.RecordTo != "":
		return nil, fault.Invalidf("a scan neither transmits nor records; leave out Options.TX and Options.RecordTo")
	}
	for _, name := range o.Bands {
		band, err := survey.ParseBand(name)
		if err != nil {
			return nil, err
		}
		s.bands = append(s.bands, band)
	}
	return s, o.check()
}

func surveyRadio(ctx context.Context, o Options, calibrate bool) (_ *summary.Summary, err error) {
	if path, ok := bench.RecordingPath(o.RX); ok {
		o.RX = ""
		return surveyFile(ctx, path, o, calibrate)
	}
	s, err := newSurveyor(ctx, o, calibrate)
	if err != nil {
		return nil, err
	}
	if o.Format != "" || o.StartS != 0 || o.SkipBytes != 0 {
		return nil, errNotARecording
	}
	if bench.IsGroup(s.RX) {
		return nil, errGroupListens
	}
	if s.RX == "" {
		if s.RX, err = bench.OnlyRadio(); err != nil {
			return nil, err
		}
	}
	// The config's frequency is that of a link, and says nothing of stations.
	s.extras.FallbackFreqHz = 0
	request := s.request()
	request.AnyFrequency, request.PreferredRateHz, request.RxSettings.Channels = true, surveyRateHz, 1
	radios, err := bench.Open(request)
	if err != nil {
		return nil, err
	}
	defer radios.Close()
	if tunedHz := request.RxSettings.CenterFreqHz; len(s.bands) == 0 && tunedHz != 0 {
		s.bands = []survey.Band{survey.Around(tunedHz, radios.RX.SampleRateHz)}
	} else if len(s.bands) == 0 {
		s.bands = survey.AllBands()
	}
	err = s.sweep(ctx, survey.NewRadio(radios, o.RxSettings.GainDB != nil || len(o.RxSettings.StageGainsDB) > 0))
	result := &summary.Summary{SampleRateHz: new(radios.RX.SampleRateHz), Warnings: warningsOf(radios.Notices())}
	result.Setup.Inputs = []summary.Input{
		{Name: "receiver", Value: nameWithSerial(s.RX, radios.RxInfo) + ", " + words.Rate(radios.RX.SampleRateHz)},
		{Name: "searched", Value: s.survey.Searched()},
	}
	return s.conclude(result, true, cmp.Or(err, radios.Close()))
}

// sweep goes through the bands. A calibration stops once the stations agree. As it needs
// only two, it first looks for strong ones, unless the user has narrowed the search.
func (s *surveyor) sweep(ctx context.Context, r *survey.Radio) error {
	bands := s.bands
	if s.survey.Quick = s.calibrate && len(s.Bands) == 0 && len(s.bands) > 1; s.survey.Quick {
		bands = slices.Repeat(bands, 2)
	}
	started, measured := time.Now(), 0
	for i, band := range bands {
		elapsed := time.Since(started)
		if s.calibrate && s.survey.Found() > 0 && elapsed > patience || i >= len(s.bands) && elapsed > 2*patience {
			break
		}
		if i == len(s.bands) {
			s.survey.Deepen()
		}
		if err := s.survey.Sweep(ctx, r, band); err != nil {
			return err
		}
		// Measuring takes a while, so it waits for a second opinion.
		if s.calibrate && s.survey.Found() > measured && s.survey.Independent() > 1 {
			if err := s.survey.Remeasure(ctx, r, s.stationS()); err != nil || s.survey.Vote().Settled() {
				return err
			}
			measured = s.survey.Found()
		}
	}
	if s.calibrate && s.survey.Found() > measured {
		return s.survey.Remeasure(ctx, r, s.stationS())
	}
	return nil
}

func (s *surveyor) stationS() float64 { return cmp.Or(s.DurationS, stationS) }

func surveyFile(ctx context.Context, path string, o Options, calibrate bool) (*summary.Summary, error) {
	s, err := newSurveyor(ctx, o, calibrate)
	if err != nil {
		return nil, err
	}
	reader, err := openRecording(ctx, []string{path}, o)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	info := reader.Info()
	in := inputOf(info)
	if in.RateHz <= noRateHz {
		return nil, errNoRate(path)
	}
	if err := s.recall(info.Setup); err != nil {
		return nil, err
	}
	s.recorded.describe(&in)
	allowForRounding(&in, info)

	seconds := scanS
	if calibrate {
		seconds = calibrateS
	}
	source := newFileSource(ctx, reader)
	samples, err := stream.NewLookahead(source, in.Channels).Peek(int(min(cmp.Or(o.DurationS, seconds)*in.RateHz, survey.MaxSamples)))
	if source.close(path != "-"); err == nil {
		s.extras.OnProgress("scanning", 0, 1)
		err = s.survey.Examine(ctx, survey.Capture{Snapshot: scan.Snapshot{Samples: samples, RateHz: in.RateHz, TunedHz: in.TunedHz}, Steps: in.Steps}, s.bands)
	}
	result := &summary.Summary{SampleRateHz: &in.RateHz, DurationS: new(float64(len(samples)) / in.RateHz), Warnings: warningsOf(reader.Notices())}
	if result.Setup.Inputs = describeRecording(path, info, in); in.TunedHz != 0 {
		result.CenterFreqHz = &in.TunedHz
	}
	if result, err = s.conclude(result, false, cmp.Or(err, unreadable(reader.Close()))); result == nil {
		return nil, doubtUnstated(err, info)
	}
	warnOfRounding(result, info)
	return result, err
}

// conclude completes result with what the survey has. cut is what ended it early, if anything did.
func (s *surveyor) conclude(result *summary.Summary, live bool, cut error) (*summary.Summary, error) {
	if s.survey.Found() == 0 {
		return nil, cmp.Or(cut, withNotices(s.survey.Nothing(live), result.Warnings))
	}
	name := "scan"
	if s.calibrate {
		name = "calibrate"
		v := s.survey.Vote()
		if v.Votes == 0 {
			return nil, cmp.Or(cut, fault.Errorf(ErrNoSignal, "found %s, but too weak or too brief to measure; "+
				"move the antenna, or record for a second and give the frequency", words.Count(s.survey.Found(), "station")))
		}
		result.CFOPPM, result.SFOPPM, result.ReceiverPPM = v.CFOPPM, v.SFOPPM, new(crystal.AtReceiver(v.Offset))
		result.Warnings = append(result.Warnings, v.Warnings...)
		if result.Correction = correction.For(*result.ReceiverPPM, "tx", 0, v.Source, 0); v.Caveat != "" {
			correction.Withhold(result.Correction, v.Caveat)
		}
	}
	result.Signals, result.Warnings = s.survey.List(), append(result.Warnings, s.survey.Warnings()...)
	s.extras.OnDetails(command.Details{Plots: plots.Data{Bands: s.survey.Spectra()}})
	command.Complete(result, name, s.extras.Version, cut)
	return result, cut
}
