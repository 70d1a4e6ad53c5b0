package reference

import "testing"

func TestTheSampleClockPicksTheChannel(t *testing.T) {
	spec := Spec{Raster: Multiples(100e3)}
	for name, c := range map[string]struct {
		statedHz, trueHz, carrierPPM, clockPPM, tolerancePPM float64
		sure                                                 bool
	}{
		"tuned beside":       {1871.75e6, 1871.7e6, 13.9, 13.8, 2, true},
		"nearer a neighbour": {1871.8e6, 1871.7e6, 50, 50.3, 2, true},
		"a stick far off":    {0, 806e6, -740, -740.5, 2, true},
		"off the raster":     {1871.75e6, 1871.75e6, 13.9, 13.8, 2, true},
		"two crystals":       {806e6, 806e6, 70, 3, 2, true},
		"two, tuned beside":  {806.03e6, 806e6, 11, 3, 2, true},
		"a blunt clock":      {1871.7e6, 1871.7e6, 13.9, 20, 60, false},
	} {
		if hz, sure := spec.Channel(c.statedHz, c.trueHz*(1+c.carrierPPM*1e-6), c.clockPPM, c.tolerancePPM); hz != c.trueHz || sure != c.sure {
			t.Errorf("%s: %.0f Hz, sure %v", name, hz, sure)
		}
	}
}
