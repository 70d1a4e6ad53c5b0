package lte

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
)

const (
	// maxMisses is the longest fade, in bursts, that a run bridges.
	maxMisses = 8
	// A burst counts if its pilots together reach minSNR, and minSNRShare of
	// what is usual.
	minSNR      = 3.5
	minSNRShare = 0.1
	// A burst further than this from its expected place, in samples, and further
	// than its noise explains, is out of step. One lost sample is.
	maxStray = 0.6
)

// A clockFilter is the Kalman filter of a lock's place and period. It only
// predicts: observations never pass through it.
type clockFilter struct{ atVar, covariance, periodVar float64 }

func (f *clockFilter) predict() {
	const wander, drift = 0.02, 2e-4 // samples, and samples a burst, in each burst
	f.atVar += 2*f.covariance + f.periodVar + wander*wander
	f.covariance += f.periodVar
	f.periodVar += drift * drift
}

func (f *clockFilter) correct(l *lock, r reading) {
	total := f.atVar + r.delayVar
	l.at += r.delay * f.atVar / total
	l.period += r.delay * f.covariance / total
	f.periodVar -= f.covariance * f.covariance / total
	f.atVar, f.covariance = f.atVar*r.delayVar/total, f.covariance*r.delayVar/total
}

// follow measures one unbroken run from a sighting in t.stretch, and returns
// the sample at which to search again.
func (t *tracker) follow(seen sighting) (resume int64) {
	m := newMeter(t.stretch, seen)
	r := run{steadyPhase: m.steadyPhase, emit: t.emit}
	l := seen.lock
	clock := clockFilter{atVar: 0.5 * 0.5, periodVar: 0.2 * 0.2}
	carrierVar, usualSNR := 100.0*100, 0.0
	start := t.stretch.from
	resume = int64(l.at) + reachAfter
	lost := t.gaps.lostBefore(start)
	var moved wander
	defer func() { t.wandered += moved.finish() }()

	for index, misses := 0, 0; misses <= maxMisses; index++ {
		from := int64(l.at) - reachBefore
		to := from + toneBlock
		if from < start {
			break
		}
		if t.w.Fill(to) < to || len(t.w.Gaps(start, to-1)) > 0 {
			r.end(misses > 0)
			return resume
		}
		t.stretch.load(t.w, from, to)
		got := m.read(t.stretch, l)
		inStep := math.Abs(got.delay) < max(maxStray, 4*math.Sqrt(clock.atVar+got.delayVar))
		onTune := math.Abs(got.carrierHz-l.carrierHz) < max(150, 5*math.Sqrt(carrierVar+got.freqVar))
		if got.snr > max(minSNR, minSNRShare*usualSNR) && inStep && onTune && t.stretch.syncInPlace(l) {
			middle := l.at + m.middle*l.period/halfFrame
			r.add(burst{lock: l, index: index, reading: got, Observation: offset.Observation{
				TimeS: (middle + float64(lost)) / SampleRateHz, StepS: halfFrameS,
				TimeErrorS:   (float64(index)*halfFrame - (middle - seen.at) - got.delay) / SampleRateHz,
				TimeErrorVar: got.delayVar / (SampleRateHz * SampleRateHz),
				PhaseVar:     got.phaseVar,
				SignalPower:  got.signal * (bandLen - 1) / symbolLen, NoisePower: got.noise,
			}})
			m.learn(got)
			moved.add(m.sums, got.snr)
			clock.correct(&l, got)
			gain := carrierVar / (carrierVar + got.freqVar)
			l.carrierHz += gain * (got.carrierHz - l.carrierHz)
			carrierVar *= 1 - gain
			usualSNR += (got.snr - usualSNR) / min(m.learnt-float64(seen.bursts), 8)
			misses, resume = 0, to
			t.w.Discard(resume)
		} else {
			misses++
		}
		const carrierWanderHz = 5 // in each burst
		carrierVar += carrierWanderHz * carrierWanderHz
		clock.predict()
		l = l.skip(1)
	}
	r.end(true)
	return resume
}

// syncInPlace reports that the synchronisation symbols do not clearly lie
// elsewhere. Reference signals are on every third subcarrier, so by themselves
// they would overlook the loss of a third of a symbol.
func (s *stretch) syncInPlace(l lock) bool {
	var p profile
	for channel := range s.channels {
		y, _ := s.primaryResponse(channel, l)
		p.add(&y)
		y = s.secondaryResponse(channel, l)
		p.add(&y)
	}
	const near = 16
	here, elsewhere := max(slices.Max(p[:near]), slices.Max(p[profileLen-near:])), slices.Max(p[near:profileLen-near])
	return elsewhere < 4*here
}
