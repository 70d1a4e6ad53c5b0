package estimator

import (
	"math"
	"math/bits"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"gonum.org/v1/gonum/floats"
)

// A periodic, band-limited signal is read at any instant from a table of at
// least twice its rate, through a Kaiser window whose droop was divided out of
// the table's spectrum. These sizes leave an error near 1e-13.
const (
	windowRows  = 14
	windowTerms = 16 // of the polynomial for each row's weight
	windowBeta  = 0.75 * math.Pi * windowRows
	// rowShift puts the samples' own instants midway between two rows, where a small
	// slip needs only the polynomial's first terms.
	rowShift = 0.5
	// Those left out may add up to negligibleTerms of the greatest weight.
	negligibleTerms = 1e-14
)

// windowSeries holds, as [power][row], the weights as polynomials in the
// position between two table rows, taken from −1 to 1. Zeros pad it to the kernel's width.
var windowSeries = sync.OnceValue(func() rmatrix {
	values := vec.NewMatrix[float64](windowTerms, vec.PolynomialCount)
	for i, position := range chebyshevNodes(-1, 1, windowTerms) {
		for row := range windowRows {
			x := (float64(2*row+1)-position)/windowRows - 1
			values.Row(i)[row] = scalar.BesselI0(windowBeta * math.Sqrt(1-x*x))
		}
	}
	// Column k of powers holds the coefficients of Tₖ = 2x·Tₖ₋₁ − Tₖ₋₂.
	powers := vec.NewMatrix[float64](windowTerms, windowTerms)
	powers.Row(0)[0], powers.Row(1)[1] = 1, 1
	for k := 2; k < windowTerms; k++ {
		powers.Row(0)[k] = -powers.Row(0)[k-2]
		for i := 1; i <= k; i++ {
			powers.Row(i)[k] = 2*powers.Row(i - 1)[k-1] - powers.Row(i)[k-2]
		}
	}
	var chebyshev, series rmatrix
	realProduct(&chebyshev, new(chebyshevAnalysis(windowTerms, windowTerms)), &values)
	realProduct(&series, &powers, &chebyshev)
	return series
})

// windowReach holds, for each count of terms, the largest position that they serve.
var windowReach = sync.OnceValue(func() (reach [windowTerms + 1]float64) {
	series := windowSeries()
	limit := negligibleTerms * floats.Max(series.Row(0))
	for terms := 1; terms < windowTerms; terms++ {
		// The terms fall by far more than half at each step.
		reach[terms] = math.Pow(limit/2/floats.Norm(series.Row(terms), math.Inf(1)), 1/float64(terms))
	}
	reach[len(reach)-1] = math.Inf(1)
	return reach
})

// windowGain is the window's Fourier transform at f cycles a row.
func windowGain(f float64) float64 {
	w := math.Pi * windowRows * f
	z := math.Sqrt(windowBeta*windowBeta - w*w)
	return windowRows * math.Sinh(z) / z
}

// tableRows returns the rows in one period of a table for n subcarriers.
func tableRows(n int) int { return 1 << bits.Len(uint(2*n-1)) }

// tableGains returns what each of n subcarriers is multiplied by in a table.
func tableGains(n int) []complex128 {
	gains := make([]complex128, n)
	for k := range gains {
		f := float64(k-n/2) / float64(tableRows(n))
		gains[k] = scalar.Scale(scalar.Turn(-f*rowShift), 1/(windowGain(f)*math.Sqrt(float64(n))))
	}
	return gains
}

// tabulate sets table to the signals Σₖ spectra[k][j]·exp(j2π(k − ⌊N/2⌋)t/N)/√N,
// a column each. Its first rows are repeated at the end, so no window wraps.
func tabulate(table *cmatrix, spectra cmatrix) {
	n := spectra.Rows
	rows, gains := tableRows(n), tableGains(n)
	table.Resize(rows+windowRows, spectra.Cols)
	transform, spectrum, signal := fft.New(rows), make([]complex128, rows), make([]complex128, rows)
	for j := range spectra.Cols {
		for k, gain := range gains {
			spectrum[(k-n/2)&(rows-1)] = spectra.Row(k)[j] * gain
		}
		transform.Inverse(signal, spectrum)
		for i := range table.Rows {
			table.Data[i*table.Stride+j] = signal[i&(rows-1)]
		}
	}
}

// A resampler reads tables at the instants n(1+η) − delay.
type resampler struct {
	// The weights are for eta, and for what is left of the delay past whole table rows.
	eta, fraction float64
	positions     []float64
	weights       rmatrix
	// For each instant, the first table row under the window: before those whole rows, and after.
	undelayed, first []int
}

// read sets dst to the table's signals at n instants, as [instant][signal].
func (r *resampler) read(dst *cmatrix, table cmatrix, n int, eta, delay float64) {
	whole, fraction := math.Modf(delay * float64(tableRows(n)) / float64(n))
	r.place(n, eta, fraction)
	mask := tableRows(n) - 1
	for i, row := range r.undelayed {
		r.first[i] = (row - int(whole)) & mask
	}
	dst.Resize(n, table.Cols)
	vec.BlendRows(*dst, r.weights.View(0, 0, n, windowRows), table, r.first)
}

// spread is the adjoint of read, without a delay. It returns one period of a table for
// the signal x, in room, which is as long as the whole table.
func (r *resampler) spread(room, x []complex128, eta float64) []complex128 {
	r.place(len(x), eta, 0)
	rows := tableRows(len(x))
	clear(room)
	for i, y := range x {
		weights, sums := (*[windowRows]float64)(r.weights.Row(i)), (*[windowRows]complex128)(room[r.undelayed[i]&(rows-1):])
		for k := 0; k < windowRows; k += 2 {
			sums[k] += scalar.Scale(y, weights[k])
			sums[k+1] += scalar.Scale(y, weights[k+1])
		}
	}
	for i, y := range room[rows:] {
		room[i] += y
	}
	return room[:rows]
}

func (r *resampler) place(n int, eta, fraction float64) {
	if len(r.first) == n && eta == r.eta && fraction == r.fraction {
		return
	}
	r.eta, r.fraction = eta, fraction
	if len(r.first) != n {
		r.undelayed, r.first, r.positions = make([]int, n), make([]int, n), make([]float64, n)
	}
	perSample := float64(tableRows(n)) / float64(n)
	var furthest float64
	for i := range r.positions {
		at := (float64(i)+float64(i)*eta)*perSample - fraction + rowShift
		whole := math.Floor(at)
		x := 2*(at-whole) - 1
		r.undelayed[i], r.positions[i] = int(whole)+1-windowRows/2, x
		if math.Abs(x) > furthest {
			furthest = math.Abs(x)
		}
	}
	terms := 1
	for reach := windowReach(); furthest > reach[terms]; {
		terms++
	}
	r.weights.Resize(n, vec.PolynomialCount)
	vec.Polynomials(&r.weights, r.positions, new(windowSeries().View(0, 0, terms, vec.PolynomialCount)))
}
