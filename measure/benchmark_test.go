package measure_test

import (
	"path/filepath"
	"testing"

	"github.com/hiltest/hiltest/measure"
)

// These two are what a small computer does with a dongle. Run them with -cpu 1 -tags purego.
const dongleRateHz = 2.4e6

// BenchmarkCharacterizeADongle takes its samples through a radio that plays a recording,
// so that the time is the measurement's and not the mock's.
func BenchmarkCharacterizeADongle(b *testing.B) {
	const durationS = 10
	path := filepath.Join(b.TempDir(), "take.sigmf-meta")
	run := func(o measure.Options) {
		bench, err := measure.Open(b.Context(), o)
		if err != nil {
			b.Fatal(err)
		}
		defer bench.Close()
		if _, err := bench.Measure(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	o := measure.Options{TX: "mock", RX: "mock", CenterFreqHz: 915e6, SampleRateHz: dongleRateHz, DurationS: durationS, Channels: 1, RecordTo: path}
	o.TxSettings.Channels = 1
	run(o)
	for b.Loop() {
		run(measure.Options{RX: "file:" + path, Characterize: true})
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/durationS, "cores")
}

// BenchmarkCalibrateADongle includes the making of the mock's stations.
func BenchmarkCalibrateADongle(b *testing.B) {
	for b.Loop() {
		if _, err := measure.Calibrate(b.Context(), measure.Options{RX: "mock", SampleRateHz: dongleRateHz}); err != nil {
			b.Fatal(err)
		}
	}
}
