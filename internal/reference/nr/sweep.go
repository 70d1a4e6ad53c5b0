package nr

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// Another beam may arrive beamRadius samples either side of its place: a prefix,
	// and what the longer prefixes move it by.
	beamRadius = prefixLen + 6
	// A beam is used if its SSS has minBeamScore on average, at an SNR of about −8 dB.
	// Noise has that at one of a sweep's places once in 5000 times.
	minBeamScore = 16
	// minDMRSScore is asked of the mean of a beam's DM-RS symbols, as far as they lie
	// within the SSS's band. A wrong DM-RS gives 1, and the right one up to 32.
	minDMRSScore = 4

	// The receiver passes a resource block that has minEdgeShare of the power of the
	// central ones, and lies within maxEdge of the rate.
	resourceBlock = 12
	minEdgeShare  = 0.4
	maxEdge       = 0.45

	// steadySigmas keeps chance from passing for a neighbour's pilots.
	steadySigmas = 2
)

// A beam is one SSB of a sweep.
type beam struct {
	offset float64 // from the burst's place, in samples as sent
	dmrs   *dmrs   // nil if none was recognised
}

// A sweep is what a dwell shows of the SSBs of one cell.
type sweep struct {
	beams []beam
	// The receiver passes subcarriers from … to−1.
	from, to int
	// views holds each burst of the dwell on each receive channel: [burst][channel].
	views [][]view
}

// findSweep looks for the cell's SSS at every place that cases A, B and C allow,
// which are all an even number of symbols apart.
func (s *standard) findSweep(dwell *burst.Buffer, d burst.Detection) *sweep {
	w := new(sweep)
	for n := range d.Bursts {
		w.views = append(w.views, s.views(dwell, d.Skip(n)))
	}
	w.beams = []beam{{dmrs: w.findDMRS(0)}}
	for symbols := -sweepSymbols; symbols <= sweepSymbols; symbols += 2 {
		if max(symbols, -symbols) < ssbSymbols {
			continue
		}
		offset := float64(symbols) * meanSymbolLen
		var scores profile
		for v := range w.all {
			h := v.sssResponse(offset).clipped()
			scores.add(&h, 1/float64(d.Bursts*len(dwell.Channels)))
		}
		if delay, score := scores.peak(0, beamRadius); score > minBeamScore {
			w.beams = append(w.beams, beam{offset + delay, w.findDMRS(offset + delay)})
		}
	}
	w.findEdges()
	return w
}

// all yields every view.
func (w *sweep) all(yield func(view) bool) {
	for _, views := range w.views {
		for _, v := range views {
			if !yield(v) {
				return
			}
		}
	}
}

// findDMRS returns the one that fits the SSB at offset.
func (w *sweep) findDMRS(offset float64) (best *dmrs) {
	var symbols [2][]response // matched to the channel, early and late
	for v := range w.all {
		if channel := v.sssResponse(offset).clipped().smoothed(); scalar.Energy(channel[:]) > 0 {
			for i, symbol := range []int{earlyPBCH, latePBCH} {
				symbols[i] = append(symbols[i], response(v.demodulate(offset, symbol)[syncFirst:]).matched(&channel).clipped())
			}
		}
	}
	bestScore := minDMRSScore * float64(2*len(symbols[0]))
	for index := range dmrsIndexes {
		r := newDMRS(w.views[0][0].lock.ID, index)
		var score float64
		for i, symbol := range []int{earlyPBCH, latePBCH} {
			for _, y := range symbols[i] {
				var sum complex128
				for n, z := range &y {
					sum += z * r[symbol][syncFirst+n]
				}
				score += dmrsSpacing * scalar.Power(sum)
			}
		}
		if score > bestScore {
			best, bestScore = r, score
		}
	}
	return best
}

// findEdges sets w.from and w.to. Pilots beyond the receiver's filter hold no
// noise either, and would make the others seem cleaner than they are.
func (w *sweep) findEdges() {
	var power [ssbWidth]float64
	for v := range w.all {
		for _, symbol := range []int{earlyPBCH, latePBCH} {
			for k, z := range v.demodulate(0, symbol) {
				power[k] += scalar.Power(z)
			}
		}
	}
	mean := func(from, to int) (sum float64) {
		for _, p := range power[from:to] {
			sum += p / float64(to-from)
		}
		return sum
	}
	v := w.views[0][0]
	passes := func(first int) bool {
		middle := float64(first+resourceBlock/2-ssbWidth/2) + v.lock.CFOHz/v.spacingHz
		return math.Abs(middle) < maxEdge*fftLen && mean(first, first+resourceBlock) > minEdgeShare*mean(syncFirst, syncFirst+syncLen)
	}
	w.from, w.to = syncFirst, syncFirst+syncLen
	for w.from >= resourceBlock && passes(w.from-resourceBlock) {
		w.from -= resourceBlock
	}
	for w.to+resourceBlock <= ssbWidth && passes(w.to) {
		w.to += resourceBlock
	}
}

// dmrsResponses returns the channel on the DM-RS of the two PBCH symbols, beam after beam.
func (w *sweep) dmrsResponses(v view) (early, late []complex128) {
	for _, b := range w.beams {
		if b.dmrs == nil {
			continue
		}
		y1, y3 := v.demodulate(b.offset, earlyPBCH), v.demodulate(b.offset, latePBCH)
		for k := w.from; k < w.to; k++ {
			if known := b.dmrs[earlyPBCH][k]; known != 0 {
				early, late = append(early, y1[k]*known), append(late, y3[k]*b.dmrs[latePBCH][k])
			}
		}
	}
	return early, late
}

// symbolTurn returns the phase from one symbol to the next, in cycles, and its
// variance. The DM-RS give it but for half cycles, and the SSS between them settles those.
func (w *sweep) symbolTurn() (cycles, variance float64) {
	var two, one lagSum
	for v := range w.all {
		early, late := w.dmrsResponses(v)
		for i := range early {
			two.add(early[i], late[i])
		}
		if b := w.beams[0]; b.dmrs != nil {
			y := v.demodulate(0, latePBCH)
			for n, h := range v.sssResponse(0) {
				one.add(h, y[syncFirst+n]*b.dmrs[latePBCH][syncFirst+n])
			}
		}
	}
	twice, variance := two.phase()
	rough, _ := one.phase()
	return rough + math.Remainder(twice/2-rough, 0.5), variance / 4
}

// steadyShare returns how much of the DM-RS's noise is the same in every burst, as
// that from a neighbour on the same clock is. One burst cannot tell, and gives 1.
func (w *sweep) steadyShare(turn float64) float64 {
	var steady complex128
	var energy, values float64
	for c := range w.views[0] {
		var lastSum, lastResidual []complex128
		for _, views := range w.views {
			early, late := w.dmrsResponses(views[c])
			cmplxs.Scale(scalar.Turn(2*turn), early)
			residual := cmplxs.SubTo(make([]complex128, len(late)), late, early)
			cmplxs.Add(late, early)
			if lastSum != nil {
				carrier := cmplx.Phase(cmplxs.Dot(lastSum, late))
				steady += cmplxs.Dot(lastResidual, residual) * cmplx.Rect(1, -carrier)
				energy += math.Sqrt(scalar.Energy(lastResidual) * scalar.Energy(residual))
				values += float64(len(residual))
			}
			lastSum, lastResidual = late, residual
		}
	}
	if energy == 0 {
		return 1
	}
	if share := real(steady) / energy; share > steadySigmas/math.Sqrt(2*values) {
		return share
	}
	return 0
}
