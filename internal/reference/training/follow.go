package training

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// Interference may hide maxMisses folds in a row: at 1 ms each, that outlasts
	// a Wi-Fi frame. After maxCoasted folds under it, it has come to stay.
	maxMisses, maxCoasted = 8, 4
	// loopBeta is the weight of each fold in the loop's rates: they follow a drift
	// within eight folds, and add little noise to the prediction.
	loopBeta = 1.0 / 8
	// innovationWeight is that of each fold in the innovations' variances, which
	// must be steady to a tenth or so if gateSigmas is to mean what it says.
	innovationWeight = 1.0 / 64
	// A jump costs up to jumpFolds folds, and a dwell to find the signal again.
	jumpFolds = 4
)

// A state is where a follower stands after a fold.
//
//	fold:      clean      interfered   faded, or a jump
//	pullIn     tracking   pullIn       pullIn
//	any other  tracking   coasting     holdover
//
// More than maxMisses rejected folds in a row lead to lost, and interference
// that outlasts maxCoasted folds back to tracking.
type state int

const (
	pullIn   state = iota // no fold has been accepted yet
	tracking              // the fold was accepted, and updated the loop
	coasting              // the fold was accepted, but the loop runs on without it
	holdover              // the fold was rejected, and the loop waits for the signal to return
	lost                  // it did not return: the run is over
)

// locked reports whether the last fold was accepted.
func (s state) locked() bool { return s == tracking || s == coasting }

// A follower turns the folds of one unbroken run into observations.
type follower struct {
	*tracker
	emit     func(reference.Observation)
	template *template
	power    float64 // of the template, per sample and channel

	state state
	// misses counts the folds rejected in a row.
	misses int
	// coasted counts the faded and interfered folds since the loop's last update.
	// Jumps do not count, or the gate would widen until it let one through.
	coasted int

	// held is the last fold accepted, or in pullIn the run's first. It is emitted
	// once the next one agrees with it, since a jump may have begun within it.
	held        span
	observation reference.Observation // of held
	emitted     bool                  // whether this run has given any observation
}

func newFollower(t *tracker, emit func(reference.Observation)) *follower {
	f := &follower{tracker: t, emit: emit, template: t.lock.template(), power: t.signalPower(t.lock)}
	first := t.firstPeriod(t.lock, f.template)
	f.held = t.lock.loop.span(first, t.foldPeriods)
	if t.observedPeriods == 0 {
		t.describeLink(t.lock, first)
	}
	return f
}

// run follows the signal, a batch of folds at a time, for as long as it is unbroken.
func (f *follower) run() reference.Stop {
	loop := &f.lock.loop
	for next, size := f.held.first, minBatch; ; {
		f.window.Discard(f.held.start)
		spans := f.plan(loop, next, size)
		if len(spans) == 0 {
			return f.stopAtEnd()
		}
		freq := loop.freq
		fits, checks := f.fitBatch(spans)
		for i, s := range spans {
			if at, ok := f.countedLoss(s); ok {
				f.flush()
				return f.stop(at)
			}
			f.step(f.measure(s, fits[i]))
			if f.state == lost {
				return f.stop(f.held.end)
			}
			if checks[i] == nil || !f.state.locked() {
				continue
			}
			if f.leaveOutDrifted(f.template, checks[i].sums, f.lock.noise.relative(f.template.shares)+fits[i].misfit) {
				return f.stop(s.start) // to start afresh on the other channels
			}
			if f.state == tracking {
				f.lock.noise.update(checks[i])
			}
		}
		next += int64(len(spans) * f.foldPeriods)
		size = f.nextBatchSize(size, loop.freq-freq)
		f.template = f.lock.template()
	}
}

// step takes the follower through one fold.
func (f *follower) step(m measurement) {
	switch f.gate(m) {
	case clean:
		f.accept(m)
		f.track(m)
	case interfered:
		switch {
		case f.state == pullIn:
			f.reject() // it may hold the jump that ended the last run
		case f.coasted < maxCoasted:
			// Half a jump looks like interference, and must not lead the loop across it.
			f.accept(m)
			f.state = coasting
			f.coasted++
		default:
			f.accept(m)
			f.lock.usual.misfit = m.fit.misfit
			f.track(m)
		}
	case faded:
		f.reject()
		f.coasted++
	case timingJump, phaseJump:
		f.reject()
	}
}

func (f *follower) reject() {
	f.misses++
	switch {
	case f.misses > maxMisses:
		f.state = lost
	case f.state != pullIn:
		f.state = holdover
	}
}

// accept emits the held fold, which m bears out, and holds m in its place.
func (f *follower) accept(m measurement) {
	if f.state != pullIn {
		f.emitHeld()
	}
	f.held, f.observation = m.span, f.observe(m)
	f.misses = 0
}

// track updates the loop, and what is usual for a fold.
func (f *follower) track(m measurement) {
	loop, usual := &f.lock.loop, &f.lock.usual
	if f.state == pullIn {
		loop.update(m.span, m.fit, 0) // one fold shows no rate
	} else {
		loop.update(m.span, m.fit, loopBeta)
		if e := m.innovation; f.coasted == 0 {
			smooth(&usual.phaseInnovationVar, e.phase*e.phase, innovationWeight)
			smooth(&usual.timingInnovationVar, e.timing*e.timing, innovationWeight)
		}
	}
	smooth(&usual.amplitude, cmplx.Abs(m.fit.gain), levelWeight)
	smooth(&usual.misfit, m.fit.misfit, levelWeight)
	f.state, f.coasted = tracking, 0
}

// observe unwraps a measurement by the loop's prediction, and puts it in seconds.
func (f *follower) observe(m measurement) reference.Observation {
	loop, s, rate := &f.lock.loop, m.span, f.RateHz
	timing := loop.timingAt(s.middlePeriod()) + m.innovation.timing
	return reference.Observation{
		Sample: s.middleSample(), From: s.start, To: s.end,
		Observation: offset.Observation{
			StepS: float64(f.foldSamples()) / rate, SampleS: 1 / rate, Averaged: true,
			Phase: loop.phaseAt(s.middleSample()) + m.innovation.phase, PhaseVar: m.phaseVar,
			TimeErrorS: timing / rate, TimeErrorVar: m.timingVar / (rate * rate),
			SignalPower: f.power * scalar.Power(m.fit.gain), NoisePower: f.lock.noise.meanPower(),
		},
	}
}

func (f *follower) emitHeld() {
	freq := f.lock.loop.freq
	if !f.emitted && f.observedPeriods > 0 {
		f.link.StepHz = max(f.link.StepHz, math.Abs(freq-f.lastFreq)*f.RateHz)
	}
	f.emit(f.observation)
	f.sampler.offer(f.tracker, f.held)
	f.observedPeriods += int64(f.foldPeriods)
	f.emitted, f.lastFreq = true, freq
}

// flush emits the held fold at the end of a run, unless a later fold spoke
// against it or it is the only one.
func (f *follower) flush() {
	if f.state.locked() && f.emitted {
		f.emitHeld()
	}
}

// countedLoss returns the place of a counted loss of samples that the source
// reports between the held fold and the end of s.
func (f *follower) countedLoss(s span) (at int64, ok bool) {
	for _, gap := range f.window.Gaps(f.held.start, s.end-1) {
		if gap.Lost > 0 {
			return gap.At, true
		}
	}
	return 0, false
}

// stopAtEnd ends the run where the stream has no further fold.
func (f *follower) stopAtEnd() reference.Stop {
	if f.state.locked() {
		f.flush()
		return f.stop(f.window.End())
	}
	// The rejected folds may hold the signal after a jump.
	f.state = lost
	return f.stop(f.held.end)
}

func (f *follower) stop(resume int64) reference.Stop {
	hole := jumpFolds*f.foldSamples() + int64(f.searcher.dwell.Len())
	return reference.Stop{Resume: resume, Lost: f.state == lost, HoleSamples: hole}
}
