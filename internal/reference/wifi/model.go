package wifi

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const modelTaps = lastTap - firstTap + 1

// A model is the preamble behind any channel. Its vectors run from the first sample
// that it uses to fitTo, and are zero at the samples that it does not use.
type model struct {
	from  int
	used  []complex128 // 1 or 0
	ramp  []complex128 // the time from the vectors' middle
	count float64
	// conjugate, [distinct value][tap], is that of a basis which is orthonormal once its
	// rows are repeated as the symbols are.
	conjugate vec.Matrix[complex128]
	repeats   []repeat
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
	m.conjugate = vec.NewMatrix[complex128](rows, len(vectors))
	for _, r := range m.repeats {
		for tap, v := range vectors {
			for i := range r.length {
				m.conjugate.Row(r.row + i)[tap] = cmplx.Conj(v[r.sample+i])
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

// split adds up each vector's repeats first, which leaves under a third of the products,
// and passes over the basis once for them all.
func (m *model) split(room *scratch, vectors ...[]complex128) []split {
	values, inside := &room.values, vec.Matrix[complex128]{Data: room.take(len(vectors) * modelTaps)}
	values.Resize(len(vectors), m.conjugate.Rows)
	inside.Resize(len(vectors), modelTaps)
	clear(values.Data)
	for i, v := range vectors {
		for _, r := range m.repeats {
			vec.AddScaled(values.Row(i)[r.row:][:r.length], 1, v[r.sample:])
		}
		room.splits = append(room.splits, split{whole: v, inside: inside.Row(i)})
	}
	vec.ComplexProduct(&inside, values, &m.conjugate)
	return room.splits[len(room.splits)-len(vectors):]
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
	values, inside, v := room.take(m.conjugate.Rows), room.clone(s.inside), room.take(len(m.used))
	conjugate(inside)
	vec.ComplexProduct(column(values), &m.conjugate, column(inside))
	conjugate(values)
	clear(v)
	for _, r := range m.repeats {
		copy(v[r.sample:], values[r.row:][:r.length])
	}
	return v
}
