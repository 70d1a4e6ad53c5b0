package gsm

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// A survey ends at maxSilentFrames in a row, as where samples were lost. One
	// is too few: the FCCH's frame may hold nothing else in GMSK.
	maxSilentFrames = 2
	// A BSIC whose training sequence is in none of so many bursts of timeslot 0 is wrong.
	minCommonBursts = 3
	// minSlots is the fewest whose scatter says anything of the CFO's error.
	minSlots = 4

	// In samples: the error of a weak timeslot's delay, and how far its length
	// may put it from slotStarts.
	delayStd     = 0.5
	slotPlaceStd = 2
)

// A clockFit is a line through the timeslots' delays, in which each timeslot has
// an intercept of its own. Both kinds of unknown have Gaussian priors about 0,
// so it gives a slope from the first frame on.
type clockFit struct {
	priorStd float64
	slots    [slots]struct{ n, x, y, xx, xy float64 }
}

// add takes a timeslot that lies x samples after the SCH as sent, and y more as received.
func (c *clockFit) add(slot int, x, y float64) {
	s := &c.slots[slot]
	s.n++
	s.x += x
	s.y += y
	s.xx += x * x
	s.xy += x * y
}

func (c *clockFit) slope() (slope, std float64) {
	xx, xy := scalar.Square(delayStd/c.priorStd), 0.0
	for _, s := range c.slots {
		weight := s.n + scalar.Square(delayStd/slotPlaceStd)
		xx += s.xx - s.x*s.x/weight
		xy += s.xy - s.x*s.y/weight
	}
	return xy / xx, delayStd / math.Sqrt(xx)
}

// A tally is what the frames around an SCH have shown.
type tally struct {
	sch           decodedSCH
	clock         clockFit
	cfosHz        []float64
	signal, noise float64
	// The frames that were heard lie from first to last frames after the SCH's.
	first, last int
	// Of the frames whose timeslot 0 should hold a normal or dummy burst.
	common, commonHeard int
}

// lock predicts the frame so many after the SCH's.
func (t *tally) lock(frame int) burst.Lock {
	slope, _ := t.clock.slope()
	l := t.sch.Lock
	l.Period = frameLen * (1 + slope)
	l = l.Skip(frame)
	l.Number = (l.Number%multiframe + multiframe) % multiframe
	return l
}

// add takes the timeslots that were heard in a frame, at lock l.
func (t *tally) add(frame int, l burst.Lock, heard []slotFit) {
	if !hasFCCH(l.Number) && !hasSCH(l.Number) {
		t.common++
		if len(heard) > 0 && heard[0].slot == 0 {
			t.commonHeard++
		}
	}
	for _, s := range heard {
		whole := s.whole()
		relative := whole.response()
		cmplxs.MulConj(relative[:], t.sch.channel[:])
		sent := float64(frame*frameLen + perBit*slotStarts[s.slot])
		t.clock.add(s.slot, sent, sent*(l.Period/frameLen-1)+relative.delay())
		t.cfosHz = append(t.cfosHz, l.CFOHz+s.cfoHz())
		t.signal += whole.signal
		t.noise += whole.noise
		t.first, t.last = min(t.first, frame), max(t.last, frame)
	}
}

// survey reads the dwell's frames outwards from an SCH, each at the period that
// the nearer ones gave, for the cell's clock, CFO and SNR.
func (r *receiver) survey(dwell *burst.Buffer, channel int, sch decodedSCH, clockPPM float64) (c cell, ok bool) {
	t := tally{sch: sch, clock: clockFit{priorStd: 1e-6 * clockPPM}, first: math.MaxInt, last: math.MinInt}
	// The margin is for the period's later refinement.
	inDwell := func(l burst.Lock, margin float64) bool {
		at := l.At - float64(dwell.From)
		return at >= reachBefore+margin && at+reachAfter+margin <= float64(dwell.Len())
	}
	for _, way := range []struct{ from, step int }{{0, 1}, {-1, -1}} {
		for frame, silent := way.from, 0; silent < maxSilentFrames; frame += way.step {
			l := t.lock(frame)
			if !inDwell(l, perBit) {
				break
			}
			heard := r.readFrame(dwell, channel, l)
			t.add(frame, l, heard)
			if silent++; len(heard) > 0 {
				silent = 0
			}
		}
	}
	count := float64(len(t.cfosHz))
	if count == 0 || t.common >= minCommonBursts && t.commonHeard == 0 || !inDwell(t.lock(t.first), 0) {
		return cell{}, false
	}
	c.Lock, c.Bursts = t.lock(t.first), t.last-t.first+1
	c.Power, c.SNRdB = t.signal/count, 10*math.Log10(t.signal/t.noise)
	_, c.clockStd = t.clock.slope()
	if count >= minSlots {
		mean, std := stat.MeanStdDev(t.cfosHz, nil)
		// The root mean square of Student's t widens the error of a few.
		widening := (count - 1) / (count - 3)
		// As in Format.SteadyNoiseShare, one frame's error may be the same in all.
		variance := widening * scalar.Square(std) * float64(1+c.Bursts) / count
		c.CFOHz, c.CFOStdHz = mean, math.Sqrt(variance)
	}
	return c, true
}
