package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/advice"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/measurement/words"
)

// generateSamples is about how many samples are written at a time.
const generateSamples = 1 << 16

// Generate writes the waveform to path for another transmitter: one period, or
// the whole periods that fill the duration. It returns what it wrote, in words.
func Generate(ctx context.Context, r *Request, path string) (string, error) {
	w, err := r.Config.NewWaveform(1)
	if err != nil {
		return "", fault.Mark(fault.ErrInvalid, err)
	}
	period := stream.Floats(w.Period())
	rateHz, periods := float64(r.Config.Radio.SampleRateHz), 1
	if r.File.DurationS > 0 {
		periods = int(math.Ceil(r.File.DurationS*rateHz/float64(period.Len()) - 1e-9))
	}
	m := capture.Metadata{
		Format: r.File.Format, Channels: w.Antennas(), SampleRateHz: rateHz, Waveform: w,
		Recorder: "hiltest " + r.Version, Description: "hiltest training waveform; transmit it in a loop",
	}
	if freq := r.Config.Radio.CenterFreqHz; freq != nil {
		m.CenterFreqHz = float64(*freq)
	}
	// A raw file's extension names its format.
	format, _ := capture.ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
	if r.File.DurationS > 0 {
		if err := bench.CheckDisk(filepath.Dir(path), r.File.DurationS, rateHz*float64(w.Antennas()*cmp.Or(format, m.Format, capture.CF32).SampleBytes())); err != nil {
			return "", advice.Error(err)
		}
	}
	out, err := capture.Create(path, m)
	if errors.Is(err, fs.ErrExist) {
		return "", fault.Invalidf("%s or its data file exists, and is never overwritten; pass another --out", path)
	}
	if err != nil {
		return "", advice.Error(fault.Mark(fault.ErrInvalid, err))
	}
	batch := min(periods, max(1, generateSamples/period.Len()))
	looped := make(stream.Floats, len(period))
	for u, samples := range period {
		looped[u] = slices.Repeat(samples, batch)
	}
	for done := 0; done < periods && err == nil; done += batch {
		if err = ctx.Err(); err == nil {
			err = fault.Disk(out.Write(looped.Slice(0, min(batch, periods-done)*period.Len())), "--out")
		}
		r.Display.Progress("writing", float64(done), float64(periods))
	}
	if closeErr := fault.Disk(out.Close(), "--out"); err == nil {
		err = closeErr
	}
	replay := "--waveform " + path
	if !strings.Contains(strings.ToLower(path), ".sigmf-") {
		replay = "the same waveform settings"
	}
	return fmt.Sprintf("Wrote %s: %s of %d samples (%s).\nTransmit it in a loop at %s, and replay the recording with %s.",
		path, words.Count(periods, "period"), period.Len(), words.Waveform(w), words.Rate(rateHz), replay), err
}
