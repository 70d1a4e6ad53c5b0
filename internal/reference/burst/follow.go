package burst

import (
	"cmp"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// maxMisses is the longest fade, in bursts, that a run bridges. By then the
	// first period's error can have carried the lock beyond the reach of the fit.
	maxMisses = 8
	// A burst counts if its pilots together reach minBurstSNR, which noise does
	// once in e^3.5 = 33 bursts, before the loop's gates. It must also reach
	// minUsualShare of the mean of about the last usualBursts, which keeps a
	// neighbour's pilots from standing in for a station that has gone.
	minBurstSNR   = 3.5
	minUsualShare = 0.1
	usualBursts   = 8

	// pathSpreadS is how far the timing moves when another path of an urban
	// channel, a kilometre longer, becomes the strongest.
	pathSpreadS = 3.3e-6
)

// Follow implements reference.Tracker.
func (t *tracker) Follow(emit func(reference.Observation)) reference.Stop {
	f, d := &t.format, t.detection
	demodulator := t.standard.NewDemodulator(&t.buffer, d)
	meter := newMeter(f, demodulator, &t.buffer, d)
	verifier, _ := demodulator.(Verifier)
	loop := newLoop(f, d)
	run := newRun(f, meter.layout.Coherent, func(b measured) { emit(t.record(b)) })
	var moved wander

	start := t.buffer.From
	stop := reference.Stop{
		Resume:      int64(d.At) + f.ReachAfter,
		Lost:        true,
		HoleSamples: int64((maxMisses+0.5)*f.Period) - f.reach(),
	}
	var usualSNR, used float64
	misses := 0
	for ; misses <= maxMisses; loop.predict() {
		from := int64(loop.At) - f.ReachBefore
		to := from + f.reach()
		if from < start {
			break
		}
		if t.window.Fill(to) < to || len(t.window.Gaps(start, to-1)) > 0 {
			// The source names this break. The signal shows another only if a run fits between.
			stop.Lost = misses >= minRunBursts
			break
		}
		t.buffer.Load(t.window, from, to, f.KeepTones)
		r := meter.read(&t.buffer, loop.Lock)
		heard := r.snr > max(minBurstSNR, minUsualShare*usualSNR)
		if !heard || !loop.admits(r) || verifier != nil && !verifier.InPlace(&t.buffer, loop.Lock) {
			misses++
			continue
		}
		run.add(measured{Observation: t.observation(loop.Lock, r), lock: loop.Lock, reading: r})
		meter.learn(r)
		moved.add(meter.sums, meter.weights, r.snr)
		loop.update(r)
		used++
		usualSNR += (r.snr - usualSNR) / min(used, usualBursts)
		misses, stop.Resume = 0, to
		t.window.Discard(from)
	}
	run.end(stop.Lost || misses > 0)
	t.wandered += moved.finish()
	return stop
}

// observation returns all that one burst shows by itself: everything but its phase.
func (t *tracker) observation(l Lock, r reading) reference.Observation {
	f := &t.format
	// Samples since the run began, by the station's clock and by the receiver's.
	sent := float64(l.Number-t.detection.Number) * f.Period
	received := r.sample + r.timing - t.detection.At
	from := int64(l.At) - f.ReachBefore
	inFrame := float64(l.Number % f.BurstsPerFrame)
	return reference.Observation{
		Observation: offset.Observation{
			StepS:        f.periodS(),
			PhaseVar:     r.phaseVar,
			TimeErrorS:   (sent - received) / f.RateHz,
			TimeErrorVar: r.timingVar / scalar.Square(f.RateHz),
			SignalPower:  r.signal * f.BandwidthHz / f.RateHz / cmp.Or(f.PilotGain, 1),
			NoisePower:   r.noise,
		},
		Sample: r.sample, From: from, To: from + f.reach(),
		Frame: reference.Frame{
			Start:     l.At + r.timing - inFrame*l.Period,
			Length:    float64(f.BurstsPerFrame) * l.Period,
			Tolerance: t.frameTolerance(r),
		},
	}
}

// frameTolerance returns how far a frame can seem to move across a short break.
func (t *tracker) frameTolerance(r reading) float64 {
	tolerance := max(timingGate, timingGateSigmas*math.Sqrt(r.timingVar))
	if t.wandered > changingRate*t.spanS {
		return max(tolerance, pathSpreadS*t.format.RateHz)
	}
	return tolerance
}
