package dab

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// minPeak is what the strongest path must reach in the PRS's profile. Anything
	// whose phases are not the PRS's does so with a chance of e⁻⁴⁸ = 1.4e-21 for each of
	// 4096 delays, 2048 shifts, 2 inversions and 4 null symbols: 1e-13 a dwell.
	minPeak = 48
	// minHalfPeak is what it must reach in each half of the band. The edge of an
	// ensemble that lies outside the band can alias into it, but fills only one.
	minHalfPeak = 8
	// triedShifts is twice the number that the PRS's repeats make look alike.
	triedShifts = 32

	// A later frame is sought within laterReach samples, which is 330 ppm. Noise
	// reaches minLaterPeak there once in a thousand frames.
	laterReach, minLaterPeak = 64, 12
)

// Detect returns at most one ensemble: two do not fit side by side in the band,
// and nothing here would tell apart two on one block.
func (s *standard) Detect(dwell *burst.Buffer, q burst.Query) (found []burst.Detection) {
	if dwell.Len() < shortestDwell {
		return nil
	}
	for channel := range dwell.Channels {
		alone := &burst.Buffer{From: dwell.From, Channels: dwell.Channels[channel:][:1]}
		d, ok := s.detect(alone, q)
		if ok && q.Reaches(d.Lock, 0) && (found == nil || d.SNRdB > found[0].SNRdB) {
			found = []burst.Detection{d}
		}
	}
	return found
}

// detect finds the ensemble in one channel, wherever its carrier lies. A search
// of the query's span alone would take a side lobe for an ensemble just outside it.
func (r *receiver) detect(dwell *burst.Buffer, q burst.Query) (burst.Detection, bool) {
	x := dwell.Channels[0][:min(dwell.Len(), searchedLen)]
	if _, ok := findPrefixes(x, q.ClockPPM); !ok {
		return burst.Detection{}, false
	}
	x = levelled(x)
	rough, ok := findPrefixes(x, q.ClockPPM)
	if !ok {
		return burst.Detection{}, false
	}
	searched := &burst.Buffer{From: dwell.From, Channels: [][]complex128{x}}
	for _, end := range findNulls(x) {
		rough.At = float64(dwell.From) + float64(end+guardLen)
		if l, ok := r.matchPRS(searched, rough); ok {
			if d, ok := r.confirm(dwell, searched, l); ok {
				return d, true
			}
		}
	}
	return burst.Detection{}, false
}

// A match is one way in which a symbol could be the PRS.
type match struct {
	lock     burst.Lock
	spectrum []complex128
	shift    int // in carriers
	likeness float64
}

// matchPRS adds to a rough lock the inversion, the whole carriers of CFO and the place.
func (r *receiver) matchPRS(b *burst.Buffer, rough burst.Lock) (best burst.Lock, ok bool) {
	mirrored := rough
	mirrored.Inverted, mirrored.CFOHz = true, -rough.CFOHz
	matches := make([]match, 0, 2*usefulLen)
	for _, l := range []burst.Lock{rough, mirrored} {
		spectrum := r.spectrum(b, 0, l, guardLen/2, allPass())
		for k, z := range matchSteps(spectrum) {
			shift := bin(k+usefulLen/2, usefulLen) - usefulLen/2
			matches = append(matches, match{l, spectrum, shift, scalar.Power(z)})
		}
	}
	slices.SortFunc(matches, func(a, b match) int { return cmp.Compare(b.likeness, a.likeness) })

	var sharpest float64
	for _, m := range matches[:triedShifts] {
		p := newProfile(overPRS(m.spectrum, m.shift))
		if sharpness := p.sharpness(); sharpness > sharpest {
			delay, power := p.peak(guardLen + guardLen/2)
			sharpest, best, ok = sharpness, m.lock, power > minPeak
			best.At += delay * pace(best)
			best.CFOHz += float64(m.shift) * spacingHz / pace(best)
		}
	}
	return best, ok
}

// matchSteps correlates the steps in phase from carrier to carrier with the PRS's,
// at every shift. A delay turns all steps alike, so it need not be known.
func matchSteps(spectrum []complex128) []complex128 {
	product := transformSteps(spectrum)
	for i, z := range prsSteps() {
		product[i] *= cmplx.Conj(z)
	}
	return symbolPlan().Inverse(make([]complex128, usefulLen), product)
}

var prsSteps = sync.OnceValue(func() []complex128 {
	spectrum := make([]complex128, usefulLen)
	for i, z := range prs {
		spectrum[bin(carrier(i), usefulLen)] = z
	}
	return transformSteps(spectrum)
})

func transformSteps(spectrum []complex128) []complex128 {
	steps := make([]complex128, usefulLen)
	for k := range steps {
		steps[k] = spectrum[bin(k+1, usefulLen)] * cmplx.Conj(spectrum[k])
	}
	return symbolPlan().Forward(make([]complex128, usefulLen), steps)
}

// confirm makes a lock exact, and checks the PRS there. searched is the levelled
// start of the dwell.
func (r *receiver) confirm(dwell, searched *burst.Buffer, l burst.Lock) (d burst.Detection, ok bool) {
	l.Period = r.periodByPrefixes(searched, l)
	l.CFOHz, _ = r.MeasureCFO(searched, l)
	advance := newProfile(r.response(searched, 0, l, guardLen/2)).advance()
	response := r.response(searched, 0, l, advance)
	delay, power := newProfile(response).peak(guardMargin)
	if !(power > minPeak) || !fillsBothHalves(response, delay) {
		return d, false
	}
	l.At += delay * pace(l)

	response = r.response(dwell, 0, l, advance)
	d = burst.Detection{Lock: l, Bursts: 1, SNRdB: newProfile(response).snrDB()}
	d.Power = scalar.Energy(response) / carriers
	r.addLaterFrames(dwell, &d, advance)
	return d, true
}

// fillsBothHalves reports whether the path at a delay shows below and above the centre.
func fillsBothHalves(response []complex128, delay float64) bool {
	for _, first := range []int{0, edge} {
		half := response[first:][:edge]
		var sum complex128
		for i, z := range half {
			sum += z * scalar.Turn(float64(i)*delay/usefulLen)
		}
		if !(scalar.Power(sum) > minHalfPeak*scalar.Energy(half)) {
			return false
		}
	}
	return true
}

// addLaterFrames counts into d the frames that follow it in the dwell, and takes
// the period from how far each one's channel lies from that of the one before.
func (r *receiver) addLaterFrames(dwell *burst.Buffer, d *burst.Detection, advance int) {
	end := float64(dwell.From) + float64(dwell.Len())
	for ; d.Skip(d.Bursts).At+usefulLen+laterReach < end; d.Bursts++ {
		before := r.response(dwell, 0, d.Skip(d.Bursts-1), advance)
		change := r.response(dwell, 0, d.Skip(d.Bursts), advance)
		for i, z := range before {
			change[i] *= cmplx.Conj(z)
		}
		delay, power := newProfile(change).peak(laterReach)
		// Once two frames have given the period, a third that is out of step follows lost samples.
		if !(power > minLaterPeak) || d.Bursts > 1 && math.Abs(delay) > 1 {
			return
		}
		d.Period += delay / float64(d.Bursts)
	}
}
