package estimator

import (
	"math"
	"slices"
	"testing"
)

func TestBadConfigsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"waveform.tx_antennas":          func(c *Config) { c.Pilots = nil },
		"4096 subcarriers":              func(c *Config) { c.Pilots = randomPilots(seeded(), 1, 4096) },
		"antenna 2 has 127 pilots":      func(c *Config) { c.Pilots[1] = c.Pilots[1][1:] },
		"antenna 1 is NaN":              func(c *Config) { c.Pilots[0][9] = complex(math.NaN(), 0) },
		"antenna 2 is 0":                func(c *Config) { clear(c.Pilots[1]) },
		"estimator.model":               func(c *Config) { c.Model = "" },
		"estimator.channel_taps is 0":   func(c *Config) { c.Taps = 0 },
		"min must not exceed max":       func(c *Config) { c.TimingMin = 22 },
		"within ±128":                   func(c *Config) { c.TimingMin, c.TimingMax = math.MinInt, math.MaxInt },
		"not Hz":                        func(c *Config) { c.CFO.Max = 1000 },
		"100 ppm is 1e-4":               func(c *Config) { c.SFO.Min = math.NaN() },
		"estimator.cfo runs from 0.5":   func(c *Config) { c.CFO.Min = 0.5 },
		"estimator.cfo has step 0:":     func(c *Config) { c.CFO.Step = 0 },
		"more than its range":           func(c *Config) { c.CFO.Step = 1 },
		"estimator.sfo has 1e+298":      func(c *Config) { c.SFO.Step = 1e-300 },
		"8001 × 10001":                  func(c *Config) { c.CFO.Step, c.SFO.Step = 1e-4, 1e-6 },
		"96 unknowns":                   func(c *Config) { c.TimingMax = 38 },
		"the 96 observations":           func(c *Config) { c.Taps = 60 },
		"limit of 512":                  func(c *Config) { c.Pilots, c.TimingMax = randomPilots(seeded(), 2, 2048), 300 },
		"31 unknowns (delays) and only": func(c *Config) { clear(c.Pilots[1][20:]) },
	} {
		c := DefaultConfig(bandPilots(2, 128))
		spoil(&c)
		_, err := New(c)
		checkRefusal(t, err, want)
	}
}

func TestGridPoints(t *testing.T) {
	c := DefaultConfig(nil)
	if cfo, sfo := c.CFO.points(), c.SFO.points(); len(cfo) != 81 || len(sfo) != 101 || cfo[40] != 0 || sfo[50] != 0 {
		t.Errorf("default grids: %v and %v", cfo, sfo)
	}
	if got := (Grid{0.125, 1, 0.25}).points(); !slices.Equal(got, []float64{0.125, 0.375, 0.625, 0.875}) {
		t.Errorf("a grid that misses zero and its max: %v", got)
	}
}
