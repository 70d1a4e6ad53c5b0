package job

import (
	"context"
	"errors"
	"fmt"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/clock/correction"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/measure/summary"
)

// baseStationStdPPM is the standard deviation of an error anywhere within the
// ±0.05 ppm that a wide-area LTE base station is allowed.
const baseStationStdPPM = 0.029

// Characterize follows an oscillator over time, from a recording, from a pair
// of radios, or from each of several in turn.
func Characterize(ctx context.Context, r *Request) (*Result, error) {
	c := r.Config.Characterize
	switch {
	case r.Reference == analysis.WiFi:
		return nil, errors.New("Wi-Fi packets share no timeline, so they show nothing over time; use `hiltest replay` or `hiltest run` with --reference wifi")
	case r.Reference == analysis.LTE && c.ReferenceEnd == "rx":
		return nil, errors.New("with --reference lte the base station is the reference; leave out --reference-end")
	case len(r.Files) > 0:
		return r.perform(ctx, replay)
	case len(r.TX) > 1 || len(r.RX) > 1:
		return r.perform(ctx, characterizeSeveral)
	}
	return r.perform(ctx, characterizeLive)
}

func characterizeLive(ctx context.Context, r *Request, f *folder) (*analysis.Outcome, error) {
	g, err := r.openRig(r.Config.Characterize.DurationS)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	o, err := settle(r.measureLive(ctx, g, f, r.Config.Characterize.KeepSamples, r.options(f, g.in, true)))
	if o != nil {
		r.correct(&o.Summary)
	}
	return o, err
}

// A seriesLog is series.csv. Its file keeps any error for when the folder is
// closed: a full disk is no reason to end a measurement that needs none.
type seriesLog struct {
	file      *lazyFile
	carrierHz float64
	writer    *report.SeriesWriter
}

// write adds readings, after the header if that is still to be written.
func (l *seriesLog) write(readings ...summary.Reading) {
	if l.writer == nil {
		l.writer, _ = report.NewSeriesWriter(l.file, l.carrierHz)
	}
	for i := 0; i < len(readings) && l.writer != nil; i++ {
		_ = l.writer.Write(readings[i])
	}
}

// seriesLogger writes each reading to series.csv at once, and shows it if live.
func (r *Request) seriesLogger(f *folder, in analysis.Input, live bool) func(summary.Reading) {
	f.series = &seriesLog{file: f.create(seriesFile), carrierHz: in.CarrierHz()}
	return func(reading summary.Reading) {
		f.series.write(reading)
		if live {
			r.Display.Reading(report.Status(reading, in.CarrierHz()))
		}
	}
}

// correct adds the correction, where the command or the reference calls for one.
func (r *Request) correct(s *summary.Summary) {
	if s.ReceiverPPM == nil || r.Command != "characterize" && s.CellID == nil {
		return
	}
	end, name, stdPPM := r.Config.Characterize.ReferenceEnd, "the transmitter", 0.0
	var knownPPM float64
	if r.Config.Characterize.ReferencePPM != nil {
		knownPPM = *r.Config.Characterize.ReferencePPM
	}
	switch {
	case s.CellID != nil:
		// A config's reference is one of the user's own radios, not the cell.
		end, name, knownPPM, stdPPM = "tx", fmt.Sprintf("LTE cell %d", *s.CellID), 0, baseStationStdPPM
	case end == "rx":
		name = "the receiver"
	}
	s.Correction = correction.For(*s.ReceiverPPM, end, knownPPM, name, stdPPM)
}
