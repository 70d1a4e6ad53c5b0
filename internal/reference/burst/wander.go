package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// A snapshot sums this many bursts. It is even, since a neighbour's pilots may
	// alternate from one to the next.
	snapshotBursts = 8
	// Past this squared distance a channel has become another, and further
	// change adds to it as in a random walk.
	renewalDistance = 0.5
	// changingRate is the squared distance a second of a channel that keeps changing.
	changingRate = 0.5
	// noiseSigmas keeps chance from passing for a change.
	noiseSigmas = 3
)

// A wander measures how far the channel's shape moves during a run. Moving
// reflectors also turn its phase and shift its timing, smoothly and so without a
// trace in the residuals; those parts cannot be told from the oscillators, but
// are about as large as the part that can.
type wander struct {
	anchor, latest snapshot
	bursts         int
	// Squared distances, in radians: up to the anchor, and the furthest since.
	past, since float64
}

// A snapshot is the channel over a few bursts, as sums on each path.
type snapshot struct {
	sums    []complex128
	weights []float64
	snr     float64
}

// add takes a burst's pilots, aligned in phase and timing and summed by path.
func (w *wander) add(sums []complex128, weights []float64, snr float64) {
	if w.latest.sums == nil {
		w.latest = snapshot{sums: make([]complex128, len(sums)), weights: make([]float64, len(sums))}
	}
	for path, z := range sums {
		w.latest.sums[path] += z
		w.latest.weights[path] += weights[path]
	}
	w.latest.snr += snr
	w.bursts++
	if w.bursts%snapshotBursts == 0 {
		w.closeSnapshot()
	}
}

func (w *wander) closeSnapshot() {
	first := w.anchor.sums == nil
	if !first {
		w.since = max(w.since, w.anchor.distance(w.latest))
	}
	if first || w.since > renewalDistance {
		w.anchor, w.latest = w.latest, w.anchor
		w.past, w.since = w.past+w.since, 0
	}
	clear(w.latest.sums)
	clear(w.latest.weights)
	w.latest.snr = 0
}

// distance returns the squared sine of the angle between two snapshots, on the
// paths that both saw, less what noise explains.
func (s snapshot) distance(other snapshot) float64 {
	var dot complex128
	var energy, otherEnergy, paths float64
	for path, a := range s.sums {
		if a == 0 || other.sums[path] == 0 {
			continue
		}
		b := scalar.Scale(other.sums[path], s.weights[path]/other.weights[path])
		dot += cmplx.Conj(a) * b
		energy += scalar.Power(a)
		otherEnergy += scalar.Power(b)
		paths++
	}
	if paths == 0 {
		return 0
	}
	// Noise alone gives paths/SNR for each snapshot, give or take 1/√paths of that.
	noise := (paths + noiseSigmas*math.Sqrt(paths)) * (1/s.snr + 1/other.snr)
	return 1 - scalar.Power(dot)/(energy*otherEnergy) - noise
}

// finish returns the squared distance over the whole run.
func (w *wander) finish() float64 {
	if w.bursts%snapshotBursts >= snapshotBursts/2 {
		w.closeSnapshot()
	}
	// Distances are between the snapshots' middles, which leaves out the time of one.
	spanned := max(w.bursts-snapshotBursts, snapshotBursts/2)
	return (w.past + w.since) * scalar.Square(float64(w.bursts)/float64(spanned))
}

// AllowForChange adds to the extra standard errors those from a channel whose shape
// turns by changeHz. A radian of that is as much in phase, and in timing a radian
// at the root-mean-square frequency of the band.
func (f *Format) AllowForChange(found *reference.Findings, changeHz float64) {
	rmsFreqHz := f.BandwidthHz / math.Sqrt(12)
	found.ExtraCFOStdHz = math.Hypot(found.ExtraCFOStdHz, changeHz)
	found.ExtraSFOStdPPM = math.Hypot(found.ExtraSFOStdPPM, 1e6*changeHz/rmsFreqHz)
}
