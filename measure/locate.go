package measure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/survey"
	"github.com/hiltest/hiltest/internal/reference/scan"
	"github.com/hiltest/hiltest/internal/reference/signals"
)

// A located station is the one to follow, with the form of its signal and the range that reaches it.
type located struct {
	scan.Station
	maxOffsetPPM float64
}

// analyse measures source. A station is first sought anywhere in its band, unless
// that has been done: at may then be the zero station, for none.
func (p *plan) analyse(ctx context.Context, source stream.Source, in analysis.Input, at *located) (*analysis.Outcome, error) {
	if at == nil && p.needsLocating() {
		ahead := stream.NewLookahead(source, in.Channels)
		// A failure comes again when the samples are read.
		samples, _ := ahead.Peek(samplesToLocate(in))
		source, at = ahead, p.locate(ctx, samples, in)
	}
	found := at != nil && at.Signal != nil
	in.SentSure = p.TxFreqHz != 0 || found && at.ChannelSure
	if found {
		centreHz := 0.0
		if p.TxFreqHz != 0 && !at.ChannelSure {
			at.ChannelHz = p.TxFreqHz
		}
		if in.SentHz = at.ChannelHz; at.ChannelHz != 0 {
			centreHz = at.Upright(at.ChannelHz - in.TunedHz)
		}
		in.Target = at.Target(centreHz)
	}
	o := p.analysisOptions(in)
	if found {
		o.Signal, o.MaxOffsetPPM = at.Signal, at.maxOffsetPPM
	}
	p.announce(in)
	return analysis.Measure(source, in, o)
}

func (p *plan) needsLocating() bool { return len(signals.Stations(p.spec.Name)) > 0 }

// samplesToLocate is enough for the sample clock to tell the station's channel.
func samplesToLocate(in analysis.Input) int {
	return int(min(scanS*in.RateHz, survey.MaxSamples))
}

// locate returns the strongest station near the stated frequency or, failing that and
// unless the user named the frequency, anywhere. Without one, the tracker is left
// to search the rest of the stream near that frequency.
func (p *plan) locate(ctx context.Context, samples []complex64, in analysis.Input) *located {
	snapshot := scan.Snapshot{Samples: samples, RateHz: in.RateHz, TunedHz: in.TunedHz}
	near := scan.Options{Signals: signals.Stations(p.spec.Name), MaxOffsetPPM: min(p.MaxOffsetPPM, scan.MaxPPM)}
	anywhere, widest := near, near
	widest.MaxOffsetPPM = scan.MaxPPM
	reachHz := in.CarrierHz() * near.MaxOffsetPPM * 1e-6
	near.FromHz, near.ToHz = in.CarrierHz()-reachHz, in.CarrierHz()+reachHz
	tries := []scan.Options{near, anywhere, widest}
	if p.TxFreqHz != 0 || in.TunedHz == 0 {
		tries = tries[:1]
	}
	for _, o := range tries {
		// An error is one that the measurement will meet too, and word better.
		found, _ := scan.Scan(ctx, snapshot, o)
		// Without a tuning there is no channel to centre on, so the tracker must reach it as it is.
		found.Stations = slices.DeleteFunc(found.Stations, func(s scan.Station) bool {
			return s.ChannelHz == 0 && math.Abs(s.OffsetHz) > s.Signal.NewStandard(0).Format().MaxCFOHz
		})
		if len(found.Stations) == 0 {
			continue
		}
		best := slices.MaxFunc(found.Stations, func(a, b scan.Station) int { return cmp.Compare(a.SNRdB, b.SNRdB) })
		if clock := best.SFOPPM; clock != nil && math.Abs(clock.Value) > o.MaxOffsetPPM {
			o.MaxOffsetPPM = scan.MaxPPM
		}
		return &located{best, o.MaxOffsetPPM}
	}
	return &located{}
}
