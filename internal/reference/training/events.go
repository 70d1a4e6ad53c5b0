package training

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Interference that has lasted stayS, and stayFolds, has come to stay: it is noise, or a tone.
	stayS, stayFolds = 0.05, 16

	// A phase that moves by x radians over a fold leaves a sawtooth in it, which passes for
	// interference of about x²/4 over the fold's periods. It seldom moves by three times its usual.
	sawtoothShare = 9.0 / 4

	// A block is silent if it has under silentShare of the signal's power above the
	// noise. With silenceSamples × (1 + 1/SNR)² samples, that is 6σ below a full one.
	silentShare, silenceSamples = 0.25, 64
	// It is under interference with loudRatio times the usual power.
	loudRatio = 2
)

// A burst is the folds in a row that have had interference.
type burst struct {
	from, to    int64
	peak        float64 // per sample, relative to the signal
	leastMisfit float64
}

// note keeps an event for the next observation.
func (f *follower) note(sample int64, e summary.Event) {
	f.events = append(f.events, reference.Event{Event: e, Sample: sample})
}

// interferenceRatio returns a fold's interference, per sample, relative to the signal.
func (f *follower) interferenceRatio(m measurement) float64 {
	// Folding has divided white interference by the number of periods.
	return f.template.used / f.snr(f.lock.usual.amplitude, m.interference*float64(f.foldPeriods))
}

// disturbed reports whether a fold misfits by more than the link's noise and phase noise explain.
func (f *follower) disturbed(m measurement) bool {
	usualRad2 := 4 * math.Pi * math.Pi * f.lock.usual.phaseInnovationVar
	return m.interference > m.noise && f.interferenceRatio(m) > sawtoothShare*usualRad2/float64(f.foldPeriods)
}

// watchInterference lists each burst as it ends, and makes one that does not end the usual noise.
func (f *follower) watchInterference(m measurement, v verdict) {
	b, l := &f.burst, f.lock
	if v == interfered && !f.disturbed(m) {
		v = clean
	}
	if v != interfered && v != masked {
		if v == clean {
			f.endBurst()
		}
		return
	}
	if f.state == pullIn {
		return // it may be the template that is at fault
	}
	if b.to == 0 {
		*b = burst{from: m.span.start, leastMisfit: math.Inf(1)}
	}
	b.to, b.peak = m.span.end, max(b.peak, f.interferenceRatio(m))
	b.leastMisfit = min(b.leastMisfit, m.fit.misfit)
	if f.state.locked() && b.to-b.from > max(int64(stayS*f.RateHz), stayFolds*f.foldSamples()) {
		l.usual.misfit, l.noise.power = b.leastMisfit, f.probeNoise(l, []span{f.held, m.span})
		f.endBurst()
	}
}

func (f *follower) endBurst() {
	if b := f.burst; b.to > 0 {
		f.note(b.from, summary.Event{
			Kind: summary.EventInterference, Size: new(10 * math.Log10(b.peak)), Unit: "dB", DurationS: float64(b.to-b.from) / f.RateHz,
		})
	}
	f.burst = burst{}
}

// A hole is how many of some samples were silent, and how many under interference.
type hole struct{ samples, silent, loud float64 }

func (h hole) cover() reference.Cover {
	switch {
	case h.silent > 0:
		return reference.Silence
	case h.loud > h.samples/2:
		return reference.Interference
	}
	return reference.Unknown
}

// listen sorts the samples from … to−1 by their power alone, which shows a silence
// far shorter than a fold, and whatever the signal's timing.
func (f *follower) listen(from, to int64) (h hole) {
	signal := f.power * f.lock.usual.amplitude * f.lock.usual.amplitude
	noise := f.lock.noise.meanPower()
	periods := math.Ceil(silenceSamples * math.Pow(1+noise/signal, 2) / float64(f.period))
	size := int64(min(periods*float64(f.period), float64(to-from+1)))
	for at := from; at+size <= to; at += size {
		h.samples += float64(size)
		switch power := f.powerOver(at, at+size); {
		case power < noise+silentShare*signal:
			h.silent += float64(size)
		case power > loudRatio*(noise+signal):
			h.loud += float64(size)
		}
	}
	return h
}

// powerOver returns the mean power of the samples from … to−1, as the front end corrects them.
func (f *follower) powerOver(from, to int64) (power float64) {
	room := f.workspaces[0].room
	for at := from; at < to; at += int64(room.Len()) {
		part := room.Slice(0, min(room.Len(), int(to-at)))
		f.window.Read(part, at)
		for v, x := range part {
			f.lock.front.correct(v, x)
			for _, y := range x {
				power += scalar.Power(complex128(y))
			}
		}
	}
	return power / float64(to-from) / float64(len(room))
}
