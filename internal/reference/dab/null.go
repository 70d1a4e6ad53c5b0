package dab

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// Power is summed in slots, which divide the null symbol.
	slotLen   = 32
	nullSlots = nullLen / slotLen
	// A dip is judged against the levelSlots either side: enough to add little
	// noise, and too few for a fade.
	levelSlots = 4 * nullSlots
	// maxNulls allows for dips that are noise, lost samples or a neighbour's null symbol.
	maxNulls = 4
)

// findNulls returns where the deepest dips in power end, deepest first. Each has
// room for a PRS after it. Transmitter identification (TII, §14.8) fills a few in
// a hundred of a null symbol's carriers, which leaves it a dip.
func findNulls(x []complex128) (ends []int) {
	slots := len(x) / slotLen
	before := make([]float64, slots+1) // the energy before each slot
	for i := range slots {
		before[i+1] = before[i] + vec.Energy(x[i*slotLen:][:slotLen])
	}
	depths := make([]float64, max(0, slots-nullSlots-symbolLen/slotLen))
	for i := range depths {
		from, to := max(0, i-levelSlots), min(i+nullSlots+levelSlots, slots)
		if level := (before[to] - before[from]) / float64(to-from); level > 0 {
			depths[i] = 1 - (before[i+nullSlots]-before[i])/nullSlots/level
		}
	}
	for len(ends) < maxNulls && len(depths) > 0 {
		deepest := floats.MaxIdx(depths)
		if !(depths[deepest] > 0) {
			break
		}
		ends = append(ends, (deepest+nullSlots)*slotLen)
		for i := max(0, deepest-nullSlots); i < min(deepest+nullSlots, len(depths)); i++ {
			depths[i] = math.Inf(-1)
		}
	}
	return ends
}
