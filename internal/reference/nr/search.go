package nr

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The search looks through windows of one FFT, of which one holds at least 0.78
	// of any symbol. The CFO's step is half a subcarrier, which loses under 1 dB midway.
	searchHop          = fftLen / 2
	stepsPerSubcarrier = 2
	spectrumLen        = stepsPerSubcarrier * fftLen
	// Each window answers for the symbols nearest to it, and a few more.
	searchRadius = searchHop/2 + prefixLen

	// Noise gives a few peaks of minPeakScore in a dwell.
	minPeakScore = 15
	// maxPeaks leaves room for two cells that each send 32 SSBs in a period, and
	// for the partial matches of their PSS with the other two.
	maxPeaks = 256
	// Up to so many CFOs of one known PSS are cheaper to try than to shortlist.
	maxDirectSteps = 6
)

var spectrumFFT = fft.New(spectrumLen)

// A peak is a PSS, or something like one.
type peak struct {
	nID2     int
	inverted bool
	step     int     // the CFO, with any inversion undone
	at       float64 // the end of the prefix, in the dwell
	score    float64
}

func (p peak) sameAs(q peak) bool {
	near := max(p.step-q.step, q.step-p.step) <= 1 && math.Abs(p.at-q.at) <= windowAdvance
	return near && p.nID2 == q.nID2 && p.inverted == q.inverted
}

// A finder looks for the PSS.
type finder struct {
	only *burst.Station
	// The CFOs to search, as the samples have them, in steps.
	lowStep, highStep int
	peaks             []peak

	window, spectrum [spectrumLen]complex128
	phases           [spectrumLen]octant
	row              [fftLen]octant
	shifts           []int
}

// findPeaks returns the best peaks in the searched part of a dwell, best first.
func (s *standard) findPeaks(dwell *burst.Buffer, q burst.Query) []peak {
	step := func(hz float64) int {
		subcarriers := max(-maxCFOSubcarriers, min(hz/s.spacingHz, maxCFOSubcarriers))
		return int(math.Round(stepsPerSubcarrier * subcarriers))
	}
	f := &s.finder
	f.only, f.peaks = q.Only, f.peaks[:0]
	f.lowStep, f.highStep = step(q.CentreHz-q.SpanHz), step(q.CentreHz+q.SpanHz)
	for _, x := range dwell.Channels {
		last := min(len(x), s.searchedLen()) - ssbLen + searchHop
		for start := 0; start <= last; start += searchHop {
			f.transform(x[start:][:fftLen])
			for _, inverted := range []bool{false, true} {
				if q.Only == nil || q.Only.Inverted == inverted {
					f.searchWindow(start, inverted)
				}
			}
		}
	}
	slices.SortFunc(f.peaks, func(a, b peak) int { return cmp.Compare(b.score, a.score) })
	return burst.Distinct(f.peaks, maxPeaks, peak.sameAs)
}

// transform sets f.phases to those of x's spectrum. Without the magnitudes, neither
// a spur nor a stronger neighbour counts for more than its share of the band.
func (f *finder) transform(x []complex128) {
	copy(f.window[:], x)
	spectrumFFT.Forward(f.spectrum[:], f.window[:])
	for i := range f.spectrum {
		f.phases[i] = octantOf(f.spectrum[i])
	}
}

// searchWindow tries the CFOs on each grid of subcarriers in turn.
func (f *finder) searchWindow(start int, inverted bool) {
	low, high := f.lowStep, f.highStep
	if inverted {
		low, high = -high, -low
	}
	for first := low; first < low+stepsPerSubcarrier && first <= high; first++ {
		cfos := (high-first)/stepsPerSubcarrier + 1
		row := f.subcarriers(first, cfos+syncLen-1, inverted)
		try := func(nID2, i int) {
			p := peak{nID2: nID2, inverted: inverted, step: first + stepsPerSubcarrier*i, at: float64(start)}
			f.correlate(row[i:][:syncLen], p)
		}
		if f.only != nil && high-low < maxDirectSteps {
			for i := range cfos {
				try(f.only.ID%nID2Count, i)
			}
			continue
		}
		f.shifts = appendShortlist(f.shifts[:0], row)
		for _, m := range f.shifts {
			for nID2 := range nID2Count {
				// A PSS that begins at row[i] has x(n − i + pssShift·nID2) at row[n].
				if i := (pssShift*nID2 - m + syncLen) % syncLen; i < cfos {
					try(nID2, i)
				}
			}
		}
	}
}

// subcarriers returns n of them, from the lowest of a PSS whose CFO is step.
func (f *finder) subcarriers(step, n int, inverted bool) []octant {
	row := f.row[:n]
	bin := step + stepsPerSubcarrier*(syncFirst-ssbWidth/2)
	stride, conjugate := stepsPerSubcarrier, octant(0)
	if inverted {
		bin, stride, conjugate = -bin, -stride, octants-1
	}
	for i := range row {
		row[i] = f.phases[bin&(spectrumLen-1)] ^ conjugate
		bin += stride
	}
	return row
}

// phasors holds each octant as a unit phasor.
var phasors = func() (p [octants]complex128) {
	for i := range p {
		p[i] = scalar.Turn(float64(i) / octants)
	}
	return p
}()

// correlate keeps p, moved from its window's start to its best delay, if y holds its PSS.
func (f *finder) correlate(y []octant, p peak) {
	var h response
	for n, d := range pss(p.nID2) {
		h[n] = scalar.Scale(phasors[y[n]%octants], d)
	}
	var scores profile
	scores.add(&h, 1)
	delay, score := scores.peak(prefixLen/2, searchRadius)
	if score > minPeakScore {
		p.at, p.score = p.at+delay, score
		f.peaks = append(f.peaks, p)
	}
}
