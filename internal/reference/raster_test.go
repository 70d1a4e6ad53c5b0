package reference

import (
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

func TestTheSampleClockPicksTheChannel(t *testing.T) {
	spec := Spec{Raster: Multiples(100e3)}
	for name, c := range map[string]struct {
		statedHz, trueHz, carrierPPM, clockPPM, stdPPM float64
		sure                                           bool
	}{
		"tuned beside":           {1871.75e6, 1871.7e6, 13.9, 13.8, 0.2, true},
		"nearer a neighbour":     {1871.8e6, 1871.7e6, 50, 50.3, 0.2, true},
		"a stick far off":        {805.4e6, 806e6, -740, -740.5, 0.2, true},
		"off the raster":         {1871.75e6, 1871.75e6, 13.9, 13.8, 0.2, true},
		"two crystals":           {806e6, 806e6, 70, 3, 0.2, true},
		"two, tuned beside":      {806.03e6, 806e6, 11, 3, 0.2, true},
		"a blunt clock":          {1871.7e6, 1871.7e6, 13.9, 20, 15, false},
		"no clock":               {1871.7e6, 1871.7e6, 13.9, 0, 0, false},
		"no clock, one in range": {400.03e6, 400e6, 13.9, 0, 0, true},
	} {
		clock := &summary.Measurement{Value: c.clockPPM, Std: c.stdPPM}
		if c.stdPPM == 0 {
			clock = nil
		}
		if got := spec.Channel(c.statedHz, c.trueHz*(1+c.carrierPPM*1e-6), clock, 100); got.Hz != c.trueHz || got.Sure != c.sure {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
