package wifi

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// maxDistinct is how many values a preamble takes behind any channel: those of one
// short symbol and of one long one.
const maxDistinct = shortLen + longLen

const modelTaps = lastTap - firstTap + 1

// A model is the preamble behind any channel. Its vectors run from the first sample
// that it uses to fitTo, and are zero at the samples that it does not use.
type model struct {
	from  int
	used  []complex128 // 1 or 0
	ramp  []complex128 // the time from the vectors' middle
	count float64
	// basis, [distinct value][tap], is orthonormal once its rows are repeated as
	// the symbols are.
	basis   vec.Matrix[complex128]
	repeats []repeat
}

// A repeat is a run of samples that takes its values from a run of the basis's rows.
type repeat struct{ sample, row, length int }

var models = sync.OnceValues(func() (whole, longOnly *model) { return newModel(fitFrom), newModel(joinTo) })

func newModel(from int) *model {
	m := &model{from: from, used: make([]complex128, fitTo-from)}
	rows := 0
	for n := from; n < fitTo; n++ {
		m.ramp = append(m.ramp, complex(float64(n-(from+fitTo)/2), 0))
		if n >= joinFrom && n < joinTo {
			continue
		}
		m.used[n-from] = 1
		m.count++
		row := n % longLen
		if n < shortEnd {
			row = longLen + n%shortLen
		}
		m.addRepeat(n-from, row)
		rows = max(rows, row+1)
	}
	vectors := m.orthonormalDelays()
	m.basis = vec.NewMatrix[complex128](rows, len(vectors))
	for _, r := range m.repeats {
		for tap, v := range vectors {
			for i := range r.length {
				m.basis.Row(r.row + i)[tap] = v[r.sample+i]
			}
		}
	}
	return m
}

func (m *model) addRepeat(sample, row int) {
	if len(m.repeats) > 0 {
		if last := &m.repeats[len(m.repeats)-1]; sample == last.sample+last.length && row == last.row+last.length {
			last.length++
			return
		}
	}
	m.repeats = append(m.repeats, repeat{sample, row, 1})
}

// orthonormalDelays returns a basis of the preamble at every tap's delay, written out in full.
func (m *model) orthonormalDelays() (basis [][]complex128) {
	for delay := firstTap; delay <= lastTap; delay++ {
		v := make([]complex128, len(m.used))
		for i := range v {
			v[i] = m.used[i] * preambleAt(m.from+i, delay)
		}
		// Empty subcarriers make the delays nearly dependent, hence the second pass.
		projectOut(v, basis)
		projectOut(v, basis)
		cmplxs.ScaleReal(1/math.Sqrt(vec.Energy(v)), v)
		basis = append(basis, v)
	}
	return basis
}

// projectOut takes from v its parts along an orthonormal basis.
func projectOut(v []complex128, basis [][]complex128) {
	for _, q := range basis {
		vec.AddScaled(v, -vec.ConjDot(q, v), q)
	}
}

// A split is one of a model's vectors with its coordinates in the basis, which
// is enough to work with the part of it that the model cannot explain.
type split struct {
	whole, inside []complex128
}

func column(x []complex128) *vec.Matrix[complex128] {
	return &vec.Matrix[complex128]{Rows: len(x), Cols: 1, Stride: 1, Data: x}
}

// split adds up v's repeats first, which leaves under a third of the products.
func (m *model) split(v []complex128, room *scratch) *split {
	values := room.values[:m.basis.Rows]
	clear(values)
	for _, r := range m.repeats {
		vec.AddScaled(values[r.row:][:r.length], 1, v[r.sample:])
	}
	s := &split{whole: v, inside: room.take(modelTaps)}
	vec.AdjointProduct(&vec.Matrix[complex128]{Rows: 1, Cols: modelTaps, Stride: modelTaps, Data: s.inside}, column(values), &m.basis)
	conjugate(s.inside)
	return s
}

// outsideDot returns the inner product of the parts of s and t outside the model.
func (s *split) outsideDot(t *split) complex128 {
	return vec.ConjDot(s.whole, t.whole) - vec.ConjDot(s.inside, t.inside)
}

// takeOut subtracts the multiple of t that best fits s outside the model, where t has that energy.
func (s *split) takeOut(t *split, energy float64) {
	s.add(scalar.Scale(t.outsideDot(s), -1/energy), t)
}

// add adds a multiple of t to s.
func (s *split) add(share complex128, t *split) {
	vec.AddScaled(s.whole, share, t.whole)
	vec.AddScaled(s.inside, share, t.inside)
}

// explained returns the part of s inside the model.
func (m *model) explained(s *split, room *scratch) []complex128 {
	values, v := room.values[:m.basis.Rows], room.clone(m.used)
	vec.ComplexProduct(column(values), &m.basis, column(s.inside))
	for _, r := range m.repeats {
		copy(v[r.sample:], values[r.row:][:r.length])
	}
	return v
}

// scratch is the room for one packet's fits.
type scratch struct {
	values  [maxDistinct]complex128
	vectors [][]complex128
	taken   int
}

// take returns room for one of a model's vectors, which lasts until reset.
func (s *scratch) take(n int) []complex128 {
	if s.taken == len(s.vectors) {
		s.vectors = append(s.vectors, make([]complex128, fitLen))
	}
	s.taken++
	return s.vectors[s.taken-1][:n]
}

func (s *scratch) clone(v []complex128) []complex128 { return append(s.take(0), v...) }

// product returns a times b, sample by sample.
func (s *scratch) product(a, b []complex128) []complex128 {
	v := s.take(len(a))
	vec.Mul(v, a, b)
	return v
}

func (s *scratch) reset() { s.taken = 0 }
