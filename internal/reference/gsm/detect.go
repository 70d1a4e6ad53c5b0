package gsm

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// FCCHs are at most 11 frames apart, so a dwell of 57 ms always holds one with its SCH.
	dwellLen = 11*frameLen + pairLen

	// Detections of one BSIC closer than this are of one carrier.
	sameCarrierHz = channelHz / 2
)

// A cell is a detection, with the standard error of its period as a share of that.
type cell struct {
	burst.Detection
	clockStd float64
}

func (s standard) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	return detections(s.findCells(dwell, q))
}

func detections(cells []cell) (all []burst.Detection) {
	for _, c := range cells {
		all = append(all, c.Detection)
	}
	return all
}

// findCells returns the cells whose FCCH is followed by a valid SCH on any
// receive channel, strongest first.
func (s standard) findCells(dwell *burst.Buffer, q burst.Query) (cells []cell) {
	if int64(dwell.Len()) < pairLen {
		return nil
	}
	wanted := func(hz float64) bool { return asksFor(q, carrierOf(hz, false)) || asksFor(q, carrierOf(hz, true)) }
	for channel, x := range dwell.Channels {
		for _, tone := range s.spectrogram.toneBursts(x, wanted) {
			sch, ok := s.receiver.synchronise(dwell, channel, tone)
			if !ok || !asksFor(q, sch.Lock) || q.Only != nil && sch.ID != q.Only.ID {
				continue
			}
			known := func(c cell) bool { return c.Inverted == sch.Inverted && sameCarrier(c.Lock, sch.Lock) }
			if slices.ContainsFunc(cells, known) {
				continue
			}
			if c, ok := s.receiver.survey(dwell, channel, sch, q.ClockPPM); ok {
				cells = append(cells, c)
			}
		}
	}
	slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(b.Power, a.Power) })
	// IQ imbalance makes a weaker, inverted copy of a cell.
	return burst.Distinct(cells, len(cells), func(a, b cell) bool { return sameCarrier(a.Lock, b.Lock) })
}

func sameCarrier(a, b burst.Lock) bool {
	return a.ID == b.ID && math.Abs(a.CFOHz-b.CFOHz) < sameCarrierHz
}

// asksFor allows half a bin for the error of a tone burst.
func asksFor(q burst.Query, l burst.Lock) bool { return q.Reaches(l, binHz/2) }
