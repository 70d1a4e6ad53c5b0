package vec

import (
	"math"
	"math/cmplx"
)

// The odd butterflies pair input q with input radix−q, whose roots are conjugates.
// Their sum then takes only a cosine and their difference only a sine (Singleton,
// "An Algorithm for Computing the Mixed Radix Fast Fourier Transform", 1969).
const (
	cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 2π/5
	cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 4π/5
)

// A FirstStage starts a transform by decimation in time, with butterflies that
// need no twiddle factors.
type FirstStage struct {
	order []int32
	radix int
}

// NewFirstStage returns the stage that takes its inputs in the given order, which
// must not change afterwards. The radix is 4 or 5, or 1 for no butterflies.
func NewFirstStage(order []int32, radix int) FirstStage {
	ok := (radix == 1 || radix == 4 || radix == 5) && len(order) > 0 && len(order)%radix == 0
	for _, from := range order {
		ok = ok && uint(from) < uint(len(order))
	}
	if !ok {
		panic("vec: shapes do not fit")
	}
	return FirstStage{order, radix}
}

// Gather sets each run of radix elements of dst to the transform of its inputs in src.
func (s FirstStage) Gather(dst, src []complex128) {
	dst, src = dst[:len(s.order)], src[:len(s.order)]
	switch {
	case s.radix == 1:
		for i, from := range s.order {
			dst[i] = src[from]
		}
	case firstStageFast(dst, src, s):
	case s.radix == 4:
		gather4Go(dst, src, s.order)
	default:
		gather5Go(dst, src, s.order)
	}
}

func gather4Go(dst, src []complex128, order []int32) {
	for ; len(order) >= 4; dst, order = dst[4:], order[4:] {
		a, b, c, d := src[order[0]], src[order[1]], src[order[2]], src[order[3]]
		a, c, b, d = a+c, a-c, b+d, b-d
		d = complex(imag(d), -real(d))
		to := dst[:4]
		to[0], to[1], to[2], to[3] = a+b, c+d, a-b, c-d
	}
}

func gather5Go(dst, src []complex128, order []int32) {
	for ; len(order) >= 5; dst, order = dst[5:], order[5:] {
		a, b, c, d, e := src[order[0]], src[order[1]], src[order[2]], src[order[3]], src[order[4]]
		b, e, c, d = b+e, b-e, c+d, c-d
		even1 := a + complex(cos1*real(b)+cos2*real(c), cos1*imag(b)+cos2*imag(c))
		even2 := a + complex(cos2*real(b)+cos1*real(c), cos2*imag(b)+cos1*imag(c))
		odd1 := complex(sin1*imag(e)+sin2*imag(d), -sin1*real(e)-sin2*real(d))
		odd2 := complex(sin2*imag(e)-sin1*imag(d), sin1*real(d)-sin2*real(e))
		to := dst[:5]
		to[0], to[1], to[2], to[3], to[4] = a+b+c, even1+odd1, even2+odd2, even2-odd2, even1-odd1
	}
}

// Radix2 is Radix4 for each two transforms, of length len(twiddles).
func Radix2(x, twiddles []complex128) {
	span := len(twiddles)
	if len(x) == 0 || span == 0 || len(x)%(2*span) != 0 {
		panic("vec: shapes do not fit")
	}
	if radix2Fast(x, twiddles) {
		return
	}
	for ; len(x) > 0; x = x[2*span:] {
		a, b := x[:span], x[span:][:span]
		for i, w := range twiddles {
			turned := b[i] * w
			a[i], b[i] = a[i]+turned, a[i]-turned
		}
	}
}

// MaxOddRadix is the largest radix of an OddButterfly.
const MaxOddRadix = 127

// An OddButterfly is the transform of an odd length.
type OddButterfly struct {
	pairs int          // of inputs, and of outputs
	roots []complex128 // [pair of outputs][pair of inputs]
}

// NewOddButterfly returns the butterfly of a radix from 3 to MaxOddRadix.
func NewOddButterfly(radix int) OddButterfly {
	if radix < 3 || radix > MaxOddRadix || radix%2 == 0 {
		panic("vec: bad radix")
	}
	b := OddButterfly{pairs: radix / 2}
	for k := 1; k <= b.pairs; k++ {
		for q := 1; q <= b.pairs; q++ {
			b.roots = append(b.roots, cmplx.Rect(1, -2*math.Pi*float64(k*q%radix)/float64(radix)))
		}
	}
	return b
}

// Join is Radix4 for b's radix, with twiddles as [span][radix−1].
func (b OddButterfly) Join(x, twiddles []complex128) {
	radix := 2*b.pairs + 1
	span := len(twiddles) / (radix - 1)
	if len(x) == 0 || span == 0 || len(x)%(radix*span) != 0 {
		panic("vec: shapes do not fit")
	}
	if oddJoinFast(x, twiddles, span, b) {
		return
	}
	var pairs [MaxOddRadix / 2]struct{ sum, difference complex128 }
	for paired := pairs[:b.pairs]; len(x) > 0; x = x[radix*span:] {
		for i := range span {
			first, total, w := x[i], x[i], twiddles[(radix-1)*i:][:radix-1]
			for q := range paired {
				lo, hi := x[i+(q+1)*span]*w[q], x[i+(radix-1-q)*span]*w[radix-2-q]
				paired[q].sum, paired[q].difference = lo+hi, lo-hi
				total += lo + hi
			}
			x[i] = total
			for k := 1; k <= len(paired); k++ {
				even, odd := first, complex128(0)
				for q, root := range b.roots[(k-1)*len(paired):][:len(paired)] {
					p, cos, sin := &paired[q], real(root), imag(root)
					even += complex(cos*real(p.sum), cos*imag(p.sum))
					odd += complex(sin*imag(p.difference), sin*real(p.difference))
				}
				odd = complex(-real(odd), imag(odd))
				x[i+k*span], x[i+(radix-k)*span] = even+odd, even-odd
			}
		}
	}
}
