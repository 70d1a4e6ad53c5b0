package estimator

import (
	"math"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/hiltest/hiltest/internal/vec"
)

// A periodic, band-limited signal is read at any instant from a table of at
// least twice its rate, through a Kaiser window whose droop was divided out of
// the table's spectrum. These sizes leave an error near 1e-13.
const (
	windowRows  = 14
	windowTerms = 16 // of the Chebyshev series for each row's weight
	windowBeta  = 0.75 * math.Pi * windowRows
)

// windowSeries holds, as [term][row], the weights as functions of the position
// between two table rows.
var windowSeries = sync.OnceValue(func() rmatrix {
	values := vec.NewMatrix[float64](windowTerms, windowRows)
	for i, fraction := range chebyshevNodes(0, 1, windowTerms) {
		for row := range windowRows {
			x := (float64(row+1)-fraction)*2/windowRows - 1
			values.Row(i)[row] = besselI0(windowBeta * math.Sqrt(1-x*x))
		}
	}
	var series rmatrix
	realProduct(&series, chebyshevAnalysis(windowTerms, windowTerms), values)
	return series
})

// windowGain is the window's Fourier transform at f cycles a row.
func windowGain(f float64) float64 {
	w := math.Pi * windowRows * f
	z := math.Sqrt(windowBeta*windowBeta - w*w)
	return windowRows * math.Sinh(z) / z
}

func besselI0(x float64) float64 {
	sum := 0.0
	for k, term := 1.0, 1.0; term > 1e-18*sum; k++ {
		sum += term
		term *= x * x / (4 * k * k)
	}
	return sum
}

// tableRows returns the rows in one period of a table for n subcarriers.
func tableRows(n int) int { return 1 << bits.Len(uint(2*n-1)) }

// tabulate returns the table of the signals Σₖ spectra[k][j]·exp(j2π·bins[k]·t/N)/√N,
// a column each. Its first rows are repeated at the end, so no window wraps.
func tabulate(spectra cmatrix, bins []int) cmatrix {
	rows := tableRows(len(bins))
	gains := make([]float64, len(bins))
	for k, bin := range bins {
		gains[k] = 1 / (windowGain(float64(bin)/float64(rows)) * math.Sqrt(float64(len(bins))))
	}
	table := vec.NewMatrix[complex128](rows+windowRows, spectra.Cols)
	signal := make([]complex128, rows)
	for j := range spectra.Cols {
		clear(signal)
		for k, bin := range bins {
			signal[bin&(rows-1)] = scale(spectra.Row(k)[j], gains[k])
		}
		fourier.SequenceRadix2(signal)
		for i := range table.Rows {
			table.Data[i*table.Stride+j] = signal[i&(rows-1)]
		}
	}
	return table
}

// A resampler reads tables at the receiver's instants, n(1+η) − θ.
type resampler struct {
	eta            float64
	theta          int
	first          []int // for each instant, the first table row under the window
	terms, weights rmatrix
}

// read sets dst to the table's signals at n instants, as [instant][signal].
func (r *resampler) read(dst *cmatrix, table cmatrix, n int, eta float64, theta int) {
	if len(r.first) != n || eta != r.eta || theta != r.theta {
		r.place(n, eta, theta)
	}
	dst.Resize(n, table.Cols)
	vec.BlendRows(*dst, r.weights, table, r.first)
}

func (r *resampler) place(n int, eta float64, theta int) {
	r.eta, r.theta = eta, theta
	if len(r.first) != n {
		r.first = make([]int, n)
	}
	rows := tableRows(n)
	perSample := float64(rows) / float64(n)
	r.terms.Resize(n, windowTerms)
	for i := range r.first {
		at := (float64(i-theta) + float64(i)*eta) * perSample
		whole := math.Floor(at)
		r.first[i] = (int(whole) + 1 - windowRows/2) & (rows - 1)
		// Tₖ₊₂ = 2·T₂·Tₖ − Tₖ₋₂ advances the even and odd terms side by side.
		x := 2*(at-whole) - 1
		t2 := 2*x*x - 1
		even, odd, lastEven, lastOdd := 1.0, x, t2, x
		terms := (*[windowTerms]float64)(r.terms.Data[i*windowTerms:])
		for k := 0; k < windowTerms-1; k += 2 {
			terms[k], terms[k+1] = even, odd
			even, odd, lastEven, lastOdd = 2*t2*even-lastEven, 2*t2*odd-lastOdd, even, odd
		}
	}
	realProduct(&r.weights, r.terms, windowSeries())
}
