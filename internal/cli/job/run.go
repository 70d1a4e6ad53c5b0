package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
)

const lastLook = 3 * time.Second

// Run transmits and records, and then replays the recording.
func Run(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, run) }

func run(ctx context.Context, r *Request, f *folder) (*analysis.Outcome, error) {
	g, err := r.openRig(r.Config.Radio.DurationS)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	var samples int64
	var cut error
	warnings, err := r.stream(ctx, g, f, true, func(s *bench.Stream) {
		for {
			p, err := s.Next()
			if err != nil {
				if !errors.Is(err, io.EOF) {
					cut = err
				}
				return
			}
			samples += int64(p.Len())
			p.Release()
			r.Display.Progress("recording", float64(samples)/g.in.RateHz, g.in.DurationS)
		}
	})
	// What failed first explains what failed after it.
	for _, later := range []error{err, g.Close()} {
		if cut == nil {
			cut = later
		}
	}
	if samples == 0 && cut != nil {
		return nil, cut
	}

	recording := f.path(recordingFile)
	again := *r
	again.Files, again.File, again.WaveformPath = []string{recording}, capture.Options{}, ""
	if cut != nil {
		// The result so far is worth a moment, but not the time that a long recording takes.
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(context.WithoutCancel(ctx), lastLook)
		defer stop()
	}
	o, err := replay(ctx, &again, f)
	if cut != nil {
		err = cut
	}
	if o != nil {
		g.annotate(&o.Summary, warnings)
	}
	if o == nil || cut != nil {
		err = fmt.Errorf("%w\nThe recording is kept: hiltest replay %s", g.explain(err), recording)
	}
	return o, err
}
