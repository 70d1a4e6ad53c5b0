package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	// A dwell is what the search examines at once. It covers dwellSamples, in
	// which a clock 100 ppm off moves the timing by half a sample, or if that is
	// more minDwellPeriods, the fewest that resolve the lines under a Hann window.
	dwellSamples    = 5120
	minDwellPeriods = 4
	// minPeriods is the shortest capture that can be measured.
	minPeriods = 8
	// One dwell in fullSearchEvery is examined whatever the autocorrelation says,
	// since a weak signal does not show in that.
	fullSearchEvery = 32
	// changeSigmas and combSigmas only save work, by stopping nearly every dwell
	// of noise; identify decides.
	changeSigmas = 4
	combSigmas   = 4.5
	// certainCombSigmas is enough to be sure that something repeats.
	certainCombSigmas = 10
	// A weak signal may have begun within the long dwell before the one that
	// detects it. So the window keeps the time between two, and keptDwells of them.
	keptDwells = 2
	// A detection moves on to the next dwell only where the stream has spareDwells
	// from the first on. A shorter capture needs all that it has.
	spareDwells = 4
)

// A detection is the waveform, identified in one dwell.
type detection struct {
	start, samples int64
	earliest       int64 // the first sample that a run may use
	identity
	// A long dwell also shows roughly the timing rate, in samples for each period.
	long       bool
	timingRate float64
}

// A searcher is the state and scratch space of the search.
type searcher struct {
	period  int
	dwell   stream.Floats
	fft     *fft.Plan
	padded  []complex128
	spectra [][]complex128
	long    *longSearcher

	periodic, identified bool // what has been seen, for the message if it comes to nothing
}

func newSearcher(period, channels int, rateHz float64) *searcher {
	return &searcher{
		period: period, long: newLongSearcher(period, rateHz),
		dwell: stream.NewFloats(channels, max(minDwellPeriods, dwellSamples/period)*period),
	}
}

// search seeks the waveform from searchAt on, and advances that. It keeps some of
// what lies behind, but nothing before from. Long dwells cover only what the
// dwells have passed, so they do not delay a strong signal.
func (t *tracker) search(from int64) (detection, bool) {
	s, long := t.searcher, t.searcher.long
	size := int64(s.dwell.Len())
	var rejected complex128
	for passed := fullSearchEvery; ; t.searchAt += size {
		at := t.searchAt
		if t.observedPeriods == 0 && t.GiveUpS > 0 && float64(at) > t.GiveUpS*t.RateHz {
			return detection{}, false
		}
		earliest := max(from, at-long.every-keptDwells*long.size)
		t.window.Discard(earliest)
		if at-long.size >= long.next {
			if found, ok := t.searchLong(at-long.size, earliest); ok {
				return found, true
			}
		}
		dwell, ok := t.readDwell(at)
		if !ok {
			return t.searchLong(at, earliest)
		}
		// Tones and foreign signals repeat too, so the quick test is for a change.
		correlation, sigma := autocorrelate(dwell, t.period)
		unchanged := cmplx.Abs(correlation-rejected) <= changeSigmas*sigma
		if passed++; unchanged && passed < fullSearchEvery {
			continue
		}
		rejected, passed = correlation, 0
		found, ok := t.examine(dwell, at)
		if !ok {
			continue
		}
		// The signal may have begun within this dwell; it fills the next.
		spare := at + spareDwells*size
		if dwell, ok := t.readDwell(at + size); ok && t.window.Fill(spare) == spare {
			if next, ok := t.examine(dwell, at+size); ok {
				found = next
			}
		}
		dwell, _ = t.readDwell(found.start)
		t.leaveOutConstant(dwell)
		found.earliest = earliest
		return found, true
	}
}

// readDwell returns the whole periods from sample at on, up to a dwell's length.
func (t *tracker) readDwell(at int64) (stream.Floats, bool) {
	dwell := t.searcher.dwell
	periods := int(t.window.Fill(at+int64(dwell.Len()))-at) / t.period
	if periods < minDwellPeriods {
		return nil, false
	}
	dwell = dwell.Slice(0, periods*t.period)
	t.window.Read(dwell, at)
	return dwell, true
}

// autocorrelate returns the covariance of the dwell with itself one period later,
// and the standard deviation of the difference of two such values in noise.
// This is delay-and-correlate (Schmidl and Cox, IEEE Trans. Communications, 1997),
// with the DC offset taken out.
func autocorrelate(dwell stream.Floats, period int) (correlation complex128, sigma float64) {
	n := dwell.Len() - period
	for _, x := range dwell {
		var sumRe, sumIm, re, im, energy float32
		for i, later := range x[period:] {
			a, b, c, d := real(later), imag(later), real(x[i]), imag(x[i])
			sumRe += c
			sumIm += d
			re += a*c + b*d // later·conj(x[i]); Go would multiply complex64 in 64 bits
			im += b*c - a*d
			energy += c*c + d*d
		}
		dc := scalar.Power(complex128(complex(sumRe, sumIm))) / float64(n)
		correlation += complex(float64(re)-dc, float64(im))
		sigma = math.Hypot(sigma, float64(energy)-dc)
	}
	return correlation, sigma * math.Sqrt(2/float64(n))
}

func (t *tracker) examine(dwell stream.Floats, at int64) (detection, bool) {
	s := t.searcher
	c, sigmas := s.findComb(dwell)
	if !(sigmas > combSigmas) {
		return detection{}, false
	}
	chance := falseAlarm
	if sigmas > certainCombSigmas {
		s.periodic, chance = true, falseIdentity
	}
	id, ok := t.identify(c, chance)
	s.identified = s.identified || ok
	return detection{start: at, samples: int64(dwell.Len()), identity: id}, ok
}

// findComb seeks lines 1/P apart in the dwell's spectrum. It returns them, and
// how many standard deviations they stand out. Each line is divided by the level
// around it, which whitens the noise and limits the say of a strong tone.
func (s *searcher) findComb(dwell stream.Floats) (c comb, sigmas float64) {
	n := dwell.Len()
	// Padding to twice the length puts a bin near every line. A cell is the bins from one line to the next.
	size, cell := 2*n, 2*n/s.period
	if s.fft == nil || s.fft.Len() != size {
		s.fft, s.padded, s.spectra = fft.New(size), make([]complex128, size), newLines(len(dwell), size)
	}
	strength := make([]float64, cell)
	for v, x := range dwell {
		taper(s.padded[:n], x)
		spectrum := s.fft.Forward(s.spectra[v], s.padded)
		for m := range s.period {
			around := spectrum[m*cell:][:cell]
			var level float64
			for _, y := range around {
				level += scalar.Power(y)
			}
			if level == 0 {
				continue
			}
			unit := math.Sqrt(float64(cell) / level)
			for r := range around {
				around[r] = scalar.Scale(around[r], unit)
				strength[r] += scalar.Power(around[r])
			}
		}
	}
	best := floats.MaxIdx(strength)
	lines := newLines(len(dwell), s.period)
	for v := range lines {
		for m := range lines[v] {
			lines[v][m] = s.spectra[v][m*cell+best]
		}
	}
	expected := floats.Sum(strength) / float64(cell)
	return comb{lines: lines, offset: float64(best) / float64(size)}, (strength[best] - expected) / math.Sqrt(expected)
}

func mean(x []complex64) complex128 {
	var sum complex128
	for _, y := range x {
		sum += complex128(y)
	}
	// Dividing gives a constant back exactly.
	return complex(real(sum)/float64(len(x)), imag(sum)/float64(len(x)))
}
