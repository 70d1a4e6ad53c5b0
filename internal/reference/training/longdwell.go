package training

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	// A long dwell finds what is too weak for a dwell. minLongSamples gather 28 dB
	// from −20 dB of SNR. The more lines share that, the harder they are to see, so
	// it also has minLongPeriods. It is rounded up to a power of two for the FFT.
	minLongSamples, minLongPeriods = 1 << 16, 48
	// One is examined every longEveryS, which takes a few per cent of real time,
	// or every maxLongEvery samples, since all that lies between two is held.
	longEveryS, maxLongEvery = 0.25, 1 << 21

	// The clock stretches the comb. One is tried for every slipStep samples that
	// the timing may move in the dwell, which puts the outermost lines within a
	// quarter of a bin. Beyond maxStretch, 200 ppm, is no crystal.
	slipStep, maxStretch = 4.0 / 3, 200e-6
	// A carrier far off wraps the band around half the rate, where a stretched
	// comb does not meet itself. So combs are centred on each of centresPerRate
	// places, one of which has the seam among the unused eighths of the band.
	centresPerRate = 4

	// The noise level is the mean of levelBins bins, and so known to 10 %.
	levelBins = 256
	// No bin counts for more than maxBinPower times that level, which noise reaches
	// once in 3000. A few tones then cannot outvote the waveform's many lines.
	maxBinPower = 8
	// longCombSigmas stops nearly every long dwell of noise, with its thousands of combs.
	longCombSigmas = 5.5
)

// A longSearcher is the schedule and scratch space of the long dwells.
type longSearcher struct {
	period      int
	size, every int64
	// floor is the first sample that no detection has covered, and next the start
	// of the next long dwell on the schedule.
	floor, next int64

	// These are made on first use: a strong signal never needs them.
	dwell   stream.Floats
	fft     *fft.Plan
	tapered []complex128
	spectra [][]complex128
	power   []float64 // by bin, summed over the channels; the first ones are repeated at the end
}

func newLongSearcher(period int, rateHz float64) *longSearcher {
	size := int64(1) << bits.Len(uint(max(minLongSamples, minLongPeriods*period)-1))
	return &longSearcher{period: period, size: size, every: max(size, int64(min(longEveryS*rateHz, maxLongEvery)))}
}

// restart makes a long dwell due as soon as there is one from sample from on.
func (s *longSearcher) restart(from int64) {
	s.floor = max(s.floor, from)
	s.next = s.floor
}

// searchLong examines the long dwell at sample at, or the stream's last. If the
// waveform is there, it returns the first long dwell from earliest on that the
// signal fills, which leaves acquisition all that there is of it.
func (t *tracker) searchLong(at, earliest int64) (detection, bool) {
	s := t.searcher.long
	at = t.window.Fill(at+s.size) - s.size
	first := max(s.floor, earliest)
	if at < first {
		return detection{}, false
	}
	s.next = at + s.every
	found, ok := t.examineLong(at)
	if !ok {
		return detection{}, false
	}
	for absent := first; found.start-absent > s.size; {
		middle := (absent + found.start) / 2
		if earlier, ok := t.examineLong(middle); ok {
			found = earlier
		} else {
			absent = middle
		}
	}
	// The signal may have begun within this dwell; it fills the next.
	if spare := found.start + spareDwells*s.size; t.window.Fill(spare) == spare {
		if next, ok := t.examineLong(found.start + s.size); ok {
			found = next
		}
	}
	t.leaveOutConstant(s.dwell)
	s.floor, found.earliest = found.start+s.size, earliest
	return found, true
}

func (t *tracker) examineLong(at int64) (detection, bool) {
	s := t.searcher.long
	s.transform(t.window, at)
	c, sigmas := s.findComb(min(t.MaxOffsetPPM*1e-6, maxStretch), t.maxOffsetHz/t.RateHz)
	if !(sigmas > longCombSigmas) {
		return detection{}, false
	}
	id, ok := t.identify(c, falseAlarm)
	t.searcher.periodic = t.searcher.periodic || sigmas > certainCombSigmas
	t.searcher.identified = t.searcher.identified || ok
	period := int64(t.period)
	return detection{start: at, samples: s.size / period * period, identity: id, long: true, timingRate: c.stretch * float64(period)}, ok
}

// transform sets spectra and power from the long dwell at sample at.
func (s *longSearcher) transform(w *stream.Window, at int64) {
	n := int(s.size)
	if s.fft == nil {
		s.dwell, s.spectra = stream.NewFloats(w.Channels(), n), newLines(w.Channels(), n)
		s.fft, s.tapered, s.power = fft.New(n), make([]complex128, n), make([]float64, n+s.cell())
	}
	w.Read(s.dwell, at)
	clear(s.power)
	for v, x := range s.dwell {
		taper(s.tapered, x)
		s.fft.Forward(s.spectra[v], s.tapered)
		for from := 0; from < n; from += levelBins {
			whiten(s.spectra[v][from:][:levelBins], s.power[from:][:levelBins])
		}
	}
	copy(s.power[n:], s.power)
}

// taper stores in dst the samples x, less their mean, under a Hann window.
func taper(dst []complex128, x []complex64) {
	n := float64(len(x))
	nco.Fill(dst, scalar.Turn(0.5/n), 1/n)
	dc := mean(x)
	for i, y := range x {
		dst[i] = scalar.Scale(complex128(y)-dc, 1-real(dst[i]))
	}
}

// whiten scales bins to a mean power of 1, limits each to maxBinPower, and adds their powers to total.
func whiten(bins []complex128, total []float64) {
	level := scalar.Energy(bins) / float64(len(bins))
	if level == 0 {
		return
	}
	unit := 1 / math.Sqrt(level)
	for k, y := range bins {
		y = scalar.Scale(y, unit)
		if p := scalar.Power(y); p > maxBinPower {
			y = scalar.Scale(y, math.Sqrt(maxBinPower/p))
		}
		bins[k] = y
		total[k] += scalar.Power(y)
	}
}

// cell returns the number of bins from one line to the next, and a neighbour each side.
func (s *longSearcher) cell() int { return int(s.size)/s.period + 3 }

// bin returns the bin nearest to line m of c.
func (s *longSearcher) bin(c comb, m int) int {
	return int(math.Floor(c.lineFreq(m, s.period)*float64(s.size)+0.5)) & int(s.size-1)
}

// findComb returns the strongest comb whose stretch and carrier are within these
// limits, and how many standard deviations it stands out.
func (s *longSearcher) findComb(stretchLimit, freqLimit float64) (best comb, sigmas float64) {
	n := float64(s.size)
	stretches := int(math.Round(stretchLimit * n / slipStep))
	centres := int(math.Round(min(freqLimit, 0.5) * centresPerRate))
	strength := make([]float64, s.cell())
	var top float64
	for centre := -centres; centre <= centres; centre++ {
		for stretch := -stretches; stretch <= stretches; stretch++ {
			c := comb{centre: centre * s.period / centresPerRate, stretch: float64(stretch) * slipStep / n}
			clear(strength)
			for i := range s.period {
				floats.Add(strength, s.power[s.bin(c, c.centre-s.period/2+i):][:len(strength)])
			}
			if r := 1 + floats.MaxIdx(strength[1:len(strength)-1]); strength[r] > top {
				c.offset = (float64(r) + scalar.Vertex(strength[r-1], strength[r], strength[r+1], 0.5)) / n
				best, top = c, strength[r]
			}
		}
	}
	best.lines = s.lines(best)
	expected := floats.Sum(s.power[:s.size]) / n * float64(s.period)
	return best, (top - expected) / math.Sqrt(expected)
}

// lines returns comb.lines for c. Their phases are those at the middle of the
// dwell, where they do not depend on how far a line lies from its bin.
func (s *longSearcher) lines(c comb) [][]complex128 {
	lines := newLines(len(s.spectra), s.period)
	for i := range s.period {
		m := c.centre - s.period/2 + i
		bin := s.bin(c, m)
		toMiddle := float64(1 - bin%2*2)
		for v, spectrum := range s.spectra {
			lines[v][(m+2*s.period)%s.period] = scalar.Scale(spectrum[bin], toMiddle)
		}
	}
	return lines
}
