package lte

import "math/bits"

// An fft is the forward transform of a power-of-two length from 4 up,
// X(k) = Σ x(n)·exp(−2πj·kn/N). The search is little but transforms, and
// BenchmarkFFT shows what this one saves over gonum's. It is safe for
// concurrent use.
type fft struct {
	order  []int32           // the bit-reversed index
	stages [][][3]complex128 // the twiddle factors of each radix-4 stage but the first
}

func newFFT(n int) *fft {
	f := &fft{order: make([]int32, n)}
	log := bits.Len(uint(n)) - 1
	for i := range f.order {
		f.order[i] = int32(bits.Reverse32(uint32(i)) >> (32 - log))
	}
	for span := 4 >> (log & 1); span < n; span *= 4 {
		w := make([][3]complex128, span)
		for i := range w {
			angle := -float64(i) / float64(4*span)
			w[i] = [3]complex128{turn(2 * angle), turn(angle), turn(3 * angle)}
		}
		f.stages = append(f.stages, w)
	}
	return f
}

// transform fills dst, which must not overlap src.
func (f *fft) transform(dst, src []complex128) {
	n := len(f.order)
	if len(f.stages) > 0 && len(f.stages[0]) == 2 {
		for i := 0; i < n; i += 2 {
			a, b := src[f.order[i]], src[f.order[i+1]]
			dst[i], dst[i+1] = a+b, a-b
		}
	} else {
		for i := 0; i < n; i += 4 {
			from, to := f.order[i:i+4], dst[i:i+4]
			to[0], to[1], to[2], to[3] = butterfly(src[from[0]], src[from[1]], src[from[2]], src[from[3]])
		}
	}
	for _, twiddles := range f.stages {
		span := len(twiddles)
		for x := dst[:n]; len(x) > 0; x = x[4*span:] {
			a, b, c, d := x[:span], x[span:][:span], x[2*span:][:span], x[3*span:][:span]
			for i := range twiddles {
				w := &twiddles[i]
				a[i], b[i], c[i], d[i] = butterfly(a[i], b[i]*w[0], c[i]*w[1], d[i]*w[2])
			}
		}
	}
}

// butterfly is the transform of length 4, from bit-reversed order.
func butterfly(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, b, c, d = a+b, a-b, c+d, c-d
	d = complex(imag(d), -real(d))
	return a + c, b + d, a - c, b - d
}
