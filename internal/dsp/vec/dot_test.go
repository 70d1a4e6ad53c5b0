package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// framedMatrix returns a random matrix inside a larger one, so that a kernel
// that strays outside it changes Data.
func framedMatrix[T Element](rng *rand.Rand, rows, cols int) Matrix[T] {
	m := NewMatrix[T](rows+2, cols+1+rng.IntN(9))
	for i := range m.Data {
		switch x := any(&m.Data[i]).(type) {
		case *float64:
			*x = rng.NormFloat64()
		case *complex64:
			*x = complex64(complex(rng.NormFloat64(), rng.NormFloat64()))
		case *complex128:
			*x = complex(rng.NormFloat64(), rng.NormFloat64())
		}
	}
	return m.View(0, 1, rows, cols)
}

func randomRow[T Element](rng *rand.Rand, n int) []T { return framedMatrix[T](rng, 1, n).Data[:n] }

func checkMatrixTwins[T Element](t *testing.T, name string, dst Matrix[T], kernel, twin func(Matrix[T])) {
	t.Helper()
	want := dst
	want.Data = slices.Clone(dst.Data)
	kernel(dst)
	twin(want)
	for i, x := range dst.Data {
		distance, tolerance := 0.0, 1e-12
		switch d := any(x - want.Data[i]).(type) {
		case float64:
			distance = max(d, -d)
		case complex64:
			distance, tolerance = cmplx.Abs(complex128(d)), 5e-4
		case complex128:
			distance = cmplx.Abs(d)
		}
		if !(distance < tolerance) {
			t.Fatalf("%s, %d×%d: element %d is %v, want %v", name, dst.Rows, dst.Cols, i, x, want.Data[i])
		}
	}
}

func TestProductKernelsAgreeWithTheirTwins(t *testing.T) {
	type cmatrix = Matrix[complex128]
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		rows, inner, cols := 1+rng.IntN(9), 1+rng.IntN(20), 1+rng.IntN(40)
		if trial%10 == 0 {
			inner += 250
		}
		x, y := framedMatrix[float64](rng, rows, inner), framedMatrix[float64](rng, inner, cols)
		checkMatrixTwins(t, "Product", framedMatrix[float64](rng, rows, cols),
			func(dst Matrix[float64]) { Product(&dst, &x, &y) },
			func(dst Matrix[float64]) { realProductGo(&dst, &x, &y) })

		a, tall := framedMatrix[complex128](rng, rows, inner), framedMatrix[complex128](rng, inner, rows)
		b, table := framedMatrix[complex128](rng, inner, cols), framedMatrix[complex128](rng, inner+rows, cols)
		out, first := framedMatrix[complex128](rng, rows, cols), rng.Perm(rows)
		checkMatrixTwins(t, "ComplexProduct", out,
			func(dst cmatrix) { ComplexProduct(&dst, &a, &b) },
			func(dst cmatrix) { complexProductGo(&dst, &a, &b, false) })
		checkMatrixTwins(t, "AdjointProduct", out,
			func(dst cmatrix) { AdjointProduct(&dst, &tall, &b) },
			func(dst cmatrix) { complexProductGo(&dst, &tall, &b, true) })
		checkMatrixTwins(t, "BlendRows", out,
			func(dst cmatrix) { BlendRows(dst, x, table, first) },
			func(dst cmatrix) { blendRowsGo(dst, x, table, first) })

		blocks, width, scratch := 1+rng.IntN(2), LagColumns*(1+rng.IntN(2)), make([]complex64, cols)
		stacked, lags := framedMatrix[complex64](rng, blocks*rows, cols), framedMatrix[complex64](rng, cols*(cols+1)/2, width)
		terms, strip := randomRow[complex64](rng, inner), framedMatrix[complex64](rng, inner, LagColumns)
		checkMatrixTwins(t, "WeighStrip", framedMatrix[complex64](rng, 1, LagColumns),
			func(dst Matrix[complex64]) { WeighStrip((*[LagColumns]complex64)(dst.Data), terms, strip) },
			func(dst Matrix[complex64]) {
				weighStripGo((*[LagColumns]complex64)(dst.Data), terms, strip.Data, strip.Stride)
			})
		checkMatrixTwins(t, "LagSums", framedMatrix[complex64](rng, cols, blocks*width),
			func(dst Matrix[complex64]) { LagSums(dst, stacked, lags, scratch) },
			func(dst Matrix[complex64]) { lagSumsGo(dst, stacked, lags, scratch) })
	}
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	type cmatrix = Matrix[complex128]
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 300 {
		rows, inner, cols := 1+rng.IntN(11), 1+rng.IntN(20), 1+rng.IntN(20)
		a, b, out := framedMatrix[complex128](rng, rows, inner), framedMatrix[complex128](rng, inner, cols), framedMatrix[complex128](rng, rows, cols)
		if trial%2 == 0 { // a column without gaps
			b, out = cmatrix{inner, 1, 1, b.Data}, cmatrix{rows, 1, 1, out.Data}
		}
		by := func(term func(i, k int) complex128) func(cmatrix) {
			return func(dst cmatrix) {
				for i := range dst.Rows {
					clear(dst.Row(i))
					for k := range inner {
						for j, y := range b.Row(k) {
							dst.Row(i)[j] += term(i, k) * y
						}
					}
				}
			}
		}
		tall, weights := framedMatrix[complex128](rng, inner, rows), framedMatrix[float64](rng, rows, inner)
		checkMatrixTwins(t, "ComplexProduct", out, func(dst cmatrix) { ComplexProduct(&dst, &a, &b) },
			by(func(i, k int) complex128 { return a.Row(i)[k] }))
		checkMatrixTwins(t, "AdjointProduct", out, func(dst cmatrix) { AdjointProduct(&dst, &tall, &b) },
			by(func(i, k int) complex128 { return cmplx.Conj(tall.Row(k)[i]) }))
		checkMatrixTwins(t, "BlendRows", out, func(dst cmatrix) { BlendRows(dst, weights, b, make([]int, rows)) },
			by(func(i, k int) complex128 { return complex(weights.Row(i)[k], 0) }))
	}
}

func TestWeighRowsAndColumnPeaksMatchTheirDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 200 {
		rows, cols := 1+rng.IntN(11), 1+rng.IntN(50)
		a, weights := framedMatrix[float64](rng, rows, cols), randomRow[float64](rng, rows)
		sums, peaks := make([]float64, cols), make([]float64, cols)
		WeighRows(sums, weights, a)
		ColumnPeaks(peaks, a)
		for j := range cols {
			sum, peak := 0.0, a.Row(0)[j]
			for i, w := range weights {
				sum, peak = sum+w*a.Row(i)[j], max(peak, a.Row(i)[j])
			}
			if max(sums[j]-sum, sum-sums[j]) > 1e-12 || peaks[j] != peak {
				t.Fatalf("%d×%d, column %d: sum %g and peak %g, want %g and %g", rows, cols, j, sums[j], peaks[j], sum, peak)
			}
		}
	}
}

func TestSlideMatchesItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for n := 1; n < 50; n++ {
		dst, weights, x := make([]complex64, n), randomRow[complex64](rng, 9), randomRow[complex64](rng, n+8)
		Slide(dst, weights, x)
		for at, miss := range dst {
			for i, w := range weights {
				miss -= w * x[at+i]
			}
			if !(cmplx.Abs(complex128(miss)) < 1e-4) {
				t.Fatalf("output %d of %d is off by %v", at, n, miss)
			}
		}
	}
}

func TestProductRefusesAShortMatrix(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Product(new(NewMatrix[float64](2, 2)), new(NewMatrix[float64](2, 2)), new(NewMatrix[float64](2, 2).View(1, 0, 2, 2)))
}

func BenchmarkAdjointProduct(b *testing.B) {
	a := framedMatrix[complex128](rand.New(rand.NewPCG(1, 2)), 128, 64)
	dst := NewMatrix[complex128](64, 64)
	b.Run("kernel", func(b *testing.B) {
		for b.Loop() {
			AdjointProduct(&dst, &a, &a)
		}
	})
	b.Run("go", func(b *testing.B) {
		for b.Loop() {
			complexProductGo(&dst, &a, &a, true)
		}
	})
}
