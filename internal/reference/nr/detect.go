package nr

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// Only the SSS makes a station. It has no part in choosing the peaks, so where
	// there is none each of its scores passes t with a chance of about e⁻ᵗ, even for a
	// signal that repeats in every burst. Of the maxPeaks × nID1Count scores in a
	// dwell, one then passes minSSSScore with a chance of 1e-12.
	minSSSScore = 39
	// minRepeatScore shows the PSS again where it is expected. Noise reaches it once
	// in 500 times among the 300 delays that 1000 ppm allow.
	minRepeatScore = 12
	// minPresentScore shows a known SSS at a known place. Noise reaches it once in 400 times.
	minPresentScore = 6

	// repeatRadius is the delay either way that one transform is used for.
	repeatRadius = 32

	// The search moves on by so many periods for each dwell. Odd numbers come upon
	// the SSBs of every longer period too.
	wideStride, narrowStride = 7, 3
)

func (s *standard) Stride(q burst.Query) int64 {
	switch s.strides++; {
	case s.strides <= maxPeriods: // a short recording of a long period may hold few SSBs
		return 0
	case q.Only != nil:
		return narrowStride * int64(s.period)
	}
	return wideStride * int64(s.period)
}

// Detect finds each PSS, and keeps the strongest SSB of each cell that an SSS
// confirms. Nothing in it depends on the phase from one symbol to the next.
func (s *standard) Detect(dwell *burst.Buffer, q burst.Query) []burst.Detection {
	if dwell.Len() < ssbLen {
		return nil
	}
	var confirmed []burst.Detection
	for _, p := range s.findPeaks(dwell, q) {
		l := burst.Lock{
			Station: burst.Station{ID: p.nID2, Inverted: p.inverted},
			At:      float64(dwell.From) + p.at, Period: s.period,
			CFOHz: float64(p.step) * s.spacingHz / stepsPerSubcarrier,
		}
		if slices.ContainsFunc(confirmed, func(d burst.Detection) bool { return s.isAlias(l, d.Lock) }) {
			continue
		}
		for _, d := range s.confirm(dwell, l, q.ClockPPM) {
			if !hasSSB(confirmed, d) {
				confirmed = append(confirmed, d)
			}
		}
	}
	if q.Only == nil && len(confirmed) > 0 {
		confirmed = s.findBeneath(dwell, confirmed, q.ClockPPM)
	}
	slices.SortStableFunc(confirmed, func(a, b burst.Detection) int { return cmp.Compare(b.Power, a.Power) })
	confirmed = slices.DeleteFunc(confirmed, func(d burst.Detection) bool { return q.Only != nil && d.Station != *q.Only })
	return burst.Distinct(confirmed, len(confirmed), func(a, b burst.Detection) bool { return a.Station == b.Station })
}

// hasSSB reports that d's is among the confirmed ones, by this path or another.
func hasSSB(confirmed []burst.Detection, d burst.Detection) bool {
	return slices.ContainsFunc(confirmed, func(c burst.Detection) bool {
		return c.Station == d.Station && math.Abs(c.At-d.At) < symbolLen
	})
}

// isAlias reports that l lies on a confirmed SSB, but whole subcarriers from it.
// Each PSS matches two thirds of another at 41 or 43 subcarriers.
func (s *standard) isAlias(l, confirmed burst.Lock) bool {
	return math.Abs(l.At-confirmed.At) < prefixLen && math.Abs(l.CFOHz-confirmed.CFOHz) > s.spacingHz
}

// confirm returns the cells whose SSS follows the PSS at l, whose ID is just an N_ID(2).
func (s *standard) confirm(dwell *burst.Buffer, l burst.Lock, clockPPM float64) (cells []burst.Detection) {
	l, ok := s.centre(dwell, l)
	if !ok {
		return nil
	}
	train := s.findTrain(dwell, l, clockPPM)
	// The phase from PSS to SSS is unknown, but the same in every burst.
	var sum response
	for _, l := range train {
		for _, v := range s.views(dwell, l) {
			for n, z := range v.matchedSSS() {
				sum[n] += z
			}
		}
	}
	sum = sum.clipped()
	for nID1 := range nID1Count {
		if id := nID2Count*nID1 + l.ID; sum.score(sss(id)) > minSSSScore {
			cells = append(cells, s.describeTrain(dwell, train, id))
		}
	}
	return cells
}

// matchedSSS returns the SSS's subcarriers, matched to the channel that the PSS shows.
func (v view) matchedSSS() response {
	channel := v.pssResponse(0).clipped().smoothed()
	return response(v.demodulate(0, sssSymbol)[syncFirst:]).matched(&channel).clipped()
}

// score is that of a response of unit energy against a sequence.
func (h *response) score(known *[syncLen]float64) float64 {
	var sum complex128
	for n, d := range known {
		sum += scalar.Scale(h[n], d)
	}
	return scalar.Power(sum)
}

// centre moves l to the best of the delays and quarter subcarriers nearby. The
// prefix can then be in no doubt of the whole subcarriers. It reports whether the PSS is there.
func (s *standard) centre(dwell *burst.Buffer, l burst.Lock) (best burst.Lock, ok bool) {
	bestScore := float64(minRepeatScore)
	for quarter := -2.0; quarter <= 2; quarter++ {
		trial := l
		trial.CFOHz += quarter * s.spacingHz / 4
		var scores profile
		for _, v := range s.views(dwell, trial) {
			h := v.pssResponse(0).clipped()
			scores.add(&h, 1)
		}
		delay, score := scores.peak(0, prefixLen)
		if trial.At += delay; score > bestScore {
			best, bestScore, ok = trial, score, true
		}
	}
	return best, ok
}

// pssChannels returns the channel at l on each receive channel.
func (s *standard) pssChannels(b *burst.Buffer, l burst.Lock) (channels []response) {
	for _, v := range s.views(b, l) {
		channels = append(channels, v.pssResponse(0).clipped().smoothed())
	}
	return channels
}

// findTrain returns first, and the later bursts in the dwell that repeat its PSS.
func (s *standard) findTrain(dwell *burst.Buffer, first burst.Lock, clockPPM float64) []burst.Lock {
	channels := s.pssChannels(dwell, first)
	train := []burst.Lock{first}
	for n := 1; first.Skip(n).At < float64(dwell.From)+float64(dwell.Len()); n++ {
		radius := s.drift(n, clockPPM)
		if len(train) > 1 {
			radius = prefixLen
		}
		if l, ok := s.findRepeat(dwell, first.Skip(n), channels, radius); ok {
			first.Period = (l.At - first.At) / float64(n)
			train, channels = append(train, l), s.pssChannels(dwell, l)
		}
	}
	return train
}

// drift returns how far from its nominal place a burst may lie after n periods.
func (s *standard) drift(n int, clockPPM float64) int {
	return int(float64(n)*s.period*1e-6*min(clockPPM, maxClockPPM)) + windowAdvance
}

// findRepeat seeks the PSS within radius of l. Matching it to the known channels
// keeps the timing from hopping between paths of like strength.
func (s *standard) findRepeat(b *burst.Buffer, l burst.Lock, channels []response, radius int) (found burst.Lock, ok bool) {
	reach := min(radius, repeatRadius)
	windows := (radius + reach - 1) / (2 * reach)
	best := float64(minRepeatScore)
	for w := -windows; w <= windows; w++ {
		trial := l
		trial.At += float64(2 * reach * w)
		var scores profile
		for c, v := range s.views(b, trial) {
			h := v.pssResponse(0).matched(&channels[c]).clipped()
			scores.add(&h, 1)
		}
		delay, score := scores.peak(0, reach)
		if trial.At += delay; score > best {
			found, best, ok = trial, score, true
		}
	}
	return found, ok
}

// hasSSS reports whether the SSS of l's cell follows its PSS.
func (s *standard) hasSSS(b *burst.Buffer, l burst.Lock) bool {
	return slices.ContainsFunc(s.views(b, l), func(v view) bool {
		h := v.matchedSSS()
		return h.score(sss(l.ID)) > minPresentScore
	})
}

// describeTrain returns the detection of a cell, from those bursts that hold its SSS.
func (s *standard) describeTrain(dwell *burst.Buffer, train []burst.Lock, id int) burst.Detection {
	d := burst.Detection{Lock: train[0], Bursts: 1}
	d.ID = id
	for _, l := range train[1:] {
		if l.ID = id; s.hasSSS(dwell, l) {
			d.Bursts, d.Period = l.Number+1, (l.At-d.At)/float64(l.Number)
		}
	}
	var prefixes prefixSum
	for n := range d.Bursts {
		for _, v := range s.views(dwell, d.Skip(n)) {
			prefixes.addSSB(v, 0)
		}
	}
	offsetHz, _ := prefixes.cfo(s.spacingHz)
	// A prefix that lies further off than the PSS allows is noise, or another signal's.
	d.CFOHz += max(-s.spacingHz/4, min(offsetHz, s.spacingHz/4))
	d.Power, d.SNRdB = s.level(dwell, d)
	return d
}

// level returns a subcarrier's power and SNR, from how alike the PSS and SSS show the channel.
func (s *standard) level(dwell *burst.Buffer, d burst.Detection) (power, snrDB float64) {
	var pairs lagSum
	for n := range d.Bursts {
		for _, v := range s.views(dwell, d.Skip(n)) {
			early, late := v.pssResponse(0), v.sssResponse(0)
			for k := range early {
				pairs.add(early[k], late[k])
			}
		}
	}
	return pairs.signalPower(), 10 * math.Log10(pairs.snr())
}
