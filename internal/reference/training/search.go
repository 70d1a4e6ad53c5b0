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
	// A look covers lookSamples, in which a clock 100 ppm off slips half a
	// sample, or minLookPeriods if that is more.
	lookSamples    = 5120
	minLookPeriods = 4
	minPeriods     = 8
	// fullLookEvery bounds the looks that pass on the quick test alone.
	fullLookEvery = 32
	// changeSigmas and combSigmas only save work; identify decides.
	changeSigmas = 4
	combSigmas   = 4.5
	// certainCombSigmas is enough to be sure that something repeats.
	certainCombSigmas = 10
)

// A sighting is the waveform, identified in one look.
type sighting struct {
	start, samples int64
	earliest       int64 // the first sample that the window still holds
	identity
}

// A searcher is the state and scratch space of the search.
type searcher struct {
	period  int
	look    stream.Floats
	fft     *fft.Plan
	padded  []complex128
	spectra [][]complex128

	periodic, identified bool // what has been seen, for the message if it comes to nothing
}

func newSearcher(period, channels int) *searcher {
	return &searcher{period: period, look: stream.NewFloats(channels, max(minLookPeriods, lookSamples/period)*period)}
}

// search looks for the waveform from sample at on. It keeps a little of what
// lies behind, but nothing before from.
func (t *tracker) search(at, from int64) (sighting, bool) {
	s := t.searcher
	size := int64(s.look.Len())
	var rejected complex128
	for passed := fullLookEvery; ; at += size {
		if t.result.Periods == 0 && t.GiveUpS > 0 && float64(at) > t.GiveUpS*t.SampleRateHz {
			return sighting{}, false
		}
		earliest := max(from, at-2*size-t.foldSamples())
		t.window.Discard(earliest)
		look, ok := t.readLook(at)
		if !ok {
			return sighting{}, false
		}
		// Tones and foreign signals repeat too, so the quick test is for a change.
		repeat, sigma := repetition(look, t.period)
		if passed++; passed < fullLookEvery && cmplx.Abs(repeat-rejected) <= changeSigmas*sigma {
			continue
		}
		rejected, passed = repeat, 0
		found, ok := t.examine(look, at)
		if !ok {
			continue
		}
		// The signal may have begun within this look; it fills the next.
		if look, ok := t.readLook(at + size); ok && t.window.Fill(at+4*size) == at+4*size {
			if next, ok := t.examine(look, at+size); ok {
				found = next
			}
		}
		look, _ = t.readLook(found.start)
		t.leaveOutConstant(look)
		found.earliest = earliest
		return found, true
	}
}

// readLook returns the whole periods from sample at on, up to a look's length.
func (t *tracker) readLook(at int64) (stream.Floats, bool) {
	look := t.searcher.look
	periods := int(t.window.Fill(at+int64(look.Len()))-at) / t.period
	if periods < minLookPeriods {
		return nil, false
	}
	look = look.Slice(0, periods*t.period)
	t.window.Read(look, at)
	return look, true
}

// repetition returns the covariance of the look with itself one period later,
// and the standard deviation of the difference of two such values in noise.
func repetition(look stream.Floats, period int) (repeat complex128, sigma float64) {
	n := look.Len() - period
	for _, x := range look {
		var sumRe, sumIm, re, im, energy float32
		for i, later := range x[period:] {
			a, b, c, d := real(later), imag(later), real(x[i]), imag(x[i])
			sumRe, sumIm = sumRe+c, sumIm+d
			re, im, energy = re+(a*c+b*d), im+(b*c-a*d), energy+(c*c+d*d)
		}
		dc := scalar.Power(complex128(complex(sumRe, sumIm))) / float64(n)
		repeat += complex(float64(re)-dc, float64(im))
		sigma = math.Hypot(sigma, float64(energy)-dc)
	}
	return repeat, sigma * math.Sqrt(2/float64(n))
}

func (t *tracker) examine(look stream.Floats, at int64) (sighting, bool) {
	s := t.searcher
	lines, fraction, sigmas := s.findComb(look)
	if !(sigmas > combSigmas) {
		return sighting{}, false
	}
	chance := falseAlarm
	if sigmas > certainCombSigmas {
		s.periodic, chance = true, mistaken
	}
	id, ok := t.identify(lines, fraction, chance)
	s.identified = s.identified || ok
	return sighting{start: at, samples: int64(look.Len()), identity: id}, ok
}

// findComb looks for lines 1/P apart in the look's spectrum. It returns them in
// FFT order, their offset as a fraction of their spacing, and how many standard
// deviations they stand out. Each line is divided by the level around it, which
// whitens the noise and leaves a strong tone no more say than any other line.
func (s *searcher) findComb(look stream.Floats) (lines [][]complex128, fraction, sigmas float64) {
	n := look.Len()
	size, cell := 2*n, 2*n/s.period
	if s.fft == nil || s.fft.Len() != size {
		s.fft, s.padded, s.spectra = fft.New(size), make([]complex128, size), newLines(len(look), size)
	}
	strength := make([]float64, cell)
	for v, x := range look {
		fillTurns(s.padded[:n], scalar.Turn(0.5/float64(n)), 1/float64(n))
		dc := mean(x)
		for i, y := range x {
			s.padded[i] = scalar.Scale(complex128(y)-dc, 1-real(s.padded[i])) // Hann
		}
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
	lines = newLines(len(look), s.period)
	for v := range lines {
		for m := range lines[v] {
			lines[v][m] = s.spectra[v][m*cell+best]
		}
	}
	expected := floats.Sum(strength) / float64(cell)
	return lines, float64(best) / float64(cell), (strength[best] - expected) / math.Sqrt(expected)
}

func mean(x []complex64) complex128 {
	var sum complex128
	for _, y := range x {
		sum += complex128(y)
	}
	// Dividing gives a constant back exactly.
	return complex(real(sum)/float64(len(x)), imag(sum)/float64(len(x)))
}
