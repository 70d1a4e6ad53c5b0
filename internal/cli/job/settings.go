package job

import (
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/bench"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

// settingsUsed returns the config's tables and keys that bore on s.
func (r *Request) settingsUsed(s *summary.Summary) []string {
	if r.Command == "simulate" {
		return []string{"waveform", "estimator", "simulate"}
	}
	spec, radio := signals.SpecOf(s.Reference), r.Config.Radio
	own := spec.Own || s.Reference == analysis.Aligned
	_, plays := bench.RecordingPath(radio.RX)
	live := len(r.Files) == 0 && !plays
	// A scan chooses its own radio, tunings and durations.
	link := live && s.Signals == nil
	mock := slices.ContainsFunc(append([]string{radio.RX}, r.RX...), isMock)

	used := []string{"estimator.max_offset_ppm"}
	add := func(applies bool, keys ...string) {
		if applies {
			used = append(used, keys...)
		}
	}
	add(live, "radio.rx_gain_db", "radio.receiver")
	add(link, "radio.rx", "radio.center_freq_hz", "radio.sample_rate_hz", "radio.rx_channels")
	add(link && r.Command != "characterize", "radio.duration_s")
	add(link && own && !bench.IsNone(radio.TX), "radio.tx", "radio.tx_gain_db", "radio.transmitter")
	add(own, "waveform")
	add(own || spec.Packets, "estimator")
	add(r.Command == "characterize", "characterize")
	add(len(s.Limits) > 0, "limits")
	add(live && mock && (link || r.Said.RX), "mock")
	add(r.Command == "sweep", "sweep")
	return used
}

func isMock(radio string) bool { return strings.HasPrefix(strings.ToLower(radio), "mock") }
