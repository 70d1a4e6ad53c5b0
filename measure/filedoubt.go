package measure

import (
	"errors"
	"fmt"
	"math"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// The sample clock vouches for a rounded frequency if it is sharpClock times as
	// precise as the rounding, and agrees with the carrier within agreeSigmas.
	sharpClock, agreeSigmas = 5, 4
)

// allowForRounding widens the result by the digits that a recording has lost of its
// frequency and rate.
func allowForRounding(in *analysis.Input, info capture.Info) {
	in.Steps.TuningStdHz = math.Hypot(in.Steps.TuningStdHz, info.FreqStdHz)
	if info.RateStdHz != 0 {
		in.Steps.RateStdPPM = math.Hypot(in.Steps.RateStdPPM, info.RateStdHz/info.SampleRateHz*1e6)
	}
}

// warnOfRounding says how to do better, unless the signal shows that no digit was lost.
func warnOfRounding(s *summary.Summary, info capture.Info) {
	if info.FreqStdHz == 0 || s.CFOPPM == nil {
		return
	}
	stdPPM := info.FreqStdHz / info.CenterFreqHz * 1e6
	if clock := s.SFOPPM; clock != nil && sharpClock*clock.Std < stdPPM && math.Abs(clock.Value-s.CFOPPM.Value) < agreeSigmas*clock.Std {
		return
	}
	s.Warnings = append(s.Warnings, summary.Warning{Code: "rounded_frequency", Message: fmt.Sprintf(
		"The frequency in %s, %s, is rounded, which adds %.2g ppm to the carrier's uncertainty. Pass the exact one as Options.CenterFreqHz.",
		info.FreqFrom, words.Frequency(info.CenterFreqHz), stdPPM)})
}

// doubtUnstated adds, where no signal was found, what the recording leaves to the user's word.
func doubtUnstated(err error, info capture.Info) error {
	if !errors.Is(err, ErrNoSignal) {
		return err
	}
	if !info.RateStated && info.SampleRateHz != 0 {
		err = fmt.Errorf("%w\nAlso: the recording does not state the rate of %s; check Options.SampleRateHz", err, words.Rate(info.SampleRateHz))
	}
	if !info.ChannelsStated {
		err = fmt.Errorf("%w\nAlso: the recording does not state its channels, and was read as %s; pass the number of interleaved receivers as Options.Channels",
			err, words.Count(info.Channels, "channel"))
	}
	return err
}
