package gsm

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// synthesizerHz is how far a tuner's steps may part the carrier from the clock.
	synthesizerHz = 2e3
	// clockSigmas is how far a dwell's clock may be off, in standard errors.
	clockSigmas = 4
)

// tuned is the standard of a tracker, which must follow the cell on its own
// channel. A crystal 55 ppm off at 1.8 GHz puts the next channel's nearer to 0 Hz,
// and that one may be the stronger.
type tuned struct {
	standard
	carrierHz float64 // 0 if unknown
}

// Detect returns only the cells that can be on the channel, the surest first.
func (t tuned) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	cells := t.findCells(dwell, q)
	if q.Only == nil {
		cells = slices.DeleteFunc(cells, func(c cell) bool { return t.place(c) == otherChannel })
		slices.SortStableFunc(cells, func(a, b cell) int { return int(t.place(a) - t.place(b)) })
	}
	return detections(cells)
}

// A place says why a cell is taken to be on the channel.
type place int

const (
	byClock      place = iota // its CFO is that which its sample clock's offset implies
	byCarrier                 // nearest to 0 Hz, with a clock that fits no channel: two oscillators
	otherChannel              // not on it
)

func (t tuned) place(c cell) place {
	excessHz := c.CFOHz - t.carrierHz*(frameLen/c.Period-1)
	toleranceHz := clockSigmas*c.clockStd*t.carrierHz + synthesizerHz
	fitsAChannel := math.Abs(math.Remainder(excessHz, channelHz)) < toleranceHz
	clockTells := toleranceHz < channelHz/2
	switch {
	case math.Abs(excessHz) < channelHz/2:
		return byClock
	case math.Abs(c.CFOHz) < channelHz/2 && !(clockTells && fitsAChannel):
		return byCarrier
	}
	return otherChannel
}
