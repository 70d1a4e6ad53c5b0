package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The carrier is tried in steps that leave it well within the reach of a
	// burst's own fit.
	tuneStepHz = 200
	// tuneSpanHz covers the search's step, and its error at low SNR.
	tuneSpanHz = 6000
)

// A coherence says how much of a plan's pilots a short channel explains.
type coherence struct {
	share  float64 // of their energy, beyond chance
	chance float64 // the deviation of share where the pilots are not sent
	pilots float64 // in a burst
}

func (s *stretch) coherence(p *plan, seen sighting) coherence {
	var elements []element
	var sum, count float64
	for i := range seen.bursts {
		for channel := range s.channels {
			elements = p.gather(elements[:0], s, channel, seen.skip(i))
			var h [taps]complex128
			var total float64
			for _, e := range elements {
				total += scalar.Power(e.y)
				for t := range h {
					h[t] += e.y * steering[t][e.bin]
				}
			}
			if total > 0 {
				sum, count = sum+scalar.Energy(h[:])/total-taps, count+1
			}
		}
	}
	n := float64(len(elements))
	return coherence{sum / count / n, math.Sqrt(taps/count) / n, n}
}

// tune returns the carrier, within spanHz of the sighting's, that best explains
// all pilots. Their phases alone repeat every few kilohertz; demodulating anew
// at each trial lets the leakage between subcarriers decide.
func (s *stretch) tune(seen sighting, spanHz float64) (carrierHz float64) {
	plans := []plan{syncPlan(seen.cell), referencePlan(seen.cell, 0), referencePlan(seen.cell, 1)}
	carrierHz = seen.carrierHz
	most := math.Inf(-1)
	try := func(middleHz, spanHz, stepHz float64) {
		for seen.carrierHz = middleHz - spanHz; seen.carrierHz < middleHz+spanHz+stepHz/2; seen.carrierHz += stepHz {
			var score float64
			for i := range plans {
				c := s.coherence(&plans[i], seen)
				score += c.share * c.pilots
			}
			if score > most {
				most, carrierHz = score, seen.carrierHz
			}
		}
	}
	try(carrierHz, spanHz, tuneStepHz)
	try(carrierHz, tuneStepHz/2, tuneStepHz/8)
	return carrierHz
}

// choosePlan returns the reference signals of the ports that are heard or, if
// those are too weak to follow, the synchronisation symbols.
func (s *stretch) choosePlan(seen sighting) plan {
	fallback := syncPlan(seen.cell)
	least := 0.2 * s.coherence(&fallback, seen).share
	var heard []int
	var snr float64
	for port := range ports {
		p := referencePlan(seen.cell, port)
		if c := s.coherence(&p, seen); c.share > max(least, 5*c.chance) {
			heard, snr = append(heard, port), snr+c.share*c.pilots*float64(len(s.channels))
		}
	}
	if snr < minRunSNR {
		return fallback
	}
	return referencePlan(seen.cell, heard...)
}
