package training

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Three folds give two steps of phase, which must agree.
	resyncFolds = 3
	// The carrier is first found from parts of folds, which tell it apart over
	// subFolds cycles a fold: ±2 kHz at 1 ms, or 340 ppb at 5.8 GHz.
	subFolds = 4
	// The mean of two steps has half the deviation of one in white noise, and 0.7
	// under phase noise. So hopShare of the gate is at least five of its own.
	hopShare = 0.5
	// A count of whole cycles is safe while sureShare of the gate, 4σ, is under half a cycle.
	sureShare = 4.0 / gateSigmas
)

// resync takes the signal up again at the fold first, whatever has become of its
// level, frequency and phase, provided that its timing is unbroken. It leaves the
// follower recovering if the signal is not steady there. It reports whether the
// carrier has hopped.
func (f *follower) resync(first span) (hopped bool) {
	loop := &f.lock.loop
	f.batch.wait() // since planning may move the window
	spans := f.plan(loop, first.first, resyncFolds)
	if len(spans) < resyncFolds {
		return false
	}
	if _, crossed := f.countedLoss(spans[resyncFolds-1]); crossed {
		return false
	}
	folds, freq, ok := f.steadyFolds(spans)
	if !ok {
		return false
	}
	m, ahead := folds[0], f.foldsAhead(spans[0])
	var timing, amplitude float64
	for _, fold := range folds {
		timing += fold.innovation.timing / resyncFolds
		amplitude += cmplx.Abs(fold.fit.gain) / resyncFolds
	}
	gain := amplitude / f.lock.usual.amplitude
	stepped := !f.sameLevel(folds[1], f.lock.usual.amplitude)
	if stepped {
		if !f.adoptLevel(folds, amplitude) {
			return false
		}
		m = f.measure(m.span, m.fit)
	}
	silentSamples := 0.0
	if !stepped {
		silentSamples = f.listen(f.held.start, m.span.start).silent
	}
	if math.Abs(timing) > f.timingGate(m, ahead) || silentSamples > float64(f.longestJump()) {
		f.state = lost // for the driver to name
		return false
	}

	if stepped {
		f.burst = burst{} // a louder receiver is no interference
		f.note(f.held.end, summary.Event{Kind: summary.EventGainStep, Size: new(20 * math.Log10(gain)), Unit: "dB"})
	} else if silentSamples > 0 {
		f.note(f.held.end, summary.Event{Kind: summary.EventDropout, DurationS: silentSamples / f.RateHz})
	}
	hop := freq - loop.freq
	if hopped = math.Abs(hop)*float64(f.foldSamples()) > hopShare*f.phaseGate(m, 1); !hopped {
		hop = 0
	}
	f.rejoin(m, hop, stepped)
	return hopped
}

// steadyFolds fits spans at the carrier that they now have. It reports whether
// all hold the signal, at one level and one frequency.
func (f *follower) steadyFolds(spans []span) (folds []measurement, freq float64, ok bool) {
	ws := f.workspaces[0]
	freq = f.roughCarrier(spans[0].first)
	filter := meanFilter(f.period, f.foldPeriods, freq, f.lock.front)
	var steps []float64
	for i, s := range spans {
		m := f.measure(s, f.template.fitNear(ws, ws.fold(ws.lines, filter, s.start), s.delay))
		if !(f.snr(cmplx.Abs(m.fit.gain), m.fit.misfit) > f.leastSNR()) {
			return nil, 0, false
		}
		if i > 0 {
			before := folds[i-1]
			sameTiming := math.Abs(m.innovation.timing-before.innovation.timing) < f.timingGate(m, 1)
			if !sameTiming || !f.sameLevel(before, cmplx.Abs(m.fit.gain)) {
				return nil, 0, false
			}
			steps = append(steps, wrap(m.fit.phase()-before.fit.phase()-freq*float64(s.start-before.span.start)))
		}
		folds = append(folds, m)
	}
	// The difference of two steps has √3 times the deviation of one, at most.
	agree := math.Abs(steps[1]-steps[0]) < min(math.Sqrt(3)*sureShare*f.phaseGate(folds[1], 1), maxGateCycles)
	return folds, freq + (steps[0]+steps[1])/2/float64(f.foldSamples()), agree
}

// roughCarrier returns the carrier over two folds from period first on, by the mean
// step of phase between their parts (Kay, IEEE Trans. ASSP 37, 1989).
func (f *follower) roughCarrier(first int64) float64 {
	loop, ws := &f.lock.loop, f.workspaces[0]
	periods := max(1, f.foldPeriods/subFolds)
	filter := f.lock.filter(periods)
	var steps, before complex128
	for p := 0; p+periods <= 2*f.foldPeriods; p += periods {
		s := loop.span(first+int64(p), periods)
		f.template.multiply(ws, ws.fold(ws.lines, filter, s.start))
		sum, _ := f.template.correlate(ws, s.delay)
		sum *= scalar.Turn(-loop.phaseAt(s.middleSample()))
		steps += sum * cmplx.Conj(before)
		before = sum
	}
	return loop.freq + cmplx.Phase(steps)/(2*math.Pi)/float64(periods*f.period)
}

// adoptLevel makes the folds' level the usual one, unless they hold more than the
// signal and noise. They then show only a sidelobe of a signal that lies elsewhere.
func (f *follower) adoptLevel(folds []measurement, amplitude float64) bool {
	l := f.lock
	var spans []span
	var misfits []float64
	for _, m := range folds {
		spans, misfits = append(spans, m.span), append(misfits, m.fit.misfit)
	}
	before := l.noise
	l.noise.power = f.probeNoise(l, spans)
	noiseRatio := l.noise.relative(f.template.shares) / before.relative(f.template.shares)
	powerRatio := math.Pow(amplitude/l.usual.amplitude, 2)
	if median(misfits) > misfitMargin*l.usual.misfit*max(noiseRatio, powerRatio) {
		l.noise = before
		return false
	}
	l.usual.amplitude, l.usual.misfit = amplitude, median(misfits)
	return true
}

// rejoin carries the phase from the loop's last fold to m, across a hop in the
// carrier, and resumes tracking. Where the phase has stepped, or its whole cycles
// are in doubt, m starts from a new origin.
func (f *follower) rejoin(m measurement, hop float64, dropHeld bool) {
	loop := &f.lock.loop
	// The hop came at some time between, which is taken to be half way.
	middle := m.span.middleSample()
	turned := hop * (middle - loop.phaseSample) / 2
	gate := f.phaseGate(m, f.foldsAhead(m.span))
	loop.phase, loop.phaseSample, loop.freq = loop.phaseAt(middle)+turned, middle, loop.freq+hop
	m = f.measure(m.span, m.fit)

	step := math.Abs(m.innovation.phase) > math.Abs(turned)+gate
	if step {
		f.note(f.held.end, summary.Event{Kind: summary.EventPhaseStep, Size: new(360 * m.innovation.phase), Unit: "degrees"})
	}
	// A step of level or phase may have begun within the held fold.
	newOrigin := step || math.Abs(turned)+sureShare*gate > 0.5
	if dropHeld || step {
		f.events = append(f.observation.Events, f.events...)
		newOrigin = newOrigin || f.observation.Break
	} else {
		f.emitHeld()
	}
	f.hold(m)
	f.observation.Break = newOrigin
	f.track(m)
}
