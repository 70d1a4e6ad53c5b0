package job

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/reference/wifi"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// lteRateHz suits both an RTL-SDR and a HackRF.
	lteRateHz = 2e6
	// ownSignalWaitS is how long a live run waits to hear its own transmitter.
	ownSignalWaitS = 3
)

// A rig is an open bench, checked against everything that will be asked of it.
type rig struct {
	*bench.Bench
	in     analysis.Input
	inputs []summary.Input
	// durationS is +Inf to play a recording to its end.
	durationS float64
	playsFile bool
}

func (r *Request) openRig(duration config.Seconds) (_ *rig, err error) {
	if err := r.suitRadiosToReference(); err != nil {
		return nil, err
	}
	file := r.File
	file.DurationS = 0 // the stream counts the time
	b, err := bench.Open(r.Config, file)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, b.Close())
		}
	}()
	g := &rig{Bench: b, durationS: float64(duration), in: analysis.Input{
		Channels: b.Channels, Format: b.Format(), RateHz: b.RX.SampleRateHz, TunedHz: b.RX.CenterFreqHz,
		TuningStdHz: b.TuningStdHz(), DurationS: float64(duration),
	}}
	if g.playsFile = strings.HasPrefix(strings.ToLower(r.Config.Radio.RX), "file:"); g.playsFile && !r.Said.Duration {
		g.durationS, g.in.DurationS = math.Inf(1), 0
	}
	if !g.playsFile && (file.Format != "" || file.StartS != 0 || file.SkipBytes != 0) {
		return nil, errors.New("--format, --start and --skip-bytes describe a recording; leave them out, or pass one")
	}
	if b.TX != nil {
		if r.WaveformPath != "" || r.SentHz != 0 || r.SentRateHz != 0 {
			return nil, errors.New("--waveform, --tx-freq and --tx-rate describe a transmitter that hiltest does not drive; " +
				"add --tx none, or set what hiltest sends under [waveform] in the config")
		}
		g.in.SentRateHz, g.in.SentHz = b.TX.SampleRateHz, b.TX.CenterFreqHz
		g.inputs = append(g.inputs, summary.Input{Name: "transmitter", Value: describeEnd(r.Config.Radio.TX, b.TxInfo.Serial, b.TX.GainDB)})
	}
	if b.TX == nil && r.Reference == analysis.Training && !g.playsFile {
		g.inputs = append(g.inputs, summary.Input{Name: "transmitter", Value: "none: something else transmits"})
	}
	sent, err := r.describeSender(&g.in, b.Waveform, "")
	if err != nil {
		return nil, err
	}
	tuning := rate(g.in.RateHz) + ", " + report.Count(b.Channels, "channel")
	if g.in.TunedHz != 0 {
		tuning = frequency(g.in.TunedHz) + ", " + tuning
	}
	g.inputs = append(g.inputs,
		summary.Input{Name: "receiver", Value: describeEnd(r.Config.Radio.RX, b.RxInfo.Serial, b.RX.GainDB)},
		summary.Input{Name: "tuning", Value: tuning})
	g.inputs = append(g.inputs, sent...)
	return g, analysis.Check(g.in, r.options(nil, g.in, true))
}

// suitRadiosToReference leaves the transmitter out where the reference is on the air already.
func (r *Request) suitRadiosToReference() error {
	radio := &r.Config.Radio
	if r.Reference == analysis.Training {
		return nil
	}
	if radio.RX == "mock" {
		return fmt.Errorf("the mock radio carries no %s signal; pass a real radio as --rx, or a recording", r.Reference)
	}
	if len(r.TX) > 0 && r.TX[0] != "none" {
		return fmt.Errorf("--reference %s only listens; leave out --tx", r.Reference)
	}
	radio.TX = "none"
	if !r.Said.Rate {
		radio.SampleRateHz = lteRateHz
		if r.Reference == analysis.WiFi {
			radio.SampleRateHz = wifi.SampleRateHz
		}
	}
	return nil
}

func describeEnd(name, serial string, gainDB float64) string {
	if strings.HasPrefix(name, "file:") {
		return name
	}
	if serial = strings.TrimLeft(serial, "0"); !strings.Contains(name, serial) {
		name += " (serial " + serial + ")"
	}
	return fmt.Sprintf("%s, gain %g dB", name, gainDB)
}

// stream runs the radios and hands their samples to consume, recording them in f
// if keep is set. It returns any failure to start, stop or store.
func (r *Request) stream(ctx context.Context, g *rig, f *folder, keep bool, consume func(*bench.Stream)) (_ []summary.Warning, err error) {
	var w *capture.Writer
	if keep {
		if !math.IsInf(g.durationS, 1) {
			if err := bench.CheckDisk(f.dir, g.durationS, g.in.RateHz*float64(g.in.Channels*g.in.Format.SampleBytes())); err != nil {
				return nil, err
			}
		}
		m, err := r.metadata(g.Bench, g.in)
		if err != nil {
			return nil, err
		}
		if w, err = capture.Create(f.path(recordingFile), m); err != nil {
			return nil, diskFailed(err)
		}
		defer func() {
			if closeErr := diskFailed(w.Close()); err == nil {
				err = closeErr
			}
		}()
	}
	s, err := g.Start(ctx, g.durationS)
	if err != nil {
		return nil, err
	}
	defer s.Stop() // for a panic
	if keep {
		s.Tee(w)
	}
	consume(s)
	err = s.Stop()
	warnings := notices(g.Notices())
	if n := s.TxUnderruns(); n > 0 {
		warnings = append(warnings, summary.Warning{Code: "tx_underrun", Message: fmt.Sprintf(
			"The transmitter ran out of samples (%s), which breaks the waveform. Lower the sample rate, or give it its own USB controller.", report.Count(n, "time"))})
	}
	return warnings, err
}

// measureLive analyses the radios' samples as they come.
func (r *Request) measureLive(ctx context.Context, g *rig, f *folder, keep bool, options analysis.Options) (o *analysis.Outcome, err error) {
	if g.TX != nil && !g.IsMock() {
		options.GiveUpS = ownSignalWaitS
	}
	warnings, failure := r.stream(ctx, g, f, keep, func(s *bench.Stream) { o, err = analysis.Measure(s, g.in, options) })
	if o == nil {
		return nil, errors.Join(err, failure)
	}
	if o.Cut == nil {
		o.Cut = failure
	}
	g.annotate(&o.Summary, warnings)
	return o, g.explain(err)
}

// explain adds, to a failure to find the training signal, that none was sent.
func (g *rig) explain(err error) error {
	if errors.Is(err, fault.ErrNoSignal) && g.TX == nil && g.in.Waveform != nil && !g.playsFile {
		return fmt.Errorf("%w\nhiltest itself transmitted nothing; for that, name a radio with --tx", err)
	}
	return err
}

// annotate adds what only the bench knows.
func (g *rig) annotate(s *summary.Summary, warnings []summary.Warning) {
	s.Warnings, s.Setup.Inputs, s.Truth = append(s.Warnings, warnings...), g.inputs, g.Truth(*s.DurationS)
}
