package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The CFO is tried in steps that leave it well within the reach of a burst's own
	// fit, and then in finer ones about the best.
	coarseStepHz = 200
	fineStepHz   = coarseStepHz / 8
	// refineSpanHz covers the search's step, and its error at low SNR.
	refineSpanHz  = 6000
	resumedSpanHz = 2 * coarseStepHz

	// A port is heard if its CRS stand portSigmas above chance, and have minPortShare
	// of the coherence of the PSS and SSS. A port that is not sent still picks up a
	// little from the others and from neighbours.
	portSigmas   = 5
	minPortShare = 0.2
	// minCRSSNR is the least SNR of a burst's CRS together that package burst follows.
	minCRSSNR = 6
)

// A coherence says how much of a demodulator's pilots a short channel explains.
type coherence struct {
	share  float64 // of their energy, beyond chance
	chance float64 // the deviation of share where the pilots are not sent
	pilots float64 // in a burst
}

// snr is that of a burst's pilots together on one receive channel, where it is low.
func (c coherence) snr() float64 { return c.share * c.pilots }

func (d *demodulator) coherence(dwell *burst.Buffer, found burst.Detection) coherence {
	var pilots []burst.Pilot
	var sum, count float64
	for i := range found.Bursts {
		for channel := range dwell.Channels {
			pilots = d.AppendPilots(pilots[:0], dwell, channel, found.Skip(i))
			var h impulse
			var energy float64
			for _, p := range pilots {
				energy += scalar.Power(p.Value)
				bin := binOf(p)
				for t := range h {
					h[t] += p.Value * steering[t][bin]
				}
			}
			if energy > 0 {
				// Noise gives each tap the pilots' energy, with as large a deviation.
				sum += scalar.Energy(h[:])/energy - taps
				count++
			}
		}
	}
	n := float64(len(pilots))
	return coherence{share: sum / count / n, chance: math.Sqrt(taps/count) / n, pilots: n}
}

// Refine finds the CFO that best explains the PSS, SSS and CRS. Their phases alone
// repeat every few kilohertz; demodulating anew at each trial lets the leakage
// between subcarriers decide.
func (standard) Refine(dwell *burst.Buffer, d burst.Detection, resumed bool) burst.Detection {
	demodulators := []*demodulator{newSyncDemodulator(d.Station), newCRSDemodulator(d.Station, 0), newCRSDemodulator(d.Station, 1)}
	best, most := d, math.Inf(-1)
	tryAround := func(centreHz, spanHz, stepHz float64) {
		for offsetHz := -spanHz; offsetHz <= spanHz; offsetHz += stepHz {
			d.CFOHz = centreHz + offsetHz
			var snr float64
			for _, demodulator := range demodulators {
				snr += demodulator.coherence(dwell, d).snr()
			}
			if snr > most {
				best, most = d, snr
			}
		}
	}
	spanHz := float64(refineSpanHz)
	if resumed {
		spanHz = resumedSpanHz
	}
	tryAround(best.CFOHz, spanHz, coarseStepHz)
	tryAround(best.CFOHz, coarseStepHz/2, fineStepHz)
	return best
}

// NewDemodulator uses the CRS of the ports that are heard or, if those are too
// weak to follow, the PSS and SSS.
func (standard) NewDemodulator(dwell *burst.Buffer, d burst.Detection) burst.Demodulator {
	fallback := newSyncDemodulator(d.Station)
	least := minPortShare * fallback.coherence(dwell, d).share
	var heard []int
	var snr float64
	for port := range ports {
		c := newCRSDemodulator(d.Station, port).coherence(dwell, d)
		if c.share > max(least, portSigmas*c.chance) {
			heard = append(heard, port)
			snr += c.snr() * float64(len(dwell.Channels))
		}
	}
	if snr < minCRSSNR {
		return fallback
	}
	return newCRSDemodulator(d.Station, heard...)
}
