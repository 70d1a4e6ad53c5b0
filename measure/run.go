package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/measurement/survey"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// ownSignalWaitS is how long a live run waits to hear its own transmitter.
	ownSignalWaitS = 3
	// lastLook bounds the measuring of a recording that was cut short. The result so
	// far is worth a moment, but not the time that a long recording takes.
	lastLook = 3 * time.Second
)

// Measure runs the radios for the duration, and stops them. It may be called again,
// but not concurrently.
func (b *Bench) Measure(ctx context.Context) (*summary.Summary, error) {
	b.plan.announce(b.in)
	b.plan.inputs = b.inputs()
	measure := b.measureLive
	if b.plan.RecordTo != "" && b.plan.OnReading == nil {
		measure = b.recordAndMeasure
	} else if b.radios.TX != nil && b.radios.IsLive() {
		b.plan.giveUpS = ownSignalWaitS
	}
	o, err := measure(ctx)
	if o != nil {
		o.Summary.Setup.Inputs, o.Summary.Truth = b.plan.inputs, b.radios.Truth(*o.Summary.DurationS)
		warnOfRounding(&o.Summary, b.radios.Recording())
	}
	return b.plan.result("run", o, err)
}

// measureLive analyses the radios' samples as they come.
func (b *Bench) measureLive(ctx context.Context) (o *analysis.Outcome, err error) {
	var at *located
	if p := b.plan; p.needsLocating() && b.radios.IsLive() {
		// The radio would lose samples during the search, so that has a stream of its own.
		c, err := survey.Listen(ctx, b.radios, samplesToLocate(b.in))
		if err != nil {
			return nil, err
		}
		at = p.locate(ctx, c.Samples, b.in)
	}
	warnings, failure := b.stream(ctx, func(s *bench.Stream) { o, err = b.plan.analyse(ctx, s, b.in, at) })
	if o == nil {
		return nil, cmp.Or(err, failure)
	}
	o.Cut = cmp.Or(o.Cut, failure)
	o.Summary.Warnings = append(o.Summary.Warnings, warnings...)
	return b.plan.settle(o, b.explain(err))
}

// recordAndMeasure records, and then measures the recording as File would.
func (b *Bench) recordAndMeasure(ctx context.Context) (*analysis.Outcome, error) {
	var samples int64
	var cut error
	warnings, failure := b.stream(ctx, func(s *bench.Stream) { samples, cut = b.drain(s) })
	// What failed first explains what failed after it.
	if cut = cmp.Or(cut, failure); cut != nil {
		if samples == 0 {
			return nil, cut
		}
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(context.WithoutCancel(ctx), lastLook)
		defer stop()
	}
	var o *analysis.Outcome
	reader, err := capture.Open([]string{b.plan.RecordTo}, capture.Options{OnDemand: true})
	if err = fault.Mark(ErrDisk, err); err == nil {
		defer reader.Close()
		o, err = b.plan.measureRecording(ctx, reader, new(b.in), false)
	}
	if err = cmp.Or(cut, err); o != nil {
		o.Summary.Warnings = append(o.Summary.Warnings, warnings...)
	}
	if o == nil || cut != nil {
		err = fmt.Errorf("%w\nThe recording is kept: hiltest replay %s", b.explain(err), b.plan.RecordTo)
	}
	return o, err
}

// drain reads a stream to its end, and returns its length and what cut it short.
func (b *Bench) drain(s *bench.Stream) (samples int64, cut error) {
	for {
		piece, err := s.Next()
		if errors.Is(err, io.EOF) {
			return samples, nil
		}
		if err != nil {
			return samples, err
		}
		samples += int64(piece.Len())
		piece.Release()
		b.plan.extras.OnProgress("recording", float64(samples)/b.in.RateHz, b.in.DurationS)
	}
}

// stream runs the radios and hands their samples to consume, recording them if
// asked. It returns any failure to start, stop or store.
func (b *Bench) stream(ctx context.Context, consume func(*bench.Stream)) (_ []summary.Warning, err error) {
	var w *capture.Writer
	if b.plan.RecordTo != "" {
		if w, err = b.createRecording(); err != nil {
			return nil, err
		}
		defer func() { err = cmp.Or(err, fault.Disk(w.Close(), "Options.RecordTo")) }()
	}
	s, err := b.radios.Start(ctx, b.durationS)
	if err != nil {
		return nil, err
	}
	defer s.Stop() // for a panic
	if err := b.recordAlignment(w, s.Shifts()); err != nil {
		return nil, err
	}
	s.Tee(w)
	b.plan.txUnderruns = s.TxUnderruns
	consume(s)
	err = cmp.Or(s.Stop(), b.recordAlignment(w, s.Shifts()))
	return warningsOf(b.radios.Notices()), err
}

func (b *Bench) createRecording() (*capture.Writer, error) {
	path, in := b.plan.RecordTo, b.in
	if !strings.EqualFold(filepath.Ext(path), ".sigmf-meta") {
		return nil, fault.Invalidf("%s: a recording is SigMF, so that it carries its settings; end Options.RecordTo in .sigmf-meta", path)
	}
	if err := bench.CheckDisk(filepath.Dir(path), in.DurationS, in.RateHz*float64(in.Channels*in.Format.SampleBytes())); err != nil {
		return nil, err
	}
	m, err := b.metadata(nil)
	if err != nil {
		return nil, err
	}
	w, err := capture.Create(path, m)
	if errors.Is(err, fs.ErrExist) {
		return nil, fault.Invalidf("%s or its data file exists, and is never overwritten; pass another Options.RecordTo", path)
	}
	return w, fault.Disk(err, "Options.RecordTo")
}

// explain adds, to a failure to find the training signal, that none was sent.
func (b *Bench) explain(err error) error {
	if errors.Is(err, ErrNoSignal) && b.hearsAnother() {
		return fmt.Errorf("%w\nhiltest itself transmitted nothing; for that, name a radio with Options.TX", err)
	}
	return err
}
