package lte

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// minMatch is the least squared correlation with the SSS of both halves. Over
	// their 124 values, chance exceeds t with probability (1−t)¹²³ ≈ 10⁻¹⁵.
	// Nothing is gained from the number of bursts, so a periodic signal, whose
	// bursts are all alike, fares no better than noise.
	minMatch = 0.245
	// minPSSShare is the least power of the PSS against the SSS. A cell's SSS, two
	// subcarriers off, can be that of a cell with another N_ID(2), whose PSS is then
	// all but absent.
	minPSSShare = 0.45
	// A cell's first burst has onsetShare of the usual strength: just under half,
	// midway between there and not.
	onsetShare = 0.4

	// A peak's timing is refined over a lag and a half either way, and its period
	// over the search's step and more. All are in samples.
	timingSpan, timingStep = 3.0, 0.25
	periodSpan, periodStep = 0.5, 1.0 / 32
	// timingSlack is how far that can move a dwell's last burst.
	timingSlack = 16

	// A detection's SNR is kept within ±20 dB, beyond which the taps cannot tell it.
	maxDetectionSNR = 100
)

// burstsIn returns how many bursts of a train lie in a dwell.
func burstsIn(dwell *burst.Buffer, at, period float64) int {
	lastPlace := float64(dwell.From) + float64(dwell.Len()-reachAfter-timingSlack)
	return int((lastPlace-at)/period) + 1
}

// confirm tells whether the train of PSS at l comes with the SSS of a cell. The
// detection is coherent: the PSS gives the channel for the SSS beside it.
func confirm(dwell *burst.Buffer, l burst.Lock) (burst.Detection, bool) {
	bursts := burstsIn(dwell, l.At, l.Period)
	l = refineTiming(dwell, l, bursts)

	// These are indexed by burst, then by receive channel.
	channels := len(dwell.Channels)
	impulses := make([]impulse, bursts*channels)
	responses := make([]syncSymbol, bursts*channels)

	strengths := make([]float64, bursts)
	var power float64
	for i := range impulses {
		y, energy := pssResponse(dwell, i%channels, l.Skip(i/channels))
		impulses[i] = y.impulse()
		share := scalar.Energy(impulses[i][:]) - taps*tapNoise
		strengths[i/channels] += share
		power += share * energy / float64(bursts)
	}
	pssPowers := meanPowers(impulses)
	for i, h := range impulses {
		responses[i] = pssPowers.smooth(h)
	}
	l, match := identify(dwell, l, responses)
	if !(match > minMatch) {
		return burst.Detection{}, false
	}
	for i := range impulses {
		y := sssResponse(dwell, i%channels, l.Skip(i/channels))
		impulses[i] = y.impulse()
	}
	if !(pssPowers.sum() > minPSSShare*meanPowers(impulses).sum()) {
		return burst.Detection{}, false
	}
	first := onset(strengths)
	return burst.Detection{Lock: l.Skip(first), Bursts: bursts - first, Power: power, SNRdB: snrDB(strengths[first:], channels)}, true
}

// snrDB returns the SNR on a subcarrier of the PSS. Any error in the lock's CFO
// counts as noise.
func snrDB(strengths []float64, channels int) float64 {
	var share float64
	for _, s := range strengths {
		share += s / float64(len(strengths)*channels)
	}
	rest := 1 - taps*tapNoise - share
	snr := share / max(rest, share/maxDetectionSNR)
	return 10 * math.Log10(max(snr, 1.0/maxDetectionSNR))
}

// refineTiming moves l to the line that gathers the most power from the PSS.
func refineTiming(dwell *burst.Buffer, l burst.Lock, bursts int) burst.Lock {
	profiles := make([]profile, bursts)
	for i := range profiles {
		for channel := range dwell.Channels {
			y, _ := pssResponse(dwell, channel, l.Skip(i))
			profiles[i].add(&y)
		}
	}
	pivot := float64(bursts-1) / 2 // where the screen placed the line best
	best, most := l, 0.0
	for rate := -periodSpan; rate <= periodSpan; rate += periodStep {
		for timing := -timingSpan; timing <= timingSpan; timing += timingStep {
			var sum float64
			for i := range profiles {
				sum += profiles[i].at(timing + rate*(float64(i)-pivot))
			}
			if sum > most {
				most = sum
				best.At = l.At + timing - rate*pivot
				best.Period = l.Period + rate
			}
		}
	}
	return best
}

// identify returns l with the N_ID(1), mode and half that best explain the symbols
// where an SSS may be, and their squared correlation with that SSS.
func identify(dwell *burst.Buffer, l burst.Lock, responses []syncSymbol) (best burst.Lock, match float64) {
	channels, all := len(dwell.Channels), sss()
	for m := range modes {
		var sums [2]syncSymbol // equalised, of even and of odd bursts
		for i := range responses {
			n, channel := i/channels, i%channels
			y, _ := demodulateSync(dwell, channel, l.Skip(n), m.offset(m.sssSymbol()))
			for k, h := range &responses[i] {
				sums[n%2][k] += y[k] * cmplx.Conj(h)
			}
		}
		perfect := 2 * syncLen * (scalar.Energy(sums[0][:]) + scalar.Energy(sums[1][:]))
		for id := l.ID % nID2Count; id < cellIDs; id += nID2Count {
			for half := range 2 {
				z := vec.ConjDot(all[id][half][:], sums[0][:]) + vec.ConjDot(all[id][1-half][:], sums[1][:])
				if score := scalar.Power(z) / perfect; score > match {
					best, match = l, score
					best.ID, best.Mode, best.Number = id, int(m), half
				}
			}
		}
	}
	return best, match
}

// onset returns the first burst that holds the cell. Weighting the strengths by
// themselves gives that of the bursts that do, however few they are.
func onset(strengths []float64) int {
	var sum, squares float64
	for _, s := range strengths {
		if s > 0 {
			sum += s
			squares += s * s
		}
	}
	usual := squares / sum
	for i, s := range strengths {
		if s > onsetShare*usual {
			return i
		}
	}
	return 0
}
