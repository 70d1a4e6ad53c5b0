package training

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// The loop waits for maxHoldoverS, which outlasts a Wi-Fi frame or half a mains
	// cycle of a microwave oven, and for at least minHoldoverFolds.
	maxHoldoverS, minHoldoverFolds = 0.02, 8
	// The loop runs on without maxCoasted interfered folds, and then takes the next.
	maxCoasted = 4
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
//	fold:      clean      interfered   masked, or a jump
//	pullIn     tracking   pullIn       pullIn
//	holdover   tracking   coasting     recovering
//	recovering            resync decides
//	any other  tracking   coasting     holdover
//
// Rejected folds that outlast the holdover time lead to lost.
type state int

const (
	pullIn     state = iota // no fold has been accepted yet
	tracking                // the fold was accepted, and updated the loop
	coasting                // the fold was accepted, but the loop may have run on without it
	holdover                // the fold was rejected, and may be no more than unlucky
	recovering              // so was the one before: something has changed
	lost                    // the signal did not return, or not in step: the run is over
)

// locked reports whether the last fold was accepted.
func (s state) locked() bool { return s == tracking || s == coasting }

// A follower turns folds into observations, for as long as their timing is unbroken.
type follower struct {
	*tracker
	emit     func(reference.Observation)
	template *template
	power    float64 // of the template, per sample and channel

	batch foldBatch

	state state
	// loopExcess is what interference added to the fold that last updated the loop.
	loopExcess variances
	burst      burst
	events     []reference.Event // for the next observation

	// held is the last fold accepted, or in pullIn the run's first. It is emitted
	// once the next one agrees with it, since a jump may have begun within it.
	held        span
	heldDelay   float64               // of the signal within held, as fitted
	observation reference.Observation // of held
	emitted     bool                  // whether this run has given any observation
}

func newFollower(t *tracker, emit func(reference.Observation)) *follower {
	l := t.lock
	l.transmitter = t.estimateTransmitter(l)
	f := &follower{tracker: t, emit: emit, template: l.template(), power: t.signalPower(l)}
	first := t.firstPeriod(l, f.template)
	f.held = l.loop.span(first, t.foldPeriods)
	if t.observedPeriods == 0 {
		t.describeLink(l, first)
	} else {
		// Each template has the strongest path at a delay of its own.
		l.frameShift = t.lastShift + t.lastTemplate.fitAnywhere(t.workspaces[0], l.lines).delay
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
		freq, cut := loop.freq, false
		f.startBatch(spans)
		for i, s := range spans {
			if cut = loop.misplaced(s); cut {
				break
			}
			if at, ok := f.countedLoss(s); ok {
				f.flush()
				return f.stop(at)
			}
			next += int64(f.foldPeriods)
			fit, check := f.batch.fold(i)
			if stale := f.step(f.measure(s, fit)); f.state == lost {
				return f.stop(f.held.end)
			} else if stale {
				break
			}
			if check == nil || !f.state.locked() {
				continue
			}
			if f.leaveOutDrifted(f.template, check.sums, f.lock.noise.relative(f.template.shares)+fit.misfit) {
				return f.stop(s.start) // to start afresh on the other channels
			}
			if f.state == tracking {
				f.lock.noise.update(check)
			}
		}
		f.batch.wait()
		size = f.nextBatchSize(size, loop.freq-freq, cut)
		f.template = f.lock.template()
	}
}

// step takes the follower through one fold. It reports whether the carrier has
// hopped, which leaves stale the fits that were made ahead.
func (f *follower) step(m measurement) (stale bool) {
	verdict := f.gate(m)
	f.watchInterference(m, verdict)
	switch {
	case f.state == recovering:
		// The phase may be on its prediction by whole cycles, so no one fold will do.
	case verdict == clean:
		f.accept(m)
		f.track(m)
		return false
	case verdict == interfered && f.state != pullIn:
		// In pullIn it may hold the jump that ended the last run.
		f.accept(m)
		f.coast(m)
		return false
	}
	f.reject(m)
	return f.state == recovering && verdict != masked && f.resync(m.span)
}

func (f *follower) reject(m measurement) {
	waited := m.span.start - f.held.end
	switch {
	case waited >= max(int64(maxHoldoverS*f.RateHz), minHoldoverFolds*f.foldSamples()):
		f.state = lost
	case f.state.locked():
		f.state = holdover
	case f.state == holdover:
		f.state = recovering
	}
}

// accept emits the held fold, which m bears out, and holds m in its place.
func (f *follower) accept(m measurement) {
	if f.state != pullIn {
		f.emitHeld()
	}
	f.hold(m)
}

func (f *follower) hold(m measurement) {
	f.held, f.heldDelay, f.observation = m.span, m.fit.delay, f.observe(m)
	f.observation.Events, f.events = f.events, nil
}

// track updates the loop from a clean fold, and what is usual for one.
func (f *follower) track(m measurement) {
	loop, usual := &f.lock.loop, &f.lock.usual
	beta := loopBeta
	switch e := m.innovation; f.state {
	case pullIn, recovering:
		beta = 0 // one fold shows no rate
	case tracking:
		smooth(&usual.phaseInnovationVar, e.phase*e.phase, innovationWeight)
		smooth(&usual.timingInnovationVar, e.timing*e.timing, innovationWeight)
	}
	loop.correct(m.span, m.innovation, beta*m.quietShare())
	if misfitMargin*misfitMargin*m.fit.misfit < usual.misfit {
		// What passed for the usual noise was interference, and it has ended.
		usual.misfit, f.lock.noise.power = m.fit.misfit, f.probeNoise(f.lock, []span{m.span})
	}
	smooth(&usual.amplitude, cmplx.Abs(m.fit.gain), levelWeight)
	smooth(&usual.misfit, min(m.fit.misfit, misfitMargin*usual.misfit), levelWeight)
	f.state, f.loopExcess = tracking, m.excess()
}

// coast keeps the loop from an interfered fold for as long as it can: half a jump
// looks like interference, and must not lead the loop across it.
func (f *follower) coast(m measurement) {
	if f.foldsAhead(m.span) > maxCoasted {
		f.lock.loop.correct(m.span, m.innovation, loopBeta*m.quietShare())
		f.loopExcess = m.excess()
	}
	f.state = coasting
}

// observe unwraps a measurement by the loop's prediction, and puts it in seconds.
func (f *follower) observe(m measurement) reference.Observation {
	loop, s, rate := &f.lock.loop, m.span, f.RateHz
	timing := loop.timingAt(s.middlePeriod()) + m.innovation.timing
	tolerance := f.timingGate(m, 1)
	return reference.Observation{
		Sample: s.middleSample(), From: s.start, To: s.end,
		Observation: offset.Observation{
			StepS: float64(f.foldSamples()) / rate, SampleS: 1 / rate, Averaged: true,
			Phase: loop.phaseAt(s.middleSample()) + m.innovation.phase, PhaseVar: m.total.phase,
			TimeErrorS: timing / rate, TimeErrorVar: m.total.timing / (rate * rate),
			SignalPower: f.power * scalar.Power(m.fit.gain), NoisePower: f.lock.noise.meanPower(),
			Disturbed: f.disturbed(m),
		},
		Frame: reference.Frame{
			Start:  loop.arrival(s.first) - m.innovation.timing + f.lock.frameShift,
			Length: float64(f.period) - loop.timingRate,
			// The gate's own limits, so that only what would have passed it is in step.
			Tolerance: tolerance, LengthError: tolerance * timingGrowth / float64(f.foldPeriods),
		},
	}
}

func (f *follower) emitHeld() {
	f.emit(f.observation)
	if !f.observation.Disturbed {
		f.sampler.offer(f.tracker, f.held)
	}
	f.offerWide()
	f.observedPeriods += int64(f.foldPeriods)
	f.emitted, f.lastTemplate, f.lastShift = true, f.template, f.lock.frameShift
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
	f.batch.wait()
	stop := reference.Stop{Resume: resume, Lost: f.state == lost, HoleSamples: f.longestJump()}
	if stop.Lost {
		stop.Cover = f.listen(f.held.start, f.window.Fill(f.held.end+jumpFolds*f.foldSamples())).cover()
	}
	return stop
}

// longestJump returns how many samples a mere jump can cost the measurement.
func (f *follower) longestJump() int64 {
	return jumpFolds*f.foldSamples() + int64(f.searcher.dwell.Len())
}
