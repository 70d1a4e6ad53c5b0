package lte

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	wanderBlock = 8 // bursts; even, since a neighbour's pilots differ between halves
	// Past this squared distance a channel has become another, and further
	// change adds to it as in a random walk.
	wanderRenewal = 0.5
	// changingRate is the squared distance a second of a channel that keeps changing.
	changingRate = 0.5
)

// A wander measures how far the channel's shape moves during a run. Moving
// reflectors also turn its phase and shift its delay, smoothly and so without a
// trace in the residuals; those parts cannot be told from the oscillators, but
// are about as large as the part that can.
type wander struct {
	anchor, block       []complex128
	anchorSNR, blockSNR float64
	bursts              int
	// Squared distances, in radians: up to the anchor, and the furthest since.
	past, since float64
}

// add takes a burst's pilots, aligned in phase and delay and summed by path.
func (w *wander) add(sums []complex128, snr float64) {
	if w.block == nil {
		w.block = make([]complex128, len(sums))
	}
	cmplxs.Add(w.block, sums)
	w.blockSNR += snr
	if w.bursts++; w.bursts%wanderBlock == 0 {
		w.closeBlock()
	}
}

func (w *wander) closeBlock() {
	if w.anchor != nil {
		paths := float64(cmplxs.Count(func(z complex128) bool { return z != 0 }, w.block))
		// Noise alone gives paths/SNR for each block, give or take 1/√paths of that.
		noise := (paths + 3*math.Sqrt(paths)) * (1/w.anchorSNR + 1/w.blockSNR)
		w.since = max(w.since, 1-scalar.Power(cmplxs.Dot(w.anchor, w.block))/scalar.Energy(w.anchor)/scalar.Energy(w.block)-noise)
	}
	if w.anchor == nil || w.since > wanderRenewal {
		w.anchor, w.anchorSNR = append(w.anchor[:0], w.block...), w.blockSNR
		w.past, w.since = w.past+w.since, 0
	}
	clear(w.block)
	w.blockSNR = 0
}

// finish returns the squared distance over the whole run.
func (w *wander) finish() float64 {
	if w.bursts%wanderBlock >= wanderBlock/2 {
		w.closeBlock()
	}
	// Distances are between the blocks' middles, which leaves out one block's time.
	stretch := float64(w.bursts) / max(float64(w.bursts-wanderBlock), wanderBlock/2)
	return (w.past + w.since) * stretch * stretch
}
