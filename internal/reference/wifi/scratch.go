package wifi

import "github.com/hiltest/hiltest/internal/dsp/vec"

// roomSamples is a few fits' worth.
const roomSamples = 32 * fitLen

// scratch is the room for one packet's fits.
type scratch struct {
	values vec.Matrix[complex128] // for model.split
	splits []split
	taken  []complex128
}

// take returns room for n samples, which lasts until reset.
func (s *scratch) take(n int) []complex128 {
	if len(s.taken)+n > cap(s.taken) {
		s.taken = make([]complex128, 0, max(roomSamples, 2*cap(s.taken)))
	}
	from := len(s.taken)
	s.taken = s.taken[:from+(n+3)&^3] // each starts on a cache line
	return s.taken[from : from+n : from+n]
}

func (s *scratch) clone(v []complex128) []complex128 { return append(s.take(len(v))[:0], v...) }

// product returns a times b, sample by sample.
func (s *scratch) product(a, b []complex128) []complex128 {
	v := s.take(len(a))
	vec.Mul(v, a, b)
	return v
}

func (s *scratch) reset() { s.splits, s.taken = s.splits[:0], s.taken[:0] }
