package measure

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/measure/summary"
)

func runBench(t *testing.T, o Options) *summary.Summary {
	t.Helper()
	b := must(Open(t.Context(), o))(t)
	defer b.Close()
	return must(b.Measure(t.Context()))(t)
}

// mockSamples records the mock, and returns the samples and the options that describe them.
func mockSamples(t *testing.T) ([]byte, Options) {
	base := filepath.Join(t.TempDir(), "take")
	b := must(Open(t.Context(), Options{TX: "mock", RX: "mock", DurationS: 0.01, SampleRateHz: 2e6, CenterFreqHz: 915e6, SingleBlocks: new(0), RecordTo: base + ".sigmf-meta"}))(t)
	defer b.Close()
	must(b.Measure(t.Context()))(t)
	data, err := os.ReadFile(base + ".sigmf-data")
	if err != nil {
		t.Fatal(err)
	}
	return data, Options{Format: b.in.Format, Channels: b.in.Channels, SampleRateHz: b.in.RateHz, Waveform: b.in.Waveform, SingleBlocks: new(0)}
}

func TestPlaybackAllowsForARoundedFrequencyAsReplayDoes(t *testing.T) {
	data, o := mockSamples(t)
	path := filepath.Join(t.TempDir(), "HackRF_20260102_030405Z_915000kHz_IQ.raw")
	// Too short for the sample clock to vouch for the frequency.
	if err := os.WriteFile(path, data[:len(data)/2], 0o666); err != nil {
		t.Fatal(err)
	}
	replayed := must(File(t.Context(), path, o))(t)
	o.RX = "file:" + path
	played := runBench(t, o)
	if want := replayed.CFOPPM.Std; want < 0.5 || math.Abs(played.CFOPPM.Std/want-1) > 1e-6 {
		t.Errorf("played ± %g ppm, replayed ± %g", played.CFOPPM.Std, want)
	}
	if !command.Warned(played, "rounded_frequency") {
		t.Errorf("playback warns only of %v", played.Warnings)
	}
}
