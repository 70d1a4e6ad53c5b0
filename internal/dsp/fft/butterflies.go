package fft

// These butterflies are vec.OddButterfly written out, for the commonest radices.
const (
	sinThird   = 0.86602540378443864676                          // of 2π/3
	cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 2π/5
	cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 4π/5
)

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
