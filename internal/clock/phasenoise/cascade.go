package phasenoise

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The first stage has every power of two from shortestSegment to longestSegment.
	// Each later one runs at 1/decimation of the rate, and has those that last longer.
	shortestSegment, longestSegment = 64, 2048
	decimation                      = 8
	// maxStages reach segments of six days at a step of 1 ms.
	maxStages = 7
	// closeInDegree takes out the offset, the drift, and the bend of a warm-up.
	closeInDegree = 6

	// The decimator's Kaiser window keeps aliases 115 dB down below closeInShare of its rate.
	decimatorTaps, decimatorBeta = 16*decimation - 1, 12
)

var decimator = sync.OnceValue(func() []float64 {
	taps := make([]float64, decimatorTaps)
	for i := range taps {
		t := float64(i - decimatorTaps/2)
		edge := t / (decimatorTaps / 2)
		taps[i] = scalar.Sinc(t/decimation) * scalar.BesselI0(decimatorBeta*math.Sqrt(1-edge*edge))
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return taps
})

// transformers are shared by the stages, by length.
type transformers map[int]*transformer

// A stage keeps the latest values of a run at one rate, and their spectra.
type stage struct {
	rateHz       float64
	depth        int
	transformers transformers
	lengths      []int
	spectra      []*spectrum // by length
	overlapping  []bool      // by length: whether the segment before was taken

	ring  [longestSegment]value
	count int    // in this run
	next  *stage // nil until it is needed

	phase, amplitude, flaw [longestSegment]float64
}

func newStage(rateHz float64, depth int, t transformers) *stage {
	s := &stage{rateHz: rateHz, depth: depth, transformers: t}
	first := shortestSegment
	if depth > 0 {
		first = 2 * longestSegment / decimation
	}
	for n := first; n <= longestSegment; n *= 2 {
		// The bins beyond highHz show the noise around a line there.
		sp := newSpectrum(rateHz/float64(n), 3*n/8)
		sp.highHz = closeInShare * rateHz
		s.lengths, s.spectra, s.overlapping = append(s.lengths, n), append(s.spectra, sp), append(s.overlapping, false)
	}
	return s
}

func (s *stage) add(v value) {
	s.ring[s.count%longestSegment] = v
	s.count++
	for i, n := range s.lengths {
		if s.count >= n && s.count%(n/hopsPerSegment) == 0 {
			s.takeSegment(i)
		}
	}
	if s.count >= decimatorTaps && s.count%decimation == 0 && s.depth+1 < maxStages {
		if s.next == nil {
			s.next = newStage(s.rateHz/decimation, s.depth+1, s.transformers)
		}
		s.next.add(s.filtered())
	}
}

// latest returns value i of the last n.
func (s *stage) latest(n, i int) value { return s.ring[(s.count-n+i)%longestSegment] }

func (s *stage) filtered() (sum value) {
	for i, tap := range decimator() {
		v := s.latest(decimatorTaps, i)
		sum = value{sum.phase + tap*v.phase, sum.amplitude + tap*v.amplitude, sum.flaw + tap*v.flaw}
	}
	return sum
}

func (s *stage) takeSegment(size int) {
	n, sp := s.lengths[size], s.spectra[size]
	phase, amplitude, flaw := s.phase[:n], s.amplitude[:n], s.flaw[:n]
	for i := range n {
		v := s.latest(n, i)
		phase[i], amplitude[i], flaw[i] = v.phase, v.amplitude, v.flaw
	}
	bridged := floats.Norm(flaw, 1) > 0
	share := 1.0
	if s.overlapping[size] {
		share = overlappedShare
	}
	if s.overlapping[size] = !kinked(phase); !s.overlapping[size] {
		return
	}
	if s.transformers[n] == nil {
		s.transformers[n] = newTransformer(n, closeInDegree)
	}
	t := s.transformers[n]
	t.transform(phase, amplitude)
	var level float64
	for k := range sp.phase {
		p, a := t.bin(k)
		density := scalar.Power(p) / s.rateHz
		sp.phase[k] += density
		sp.noise[k] += density
		sp.amplitude[k] += scalar.Power(a) / s.rateHz
		if k >= n/8 {
			level += density
		}
	}
	sp.count(level, share)
	if bridged {
		t.transform(flaw, amplitude)
		for k := range sp.floor {
			f, _ := t.bin(k)
			sp.floor[k] += scalar.Power(f) / s.rateHz
		}
	}
}

func (s *stage) restart() {
	for ; s != nil; s = s.next {
		s.count = 0
		clear(s.overlapping)
	}
}
