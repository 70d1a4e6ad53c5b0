package analysis

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestChannelMatrix(t *testing.T) {
	t.Parallel()
	const none = -300
	for name, c := range map[string]struct {
		gainsDB   [][]float64
		snrDB     float64
		condition float64 // 0 for none; negative for a lower bound that is at least so large
	}{
		"direct cables":       {[][]float64{{0, none}, {none, -6}}, 30, 2},
		"crossed cables":      {[][]float64{{-40, 0}, {-20, -40}}, 30, 10},
		"one is not sending":  {[][]float64{{0, none}, {-3, none}}, 30, -100},
		"one receiver":        {[][]float64{{-10, 0, none}}, 30, 0},
		"a pair near noise":   {[][]float64{{0, -27}}, 0, 0},
		"four direct cables":  {[][]float64{{0, none, none, none}, {none, -1, none, none}, {none, none, -2, none}, {none, none, none, -6}}, 20, 2},
		"one of each antenna": {[][]float64{{0}}, 20, 0},
	} {
		rng := rand.New(rand.NewPCG(uint64(len(name)), 13))
		link := newCable(rng, c.gainsDB...)
		link.snrDB = c.snrDB
		link.txImage[0], link.leakage[0], link.rxImage[0] = at(-25, rng), at(-25, rng), at(-25, rng)
		got := link.measure(t, rng).Summary.Channel
		var origin float64
		for v, row := range c.gainsDB {
			for u, want := range row {
				if want == 0 {
					origin = link.paths[v][u][0].delay
				}
			}
		}
		for v, row := range c.gainsDB {
			for u, want := range row {
				gain, delayS := *got.GainDB[v][u], got.DelayS[v][u]
				if got.BelowNoise[v][u] != (want == none) || (delayS == nil) != (want == none) {
					t.Fatalf("%s: RX %d from TX %d is %.1f dB, below the noise: %v; want %g", name, v+1, u+1, gain, got.BelowNoise[v][u], want)
				}
				if want == none {
					if gain > -c.snrDB-10 {
						t.Errorf("%s: RX %d from TX %d is only known to be under %.1f dB", name, v+1, u+1, gain)
					}
				} else if delay := link.paths[v][u][0].delay - origin; math.Abs(gain-want) > 1 || math.Abs(*delayS*sentRateHz-delay) > 0.2 {
					t.Errorf("%s: RX %d from TX %d is %.2f dB and %.2f samples, want %g and %.2f", name, v+1, u+1, gain, *delayS*sentRateHz, want, delay)
				}
			}
		}
		switch number := got.ConditionNumber; {
		case (number == nil) != (c.condition == 0), got.ConditionIsLowerBound != (c.condition < 0):
			t.Errorf("%s: condition number %v, lower bound: %v", name, number, got.ConditionIsLowerBound)
		case c.condition > 0 && math.Abs(*number/c.condition-1) > 0.03, c.condition < 0 && *number < -c.condition:
			t.Errorf("%s: condition number %.2f, want %g", name, *number, c.condition)
		}
	}
}
