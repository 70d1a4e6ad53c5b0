package tone

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// A jump shows across jumpSteps, the length of a reading's window, and is judged
	// against the frequency over baseSteps either side.
	jumpSteps, baseSteps = 2, 4
	// minRunSteps gives each of a run's steps a base on one side at least.
	minRunSteps = jumpSteps + 2*baseSteps
	// Readings are judged batchSteps at a time, which show their usual jitter to a
	// sixth. Earlier batches are averaged in over jitterBatches.
	batchSteps, jitterBatches = 64, 8
	// jumpSigmas is passed by chance once in days, even where the jitter is a fifth too low.
	jumpSigmas = 7
	// minJump, in cycles, lets pass the glitches of a synthesizer or a gain control.
	minJump = 0.01
	// With more than maxJitter, in cycles, whole cycles slip: the line is no steady tone.
	maxJitter = 0.2

	// holeSteps is more than are dropped around a jump.
	holeSteps = 2 * minRunSteps
)

// Follow implements reference.Tracker. What it has read past a jump stays in
// t.held, for the next run.
func (t *tracker) Follow(emit func(reference.Observation)) reference.Stop {
	emitted := 0 // of t.held
	for {
		end := t.hold()
		good, resume := t.judge(emitted, end)
		if emitted > 0 || good >= minRunSteps {
			for _, r := range t.held[emitted:max(emitted, good)] {
				emit(t.observation(r))
				t.observed++
			}
			t.meter.renewPatience()
		}
		if resume == 0 {
			// Keep a base for the steps that are yet to be judged.
			t.held, emitted = slices.Delete(t.held, 0, good-minRunSteps), minRunSteps
			continue
		}
		jumped := resume < len(t.held)
		stop := reference.Stop{Resume: t.meter.at, Lost: jumped || end == faded, HoleSamples: holeSteps * t.choice.step}
		t.held = slices.Delete(t.held, 0, min(resume, len(t.held)))
		t.pending = end
		if !jumped {
			t.pending = notEnded
			if end == endOfStream || t.meter.at > t.meter.patience {
				t.meter = nil
			}
		}
		return stop
	}
}

// hold reads until a batch is held, or the readings end.
func (t *tracker) hold() ending {
	end := t.pending
	for end == notEnded && len(t.held) < batchSteps {
		var r reading
		if r, end = t.meter.next(); end == notEnded {
			t.held = append(t.held, r)
		}
	}
	return end
}

// judge returns how many held readings belong to the run, and the first that may
// start another. That is 0 if the run goes on, and past them all if none may.
func (t *tracker) judge(emitted int, end ending) (good, resume int) {
	n := len(t.held)
	if n < minRunSteps {
		return 0, n + 1
	}
	excesses, surprises := t.surprises()
	batchJitter := scalar.Quantile(surprises, 0.5) / scalar.MedianOfHalfNormal
	if batchJitter > maxJitter {
		return 0, n + 1
	}
	if t.jitter == 0 {
		t.jitter = batchJitter
	}
	t.jitter += (batchJitter - t.jitter) * float64(n) / (batchSteps * jitterBatches)

	judged := n
	if end == notEnded {
		judged -= baseSteps
	}
	for i := max(emitted, jumpSteps); i < judged; i++ {
		noise := math.Sqrt(t.held[i].variance + t.held[i-jumpSteps].variance)
		if excesses[i-jumpSteps] > max(minJump, jumpSigmas*max(noise, t.jitter, batchJitter)) {
			return i - jumpSteps, i + jumpSteps
		}
	}
	switch end {
	case notEnded:
		return judged - jumpSteps, 0
	case faded:
		return n - jumpSteps, n + 1 // the last may straddle the loss
	}
	return n, n + 1
}

// surprises compares the phase gained up to each held reading, from the
// jumpSteps-th on, with the frequencies before and after. A surprise is the distance
// from their mean, and an excess that from the range between them. Drift, or a hop
// in frequency, leaves no excess.
func (t *tracker) surprises() (excesses, surprises []float64) {
	gain := func(from, to int) float64 {
		return (t.held[to].phase - t.held[from].phase) * jumpSteps / float64(to-from)
	}
	for to := jumpSteps; to < len(t.held); to++ {
		from := to - jumpSteps
		var bases []float64
		if from >= baseSteps {
			bases = append(bases, gain(from-baseSteps, from))
		}
		if to+baseSteps < len(t.held) {
			bases = append(bases, gain(to, to+baseSteps))
		}
		gained, low, high := gain(from, to), slices.Min(bases), slices.Max(bases)
		excesses = append(excesses, max(low-gained, gained-high))
		surprises = append(surprises, math.Abs(gained-(low+high)/2))
	}
	return excesses, surprises
}

func (t *tracker) observation(r reading) reference.Observation {
	step := t.choice.step
	return reference.Observation{
		Observation: offset.Observation{
			StepS: float64(step) / t.config.RateHz, Averaged: true, Triangular: true, CarrierOnly: true,
			Phase: r.phase, PhaseVar: r.variance,
			SignalPower: r.power, NoisePower: t.choice.noise,
		},
		Sample: float64(r.middle), From: r.middle - step, To: r.middle + step,
	}
}
