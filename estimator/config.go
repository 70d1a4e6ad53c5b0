package estimator

import (
	"fmt"
	"math"
	"math/cmplx"
)

const (
	minSubcarriers = 64
	maxSubcarriers = 2048
	maxTx          = 4
	maxTaps        = 256
	maxUnknowns    = 512 // per receive antenna, over the whole timing range
	maxAxisPoints  = 10_001
	maxGridPoints  = 4_000_000 // ε points × η points
	maxEpsilon     = 16
	maxEta         = 0.02
)

// A Model says which frequency each FFT bin stands for. The two differ only
// when the sample clocks do.
type Model string

const (
	// Physical numbers the subcarriers −N/2 … N/2−1, as a converter emits them.
	Physical Model = "physical"
	// Paper numbers them 0 … N−1, as the paper does. It misreads real signals.
	Paper Model = "paper"
)

// A Grid is the values Min, Min+Step, … up to Max. A grid of one point holds
// its parameter fixed; Step may be zero if Min equals Max.
type Grid struct{ Min, Max, Step float64 }

// Config describes the training block and the ranges to search.
type Config struct {
	// Pilots is indexed [transmit antenna][FFT bin]; zero marks an unused bin.
	Pilots [][]complex128
	Model  Model
	// Taps is L, the length of each impulse response in samples.
	Taps int
	// CFO is the grid for ε, in subcarrier spacings, and SFO the grid for η.
	CFO, SFO Grid
	// TimingMin and TimingMax are the least and greatest θ, in samples.
	TimingMin, TimingMax int
	// Refine moves ε and η off their grids to the likelihood's peak. Without
	// it the algorithms are the paper's, as printed.
	Refine bool
}

// DefaultConfig returns the physical model with the paper's ten taps and its
// grids, timing from 0 to 21 samples, and refinement.
func DefaultConfig(pilots [][]complex128) Config {
	return Config{
		Pilots:    pilots,
		Model:     Physical,
		Taps:      10,
		CFO:       Grid{-0.4, 0.4, 0.01},
		SFO:       Grid{-5e-3, 5e-3, 1e-4},
		TimingMax: 21,
		Refine:    true,
	}
}

// Validate returns the error that New would, at almost no cost. Messages name
// the keys of hiltest's config file.
func (c Config) Validate() error {
	if err := checkPilots(c.Pilots); err != nil {
		return err
	}
	n := len(c.Pilots[0])
	switch {
	case c.Model != Physical && c.Model != Paper:
		return fmt.Errorf("estimator.model is %q: use %q or %q", c.Model, Physical, Paper)
	case c.Taps < 1 || c.Taps > maxTaps:
		return fmt.Errorf("estimator.channel_taps is %d: use 1 to %d", c.Taps, maxTaps)
	case c.TimingMin > c.TimingMax:
		return fmt.Errorf("estimator.timing runs from %d to %d: min must not exceed max", c.TimingMin, c.TimingMax)
	case c.TimingMin < -n || c.TimingMax > n:
		return fmt.Errorf("estimator.timing runs from %d to %d: keep it within ±%d, the number of subcarriers", c.TimingMin, c.TimingMax, n)
	}
	if err := c.CFO.check("estimator.cfo", maxEpsilon, "in subcarrier spacings, not Hz"); err != nil {
		return err
	}
	if err := c.SFO.check("estimator.sfo", maxEta, "a ratio: 100 ppm is 1e-4"); err != nil {
		return err
	}
	if c.CFO.count()*c.SFO.count() > maxGridPoints {
		return fmt.Errorf("estimator.cfo and estimator.sfo make %.0f × %.0f grid points and the limit is %d: use larger steps, with refine = true for the resolution",
			c.CFO.count(), c.SFO.count(), maxGridPoints)
	}
	return c.checkUnknowns()
}

func checkPilots(pilots [][]complex128) error {
	if len(pilots) < 1 || len(pilots) > maxTx {
		return fmt.Errorf("pilots for %d transmit antennas: set waveform.tx_antennas from 1 to %d", len(pilots), maxTx)
	}
	n := len(pilots[0])
	if n < minSubcarriers || n > maxSubcarriers {
		return fmt.Errorf("%d subcarriers: set waveform.subcarriers from %d to %d", n, minSubcarriers, maxSubcarriers)
	}
	for u, row := range pilots {
		if len(row) != n {
			return fmt.Errorf("antenna %d has %d pilots and antenna 1 has %d: give every antenna one per subcarrier", u+1, len(row), n)
		}
		if peak := peakPart(row); !(peak >= 1e-30 && peak <= 1e30) {
			return fmt.Errorf("the largest pilot of antenna %d is %g: use magnitudes near 1 in waveform.pilots", u+1, peak)
		}
	}
	return nil
}

// checkUnknowns counts only used subcarriers as observations: an empty one
// says nothing about the channel.
func (c Config) checkUnknowns() error {
	const cure = "lower estimator.channel_taps or narrow estimator.timing"
	tx, delays := len(c.Pilots), c.delays()
	count := fmt.Sprintf("%d unknowns per receive antenna (%d transmit antennas × %d delays, from %d taps and timing %d to %d)",
		tx*delays, tx, delays, c.Taps, c.TimingMin, c.TimingMax)
	if used := usedBins(c.Pilots); tx*delays >= used {
		return fmt.Errorf("%s need more than the %d observations (used subcarriers) of one block: %s, or raise waveform.subcarriers", count, used, cure)
	}
	if tx*delays > maxUnknowns {
		return fmt.Errorf("%s exceed the limit of %d: %s", count, maxUnknowns, cure)
	}
	for u := range c.Pilots {
		if used := usedBins(c.Pilots[u : u+1]); delays >= used {
			return fmt.Errorf("antenna %d has %d unknowns (delays) and only %d observations (used subcarriers): %s", u+1, delays, used, cure)
		}
	}
	return nil
}

// delays returns the length of the window that holds the channel at every θ.
func (c Config) delays() int { return c.timings() + c.Taps - 1 }

func (c Config) timings() int { return c.TimingMax - c.TimingMin + 1 }

func usedBins(pilots [][]complex128) int {
	used := 0
	for k := range pilots[0] {
		for _, row := range pilots {
			if cmplx.Abs(row[k]) > 0 {
				used++
				break
			}
		}
	}
	return used
}

func (g Grid) check(key string, limit float64, unit string) error {
	switch {
	case !(math.Abs(g.Min) <= limit && math.Abs(g.Max) <= limit):
		return fmt.Errorf("%s runs from %g to %g: keep it within ±%g (it is %s)", key, g.Min, g.Max, limit, unit)
	case g.Min > g.Max:
		return fmt.Errorf("%s runs from %g to %g: min must not exceed max", key, g.Min, g.Max)
	case !(g.Step >= 0) || math.IsInf(g.Step, 0) || g.Step == 0 && g.Min < g.Max:
		return fmt.Errorf("%s has step %g: use a positive number", key, g.Step)
	case g.Min < g.Max && g.count() == 1:
		return fmt.Errorf("%s has step %g, more than its range from %g to %g: use a smaller step, or make min equal max to hold the value fixed", key, g.Step, g.Min, g.Max)
	case g.count() > maxAxisPoints:
		return fmt.Errorf("%s has %.6g points and the limit is %d: use a larger step, with refine = true for the resolution", key, g.count(), maxAxisPoints)
	}
	return nil
}

// gridSlack, in steps, keeps rounding from dropping a grid's last point.
const gridSlack = 1e-6

// count is a float64 because a grid that is not yet checked may overflow an int.
func (g Grid) count() float64 {
	if g.Min == g.Max {
		return 1
	}
	return math.Floor((g.Max-g.Min)/g.Step+gridSlack) + 1
}

func (g Grid) points() []float64 {
	if g.Min == g.Max {
		return []float64{g.Min}
	}
	// Counting in steps makes a grid through zero hold exactly zero.
	first := g.Min / g.Step
	if whole := math.Round(first); math.Abs(first-whole) < 1e-9 {
		first = whole
	}
	points := make([]float64, int(g.count()))
	for i := range points {
		points[i] = (first + float64(i)) * g.Step
	}
	return points
}
