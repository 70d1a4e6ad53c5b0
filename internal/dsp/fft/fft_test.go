package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

func randomValues(n int) []complex128 {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return x
}

func TestAgreesWithGonum(t *testing.T) {
	lengths := []int{1024, 2048, 2560, 10240}
	for n := 1; n <= 330; n++ {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		x, got, plan, gonum := randomValues(n), make([]complex128, n), New(n), fourier.NewCmplxFFT(n)
		if !cmplxs.EqualApprox(plan.Forward(got, x), gonum.Coefficients(nil, x), 1e-9) {
			t.Errorf("forward transform of length %d differs", n)
		}
		if !cmplxs.EqualApprox(plan.Inverse(got, x), gonum.Sequence(nil, x), 1e-9) {
			t.Errorf("inverse transform of length %d differs", n)
		}
	}
}

// definition returns bin k of the forward transform.
func definition(x []complex128, k int) (sum complex128) {
	for i, z := range x {
		sum += z * cmplx.Rect(1, -2*math.Pi*float64(int64(i)*int64(k)%int64(len(x)))/float64(len(x)))
	}
	return sum
}

func TestAgreesWithTheDefinition(t *testing.T) {
	for _, n := range []int{2187, 3125, 1625, 5760, 7 * 11 * 13, 2 * maxRadix, 131, 4 * 257, 131 * 137, 65537} {
		x, plan := randomValues(n), New(n)
		forward, inverse := plan.Forward(make([]complex128, n+1), x), plan.Inverse(make([]complex128, n), x)
		if len(forward) != n || plan.Len() != n {
			t.Errorf("length %d became %d", n, len(forward))
		}
		for k := 0; k < n; k += 1 + n/11 {
			want := definition(x, k)
			if !(max(cmplx.Abs(forward[k]-want), cmplx.Abs(inverse[(n-k)%n]-want)) < 1e-13*math.Sqrt(float64(n))) {
				t.Errorf("length %d, bin %d: %v and %v, want %v", n, k, forward[k], inverse[(n-k)%n], want)
			}
		}
	}
}

func TestBatchAgreesWithTheDefinition(t *testing.T) {
	for _, n := range []int{4, 16, 256} {
		values := randomValues((vec.LaneCount + 1) * n)
		src, dst, gains := make([]vec.Lanes, n), make([]vec.Lanes, n), make([]complex64, n)
		var products [vec.LaneCount][]complex128
		for i := range src {
			gains[i] = complex64(values[vec.LaneCount*n+i])
			for l := range products {
				z := values[l*n+i]
				src[i].Re[l], src[i].Im[l] = float32(real(z)), float32(imag(z))
				products[l] = append(products[l], z*complex128(gains[i]))
			}
		}
		NewBatch(n).ForwardProduct(dst, src, gains)
		for k := range dst {
			for l, x := range products {
				if got := complex128(complex(dst[k].Re[l], dst[k].Im[l])); !(cmplx.Abs(got-definition(x, k)) < 1e-4) {
					t.Fatalf("length %d differs in bin %d, lane %d", n, k, l)
				}
			}
		}
	}
}

func TestFastLen(t *testing.T) {
	for n, want := range map[int]int{0: 1, 7: 8, 121: 125, 1025: 1080, 4096: 4096} {
		if got := FastLen(n); got != want {
			t.Errorf("FastLen(%d) = %d, want %d", n, got, want)
		}
	}
}

func BenchmarkForward(b *testing.B) {
	for _, n := range []int{160, 512, 1625, 2560, 4099, 5760} {
		x, y := randomValues(n), make([]complex128, n)
		for name, forward := range map[string]func(dst, src []complex128) []complex128{
			"own": New(n).Forward, "gonum": fourier.NewCmplxFFT(n).Coefficients,
		} {
			b.Run(fmt.Sprintf("%d/%s", n, name), func(b *testing.B) {
				for b.Loop() {
					forward(y, x)
				}
			})
		}
	}
}
