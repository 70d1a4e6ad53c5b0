package job

import (
	"context"

	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
)

// Scan lists the stations that a radio hears, or that a recording holds.
func Scan(ctx context.Context, r *Request) (*Result, error) {
	return r.perform(ctx, surveying(measure.Scan, measure.ScanFile))
}

// Calibrate finds a receiver's error from such stations.
func Calibrate(ctx context.Context, r *Request) (*Result, error) {
	return r.perform(ctx, surveying(measure.Calibrate, measure.CalibrateFile))
}

func surveying(
	ofRadio func(context.Context, measure.Options) (*summary.Summary, error),
	ofFile func(context.Context, string, measure.Options) (*summary.Summary, error),
) task {
	return func(ctx context.Context, r *Request, _ *folder) (_ *outcome, err error) {
		if len(r.Files) > 1 {
			return nil, fault.Invalidf("%s takes one recording; name one antenna's file", r.Command)
		}
		o := r.options()
		if len(r.Files) == 0 {
			o = r.radioOptions()
			// The config's transmitter, duration and default receiver are those of a link.
			if o.TX, o.DurationS = "", r.File.DurationS; !r.Said.RX {
				o.RX = ""
			}
		}
		o.Bands, o.OnStation = r.Bands, func(s summary.Signal) { r.Display.Found(report.Station(s)) }
		var details command.Details
		ctx = command.With(ctx, r.extras(&details))
		var s *summary.Summary
		if len(r.Files) == 0 {
			s, err = ofRadio(ctx, o)
		} else {
			s, err = ofFile(ctx, r.Files[0], o)
		}
		if s == nil {
			return nil, err
		}
		r.warnOfAssumedRate(s)
		return &outcome{s, details.Plots}, err
	}
}
