package training

import (
	"testing"

	"github.com/hiltest/hiltest/estimator"
)

func TestBlockSetupNarrowsOnlyTheDefaultTimingRange(t *testing.T) {
	for name, c := range map[string]struct {
		air
		timingMax, want int
	}{
		"pilots to spare":   {air{}, 21, 21},
		"four antennas":     {air{tx: 4}, 21, 8}, // ¾ of 96 pilots is 18 delays each, 10 of them taps
		"a range by choice": {air{tx: 4}, 20, 20},
	} {
		a := c.withDefaults()
		base := estimator.DefaultConfig(nil)
		base.TimingMax = c.timingMax
		got := Signal{}.Spec().BlockSetup(base, a.waveform())
		if got.TimingMin != 0 || got.TimingMax != c.want || len(got.Pilots) != a.tx {
			t.Errorf("%s: timing %d to %d for %d antennas, want 0 to %d", name, got.TimingMin, got.TimingMax, len(got.Pilots), c.want)
		}
		if theta := blockDelay(got, a.prefix) - precursorTaps(got.Taps); theta <= got.TimingMin || theta >= got.TimingMax {
			t.Errorf("%s: the first tap is at %d, outside the range", name, theta)
		}
	}
}
