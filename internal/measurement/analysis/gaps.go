package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const maxListedGaps = 10000

// setGaps lists the gaps in the recording's own numbering, and returns how many
// losses are of unknown length.
func (m *measurement) setGaps(gaps []reference.Gap) (untimed int) {
	counts := map[string]int{}
	for _, g := range gaps {
		gap := summary.Gap{Sample: int64(math.Round(m.recorded(float64(g.Sample)))), TimeS: g.TimeS, Cause: g.Cause}
		if g.Lost > 0 {
			gap.Lost = new(int64(math.Round(float64(g.Lost) * m.RateHz / m.rateHz)))
		} else if g.Cause == summary.GapSamplesLost {
			untimed++
		}
		if counts[g.Cause]++; len(m.Summary.Gaps) < maxListedGaps {
			m.Summary.Gaps = append(m.Summary.Gaps, gap)
		}
	}
	if n := counts[summary.GapSamplesLost]; n > 0 {
		m.warn("samples_lost", fmt.Sprintf("Samples were lost, or the signal jumped, %s. The stretches between were measured apart, and the uncertainties "+
			"allow for that. Lower the sample rate, give each radio its own USB controller, or record to a faster disk. "+
			"A step in gain or frequency, or a brief dropout, looks the same.", times(n)))
	}
	if n := counts[summary.GapSignalLost]; n > 0 {
		m.warn("signal_lost", fmt.Sprintf("The signal vanished and came back %s. The stretches between were measured apart. "+
			"Check the cables, and that the transmitter loops without a pause.", times(n)))
	}
	return untimed
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", n)
}
