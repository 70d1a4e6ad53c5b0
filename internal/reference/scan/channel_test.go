package scan

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/measure/summary"
)

func ppm(value, std float64) *summary.Measurement {
	return &summary.Measurement{Value: value, Std: std}
}

// At 2 GHz a channel is 50 ppm. Each station is on 2 GHz, and heard 70 ppm high.
func TestChannelIsChosenByTheBestClockAtHand(t *testing.T) {
	const trueHz, nearestHz = 2e9, 2000.1e6
	for name, c := range map[string]struct {
		own, other, hint *summary.Measurement
		wantHz           float64
		sure             bool
	}{
		"its own":                                {own: ppm(71, 1), hint: ppm(20, 0), wantHz: trueHz, sure: true},
		"another's":                              {own: ppm(10, 40), other: ppm(69, 1), wantHz: trueHz, sure: true},
		"the hint":                               {hint: ppm(70.5, 0.1), wantHz: trueHz, sure: true},
		"a blunt one that a sharp one overrules": {own: ppm(76, 2), other: ppm(77, 0.1), wantHz: nearestHz},
		"none":                                   {wantHz: nearestHz},
		"a blunt one":                            {own: ppm(60, 15), wantHz: trueHz},
		"one that says nothing":                  {own: ppm(60, 50), wantHz: nearestHz},
		"one that fits no channel":               {own: ppm(100, 0.1), wantHz: nearestHz},
	} {
		sc := scanner{ctx: t.Context(), snapshot: Snapshot{TunedHz: trueHz}, options: Options{HintPPM: c.hint}}
		stations := []*candidate{
			{Station: Station{Signal: lte.Signal{}, OffsetHz: 140e3, SFOPPM: c.own}},
			{Station: Station{Signal: lte.Signal{}, OffsetHz: 5140e3, SFOPPM: c.other}},
		}
		sc.chooseChannels(stations)
		if got := stations[0]; got.ChannelHz != c.wantHz || got.ChannelSure != c.sure {
			t.Errorf("%s: %g Hz, sure %v", name, got.ChannelHz, got.ChannelSure)
		}
	}
}

func TestLoneChannelIsSureUnlessAClockDisagrees(t *testing.T) {
	if !reference.Choose([]float64{200e6}, 200.1e6).Sure {
		t.Error("unsure without a clock")
	}
	if reference.Choose([]float64{200e6}, 200.1e6, ppm(20, 1)).Sure {
		t.Error("sure against the clock")
	}
}

func TestCoverLeavesNoPlaceOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var places []interval
		for range 1 + rng.IntN(8) {
			from := float64(rng.IntN(100))
			places = append(places, interval{from, from + float64(rng.IntN(30))})
		}
		parts := cover(places, 10)
		for _, p := range places {
			for hz := p.fromHz; hz <= p.toHz; hz += 0.5 {
				if !slices.ContainsFunc(parts, func(q interval) bool { return q.fromHz <= hz && hz <= q.toHz && q.toHz-q.fromHz <= 10 }) {
					t.Fatalf("%v leaves out %g of %v", parts, hz, places)
				}
			}
		}
		if len(parts) > 13 {
			t.Fatalf("%d parts for 130 Hz", len(parts))
		}
	}
}
