package training

import (
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

// The check-up finds the transmitter's flaws as they arrive. Here they are given to its antennas.
const (
	// An antenna is heard if its best pair has heardRatio times its own noise, and
	// heardShare of the strongest pair's power. Anything less is crosstalk.
	heardRatio, heardShare = 10, 0.01
	// An antenna's image can be measured if its band reaches both ways from the carrier,
	// the shorter side by mirroredShare of the longer. Otherwise it falls where the channel is unknown.
	mirroredShare = 0.5
	// A line with under negligibleShare in the samples' mean is scattered by less than a fiftieth of itself.
	negligibleShare = 4e-4
)

// heardAntennas lists the transmit antennas whose flaws can be measured.
func heardAntennas(pairs [][]reference.Pair) (heard []int) {
	var strongest float64
	for _, p := range slices.Concat(pairs...) {
		strongest = max(strongest, p.Power)
	}
	for u := range pairs[0] {
		hears := func(row []reference.Pair) bool {
			return row[u].Power > max(heardRatio*row[u].Noise, heardShare*strongest)
		}
		if slices.ContainsFunc(pairs, hears) {
			heard = append(heard, u)
		}
	}
	return heard
}

func (c *checkUp) txImages(heard []int) []reference.Level {
	levels := slices.Repeat([]reference.Level{unknown.level()}, len(c.sent))
	for _, u := range heard {
		freqs := c.pilotFreqs(u)
		below, above := -slices.Min(freqs), slices.Max(freqs)
		if min(below, above) >= mirroredShare*max(below, above) {
			levels[u] = c.transmitter.images[u].level()
		}
	}
	return levels
}

// leakage refers the carriers that arrive back through the channel, by least
// squares. With too few receive channels for that, it returns their sum.
func (c *checkUp) leakage(heard []int) (levels []reference.Level, summed bool) {
	carriers, weights := c.arrivingCarriers()
	gains := newLines(len(c.sent), len(carriers)) // [tx][rx], at the carrier
	var all float64
	for u := range gains {
		for v, channel := range c.channels {
			gains[u][v] = channel.response(u, 0)
		}
		all += energy(gains[u], weights)
	}
	if used := len(carriers) - len(c.lock.front.unused); used < len(heard) {
		return []reference.Level{{Power: energy(carriers, weights) / all, Noise: float64(used) / all}}, true
	}

	var columns [][]complex128
	crosstalk := all
	for _, u := range heard {
		columns, crosstalk = append(columns, gains[u]), crosstalk-energy(gains[u], weights)
	}
	levels = slices.Repeat([]reference.Level{unknown.level()}, len(c.sent))
	for i, u := range heard {
		own := ownPart(columns, i, weights)
		norm := energy(own, weights)
		power := scalar.Power(inner(own, carriers, weights)) / (norm * norm)
		// The channel's gain is uncertain by a line's noise for each tap, and the antennas
		// that are hardly heard are taken to leak as much as this one.
		others := float64(c.channelTaps()*len(c.sent)) + max(crosstalk, 0)
		levels[u] = reference.Level{Power: power, Noise: (1 + power*others) / norm}
	}
	return levels, false
}

// arrivingCarriers returns the leakage in each receive channel, and the inverse of its variance.
func (c *checkUp) arrivingCarriers() (carriers []complex128, weights []float64) {
	kept := 1.0
	if c.dcLine == c.period/2 {
		kept, _ = c.dcKept()
	}
	for v, carrier := range c.transmitter.carriers {
		variance := carrier.variance
		if kept > 1-negligibleShare {
			// A tone beside the carrier scatters that line alone. So does taking the mean off, which is undone.
			variance = max(variance, c.scatter[v][c.period/2]/float64(len(c.lock.folds.spans)))
		}
		carriers, weights = append(carriers, carrier.value), append(weights, kept/variance)
	}
	return carriers, weights
}
