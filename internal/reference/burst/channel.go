package burst

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// powerSteps is enough for the power method, since the second component is noise.
	powerSteps = 6

	// A channel that stands still is averaged over memoryS, and over no fewer
	// than minMemoryBursts, so that its own noise adds little to a burst's.
	memoryS         = 5.12
	minMemoryBursts = 16

	// The misfit is averaged over misfitBursts, and cut at maxMisfit so that one
	// burst of interference does not pass for a change.
	misfitBursts = 16
	maxMisfit    = 10
	// A mean misfit of up to 1 + steadyExcess is chance, or a neighbour's pilots.
	steadyExcess = 0.25
	// maxShare keeps any one burst from replacing the channel.
	maxShare = 0.5
)

// A channel is the response that bursts are measured against. Each is aligned
// with it before it is taken in, so learning moves the origins of phase and timing
// only at second order. To keep even that small, the response forgets no faster
// than the channel changes.
type channel struct {
	response       []complex128 // on each path
	bursts, memory float64      // taken in, and the most to average
	excess         float64      // the mean misfit, less the 1 that noise gives
}

// newChannel takes each beam's response as the principal component of what the
// bursts show, to which one without signal adds next to nothing. Starting all
// from the strongest burst keeps the phases between beams.
func newChannel(f *Format, bursts [][]complex128, beams int) channel {
	c := channel{bursts: float64(len(bursts)), memory: max(memoryS/f.periodS(), minMemoryBursts)}
	strongest := bursts[0]
	for _, b := range bursts {
		if scalar.Energy(b) > scalar.Energy(strongest) {
			strongest = b
		}
	}
	c.response = slices.Clone(strongest)
	perBeam := len(strongest) / beams
	next := make([]complex128, perBeam)
	for first := 0; first < len(strongest); first += perBeam {
		h := c.response[first:][:perBeam]
		for range powerSteps {
			norm := math.Sqrt(scalar.Energy(h))
			if norm == 0 {
				break
			}
			clear(next)
			for _, b := range bursts {
				b = b[first:][:perBeam]
				vec.AddScaled(next, scalar.Scale(cmplxs.Dot(b, h), 1/norm), b)
			}
			copy(h, next)
		}
	}
	return c
}

// nextShare counts a burst, and returns its weight against the response so far.
func (c *channel) nextShare(misfit float64) float64 {
	c.bursts++
	excess := min(misfit, maxMisfit) - 1
	c.excess += (excess - c.excess) / misfitBursts

	// A steady channel wants the plain mean of its bursts.
	steady := 1 / min(c.bursts, c.memory)
	// A changing one wants the Wiener gain: the change, over the change and the noise.
	changing := (c.excess - steadyExcess) / (c.excess + 1)
	return max(steady, min(changing, maxShare))
}
