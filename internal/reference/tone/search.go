package tone

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// A dwell is the first power of two past dwellS, in which a crystal drifts by less
	// than a bin. The usual limits find a tone 24 dB below the noise, in bounded memory.
	dwellS                  = 0.05
	minUsualDwell, maxDwell = 1 << 15, 1 << 18
	shortestDwell           = 2 * floorBins
	// The search moves on by strideS, or two dwells, to cost well under real time.
	strideS = 0.25

	// A step lasts shortestStepS, unless it takes longer to reach stepSNR, where the
	// phase is at its bound and a fade of 8 dB does not lose it.
	shortestStepS = 1e-3
	stepSNR       = 50
	// A short recording is cut into briefSteps, as long as they reach briefStepSNR.
	briefSteps, briefStepSNR = 2 * minRunSteps, 15
	// maxLeak, in radians, is the most that DC or another line may move a step's phase.
	maxLeak = 0.02

	// A lost tone is sought within returnPPM, more than a crystal moves as it warms,
	// or within returnHz.
	returnPPM, returnHz = 5, 500
)

// A choice is a tone, and what lies around it.
type choice struct {
	line
	channel int
	step    int64
	// others are the distinct lines besides it, strongest first.
	others  []line
	dcPower float64
	dwell   int64
}

// Acquire implements reference.Tracker.
func (t *tracker) Acquire(from int64) bool {
	if t.meter != nil {
		return true
	}
	rateHz := t.config.RateHz
	usual := max(minUsualDwell, min(int64(1)<<bits.Len(uint(dwellS*rateHz)), maxDwell))
	for at := from; t.observed > 0 || t.config.GiveUpS == 0 || float64(at) < t.config.GiveUpS*rateHz; {
		t.window.Discard(at)
		// Two dwells show whether the recording is too short for the usual step.
		end := t.window.Fill(at + 2*usual)
		if end-at < shortestDwell {
			return false
		}
		next := at + max(2*usual, int64(strideS*rateHz))
		if t.observed > 0 {
			next = at + 2*usual
		}
		room := int64(math.MaxInt64)
		if gaps := t.window.Gaps(at, end-1); len(gaps) > 0 {
			end, next = gaps[0].At, gaps[0].At
		}
		if end < at+2*usual {
			room = end - at
		}
		if room >= shortestDwell {
			dwell := min(usual, int64(1)<<(bits.Len64(uint64(room))-1))
			if c := t.examine(at, dwell, room); c != nil {
				if t.observed == 0 {
					t.warnings, t.jitter = t.doubts(c), 0
				}
				t.choice, t.meter = c, newMeter(t.window, c, t.dc, at)
				t.meter.wide.to = t.config.Wide
				return true
			}
		}
		// The window is emptied on the way, and so never holds a whole stride.
		for at < next {
			at = min(at+usual, next)
			t.window.Discard(t.window.Fill(at))
		}
	}
	return false
}

// examine returns the tone in a dwell, on the receive channel that has it best, or nil.
// room is the samples from its start to a gap or the end.
func (t *tracker) examine(at, dwell, room int64) (best *choice) {
	raw := stream.NewFloats(t.window.Channels(), int(dwell))
	t.window.Read(raw, at)
	x := make([]complex128, dwell)
	for channel := range raw {
		if t.observed > 0 && channel != t.choice.channel {
			continue
		}
		vec.Widen(x, raw[channel])
		if energy := vec.Energy(x); !scalar.Finite(energy) {
			continue
		}
		lines, dcPower := t.periodogram.lines(x, t.dc)
		i := slices.IndexFunc(lines, t.wants)
		if i < 0 {
			t.obstacle.noteAbsence(t, lines, dcPower, dwell)
			continue
		}
		c := &choice{line: lines[i], channel: channel, dcPower: dcPower, dwell: dwell}
		c.others = slices.DeleteFunc(lines, func(l line) bool { return l == c.line || !l.distinct })
		if t.setStep(c, room) && (best == nil || c.power/c.noise > best.power/best.noise) {
			best = c
		}
	}
	return best
}

// wants reports whether a line may be the tone. One that was followed before must
// lie nearer to where it was than to any line that was beside it.
func (t *tracker) wants(l line) bool {
	if !l.oneSided {
		return false
	}
	if t.observed == 0 {
		return math.Abs(l.freq) <= t.span
	}
	moved := distance(l.freq, t.choice.freq)
	reachHz := max(returnHz, 1e-6*returnPPM*t.config.CarrierHz)
	nearer := func(other line) bool { return distance(l.freq, other.freq) < moved }
	return moved*t.config.RateHz < reachHz && !slices.ContainsFunc(t.choice.others, nearer)
}

// setStep chooses c's step, and reports whether any will do.
func (t *tracker) setStep(c *choice, room int64) bool {
	clearOfDC := stepClearOf(c.dcPower/c.power, distance(c.freq, t.dc))
	clearOfAll := clearOfDC
	for _, other := range c.others {
		clearOfAll = max(clearOfAll, stepClearOf(other.power/c.power, distance(c.freq, other.freq)))
	}
	if t.observed > 0 {
		c.step = t.choice.step
		return clearOfAll <= leakSlack*float64(c.step)
	}
	samplesForSNR := c.noise / c.power
	step := max(shortestStepS*t.config.RateHz, stepSNR*samplesForSNR)
	step = min(step, float64(room)/briefSteps)
	step = max(step, briefStepSNR*samplesForSNR, clearOfAll)
	c.step = int64(math.Ceil(step))

	// The dwell gives the frequency well enough only for a step of no more than its own length.
	fits := c.step <= c.dwell && c.step*(minRunSteps+1) <= room
	t.obstacle.noteTone(c, step == clearOfDC, fits)
	return fits
}

// stepClearOf returns the step at which a line leaks maxLeak into the tone's
// readings. Their triangular window passes 1/(π·apart·step)² of its amplitude.
func stepClearOf(relativePower, apart float64) float64 {
	return math.Sqrt(math.Sqrt(relativePower)/maxLeak) / (math.Pi * apart)
}
