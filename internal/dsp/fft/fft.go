// Package fft is hiltest's one discrete Fourier transform. It exists because
// gonum's would take a third of a replay's time; BenchmarkForward compares the two.
package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A Plan transforms one length by decimation in time, in about N·log N steps for
// any N. It is quickest where the length's prime factors are 2, 3 and 5, and is
// safe for concurrent use.
type Plan struct {
	// order lists where the forward transform's first stage finds its inputs.
	order            []int32
	forward, inverse vec.FirstStage
	stages           []stage
	// chirp takes the stages' place where the length has a large prime factor.
	chirp *bluestein
	n     int
}

// maxRadix is about where a butterfly, whose cost for each sample grows with its
// radix, becomes dearer than Bluestein's two longer transforms.
const maxRadix = vec.MaxOddRadix

// A stage joins radix transforms of length span into one.
type stage struct {
	radix, span int
	twiddles    []complex128     // [span][radix−1], but [3][span] for radix 4
	odd         vec.OddButterfly // for a radix above 5
}

// New returns the plan for length n, which is at least 1.
func New(n int) *Plan {
	radices := factors(n)
	if n > 1 && slices.Max(radices) > maxRadix {
		return &Plan{n: n, chirp: newBluestein(n)}
	}
	p, order := &Plan{n: n}, []int32{0}
	for _, radix := range radices {
		s := stage{radix: radix, span: len(order)}
		s.twiddles = make([]complex128, s.span*(radix-1))
		for i := range s.span {
			for q := 1; q < radix; q++ {
				at := i*(radix-1) + q - 1
				if radix == 4 {
					at = (q-1)*s.span + i
				}
				s.twiddles[at] = root(q*i, s.span*radix)
			}
		}
		if radix > 5 {
			s.odd = vec.NewOddButterfly(radix)
		}
		next := make([]int32, 0, s.span*radix)
		for q := range radix {
			for _, i := range order {
				next = append(next, int32(q)+int32(radix)*i)
			}
		}
		p.stages, order = append(p.stages, s), next
	}
	reversed := make([]int32, n)
	for i, from := range order {
		reversed[i] = (int32(n) - from) % int32(n)
	}
	first := 1
	if n%4 == 0 || n%5 == 0 {
		first, p.stages = radices[0], p.stages[1:]
	}
	p.order, p.forward, p.inverse = order, vec.NewFirstStage(order, first), vec.NewFirstStage(reversed, first)
	return p
}

// FastLen returns the first length from n on whose prime factors are 2, 3 and 5.
func FastLen(n int) int {
	for n = max(n, 1); ; n++ {
		rest := n
		for _, p := range []int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return n
		}
	}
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
func (p *Plan) Len() int { return p.n }

// Forward stores Σ src[n]·exp(−j2πkn/N) in dst[k], and returns dst, which must
// not overlap src.
func (p *Plan) Forward(dst, src []complex128) []complex128 {
	if p.chirp != nil {
		return p.chirp.forward(dst, src)
	}
	return p.transform(dst, src, p.forward)
}

// Inverse is Forward with the other sign in the exponent. It does not divide by N.
func (p *Plan) Inverse(dst, src []complex128) []complex128 {
	if p.chirp != nil {
		dst = p.chirp.forward(dst, src)
		slices.Reverse(dst[1:])
		return dst
	}
	return p.transform(dst, src, p.inverse)
}

func (p *Plan) transform(dst, src []complex128, first vec.FirstStage) []complex128 {
	dst = dst[:p.n]
	first.Gather(dst, src)
	for i := range p.stages {
		switch s := &p.stages[i]; s.radix {
		case 2:
			vec.Radix2(dst, s.twiddles)
		case 3:
			s.join3(dst)
		case 4:
			vec.Radix4(dst, s.twiddles)
		case 5:
			s.join5(dst)
		default:
			s.odd.Join(dst, s.twiddles)
		}
	}
	return dst
}
