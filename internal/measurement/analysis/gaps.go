package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// setGaps lists the gaps in the recording's own numbering, and warns of each cause.
func (m *measurement) setGaps(found reference.Outcome) {
	for _, g := range found.Gaps {
		gap := summary.Gap{Sample: int64(math.Round(m.recorded(float64(g.Sample)))), TimeS: g.TimeS, Cause: g.Cause}
		if g.Lost > 0 {
			gap.Lost = new(int64(math.Round(float64(g.Lost) * m.RateHz / m.rateHz)))
		}
		m.Summary.Gaps = append(m.Summary.Gaps, gap)
	}
	if n := found.Counts[summary.GapSamplesLost]; n > 0 {
		m.warn(summary.GapSamplesLost, fmt.Sprintf("Samples were lost %s. The runs between were measured apart, and the uncertainties allow for that. "+
			"Receive at a lower sample rate, give each radio its own USB controller, or record to a faster disk.", times(n)))
	}
	if n := found.Counts[summary.GapSignalLost]; n > 0 {
		cure := "Check the cables, and that the transmitter runs without a pause."
		if m.spec.IsStation() {
			cure = "Move the antenna, or choose a stronger station."
		}
		m.warn(summary.GapSignalLost, fmt.Sprintf("The signal vanished %s. The runs between were measured apart. %s", times(n), cure))
	}
	if n := max(found.Counts[summary.GapTxUnderrun], m.reportedUnderruns()); n > 0 {
		m.warn(summary.GapTxUnderrun, fmt.Sprintf("The transmitter ran out of samples %s, which breaks the waveform. The runs between were measured apart. "+
			"Transmit at a lower sample rate, or give the transmitter its own USB controller.", times(n)))
	}
}

func (m *measurement) reportedUnderruns() int {
	if m.TxUnderruns == nil {
		return 0
	}
	return m.TxUnderruns()
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", n)
}
