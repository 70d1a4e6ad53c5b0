package fft

// The odd butterflies pair input q with input radix−q, whose roots are conjugates.
// Their sum then takes only a cosine and their difference only a sine (Singleton,
// "An Algorithm for Computing the Mixed Radix Fast Fourier Transform", 1969).
const (
	sinThird   = 0.86602540378443864676                          // of 2π/3
	cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 2π/5
	cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 4π/5
)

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

func (s *stage) join3(x []complex128) {
	for span := s.span; len(x) > 0; x = x[3*span:] {
		x0, x1, x2 := x[:span], x[span:][:span], x[2*span:][:span]
		for i, a := range x0 {
			w := s.twiddles[2*i : 2*i+2]
			b, c := x1[i]*w[0], x2[i]*w[1]
			b, c = b+c, b-c
			even := a - complex(real(b)/2, imag(b)/2)
			odd := complex(sinThird*imag(c), -sinThird*real(c))
			x0[i], x1[i], x2[i] = a+b, even+odd, even-odd
		}
	}
}

// join5 repeats gather5's butterfly, which is too long for the compiler to inline.
func (s *stage) join5(x []complex128) {
	for span := s.span; len(x) > 0; x = x[5*span:] {
		x0, x1, x2, x3, x4 := x[:span], x[span:][:span], x[2*span:][:span], x[3*span:][:span], x[4*span:][:span]
		for i, a := range x0 {
			w := s.twiddles[4*i : 4*i+4]
			b, c, d, e := x1[i]*w[0], x2[i]*w[1], x3[i]*w[2], x4[i]*w[3]
			b, e, c, d = b+e, b-e, c+d, c-d
			even1 := a + complex(cos1*real(b)+cos2*real(c), cos1*imag(b)+cos2*imag(c))
			even2 := a + complex(cos2*real(b)+cos1*real(c), cos2*imag(b)+cos1*imag(c))
			odd1 := complex(sin1*imag(e)+sin2*imag(d), -sin1*real(e)-sin2*real(d))
			odd2 := complex(sin2*imag(e)-sin1*imag(d), sin1*real(d)-sin2*real(e))
			x0[i], x1[i], x2[i], x3[i], x4[i] = a+b+c, even1+odd1, even2+odd2, even2-odd2, even1-odd1
		}
	}
}

// joinOdd does any odd radix up to maxRadix.
func (s *stage) joinOdd(x []complex128) {
	var pairs [maxRadix / 2]struct{ sum, difference complex128 }
	radix, span := s.radix, s.span
	for paired := pairs[:radix/2]; len(x) > 0; x = x[radix*span:] {
		for i := range span {
			first, w := x[i], s.twiddles[(radix-1)*i:][:radix-1]
			for q := range paired {
				a, b := x[i+(q+1)*span]*w[q], x[i+(radix-1-q)*span]*w[radix-2-q]
				paired[q].sum, paired[q].difference = a+b, a-b
				x[i] += a + b
			}
			for k := 1; k <= len(paired); k++ {
				even, odd, at := first, complex128(0), 0
				for _, p := range paired {
					if at += k; at >= radix {
						at -= radix
					}
					cos, sin := real(s.roots[at]), imag(s.roots[at])
					even += complex(cos*real(p.sum), cos*imag(p.sum))
					odd += complex(-sin*imag(p.difference), sin*real(p.difference))
				}
				x[i+k*span], x[i+(radix-k)*span] = even+odd, even-odd
			}
		}
	}
}
