// Package fft is hiltest's one discrete Fourier transform. It exists because
// gonum's would take a third of a replay's time; BenchmarkForward compares the two.
package fft

import (
	"math"
	"math/cmplx"
)

// A Plan transforms one length by decimation in time. It is quickest where the
// length's prime factors are 2 and 5, and is safe for concurrent use.
type Plan struct {
	// forward and inverse list where the first stage finds its inputs.
	forward, inverse []int32
	stages           []stage
}

// A stage joins radix transforms of length span into one.
type stage struct {
	radix, span int
	twiddles    []complex128 // [span][radix−1]
	roots       []complex128 // of unity, for a radix without its own butterfly
}

// New returns the plan for length n, which is at least 1.
func New(n int) *Plan {
	p, order := &Plan{}, []int32{0}
	for _, radix := range factors(n) {
		s := stage{radix: radix, span: len(order)}
		for i := range s.span {
			for q := 1; q < radix; q++ {
				s.twiddles = append(s.twiddles, root(q*i, s.span*radix))
			}
		}
		next := make([]int32, 0, s.span*radix)
		for q := range radix {
			s.roots = append(s.roots, root(q, radix))
			for _, i := range order {
				next = append(next, int32(q)+int32(radix)*i)
			}
		}
		p.stages, order = append(p.stages, s), next
	}
	p.forward, p.inverse = order, make([]int32, n)
	for i, from := range order {
		p.inverse[i] = (int32(n) - from) % int32(n)
	}
	return p
}

func root(k, n int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n)) }

// factors puts first the stages that gain most from needing no twiddle factors.
func factors(n int) []int {
	var radices []int
	for ; n%5 == 0; n /= 5 {
		radices = append(radices, 5)
	}
	for ; n%4 == 0; n /= 4 {
		radices = append(radices, 4)
	}
	for p := 2; n > 1; p++ {
		for ; n%p == 0; n /= p {
			radices = append(radices, p)
		}
	}
	return radices
}

// Len returns the length that p transforms.
func (p *Plan) Len() int { return len(p.forward) }

// Forward stores Σ src[n]·exp(−j2πkn/N) in dst[k], and returns dst, which must
// not overlap src.
func (p *Plan) Forward(dst, src []complex128) []complex128 { return p.transform(dst, src, p.forward) }

// Inverse is Forward with the other sign in the exponent. It does not divide by N.
func (p *Plan) Inverse(dst, src []complex128) []complex128 { return p.transform(dst, src, p.inverse) }

func (p *Plan) transform(dst, src []complex128, order []int32) []complex128 {
	dst = dst[:len(order)]
	stages := p.stages
	switch {
	case len(order)%5 == 0:
		gather5(dst, src, order)
		stages = stages[1:]
	case len(order)%4 == 0:
		gather4(dst, src, order)
		stages = stages[1:]
	default:
		for i, from := range order {
			dst[i] = src[from]
		}
	}
	for i := range stages {
		switch s := &stages[i]; s.radix {
		case 2:
			s.join2(dst)
		case 4:
			s.join4(dst)
		default:
			s.join(dst)
		}
	}
	return dst
}

func gather4(dst, src []complex128, order []int32) {
	for ; len(order) >= 4; dst, order = dst[4:], order[4:] {
		to := dst[:4]
		to[0], to[1], to[2], to[3] = butterfly4(src[order[0]], src[order[1]], src[order[2]], src[order[3]])
	}
}

func butterfly4(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, c, b, d = a+c, a-c, b+d, b-d
	d = complex(imag(d), -real(d))
	return a + b, c + d, a - b, c - d
}

func gather5(dst, src []complex128, order []int32) {
	const (
		cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 2π/5
		cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 4π/5
	)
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

func (s *stage) join2(x []complex128) {
	for span := len(s.twiddles); len(x) > 0; x = x[2*span:] {
		a, b := x[:span], x[span:][:span]
		for i, w := range s.twiddles {
			turned := b[i] * w
			a[i], b[i] = a[i]+turned, a[i]-turned
		}
	}
}

func (s *stage) join4(x []complex128) {
	for span := s.span; len(x) > 0; x = x[4*span:] {
		a, b, c, d := x[:span], x[span:][:span], x[2*span:][:span], x[3*span:][:span]
		for i := range a {
			w := s.twiddles[3*i : 3*i+3]
			a[i], b[i], c[i], d[i] = butterfly4(a[i], b[i]*w[0], c[i]*w[1], d[i]*w[2])
		}
	}
}

// join does any radix by the definition.
func (s *stage) join(x []complex128) {
	turned := make([]complex128, s.radix)
	for ; len(x) > 0; x = x[s.radix*s.span:] {
		for i := range s.span {
			turned[0] = x[i]
			for q, w := range s.twiddles[(s.radix-1)*i:][:s.radix-1] {
				turned[q+1] = x[i+(q+1)*s.span] * w
			}
			for k := range s.radix {
				var sum complex128
				at := 0
				for _, y := range turned {
					sum += y * s.roots[at]
					if at += k; at >= s.radix {
						at -= s.radix
					}
				}
				x[i+k*s.span] = sum
			}
		}
	}
}
