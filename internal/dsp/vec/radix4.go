package vec

// LaneCount is how many single-precision numbers a vector register holds.
const LaneCount = 8

// Lanes is one sample of each of LaneCount separate signals.
type Lanes struct{ Re, Im [LaneCount]float32 }

// Radix4 is one stage of a transform by decimation in time. It joins each four
// transforms in x, of length len(twiddles)/3, into one. The last three are first
// multiplied by twiddles, element by element.
func Radix4(x, twiddles []complex128) {
	checkRadix4(len(x), len(twiddles))
	radix4(x, twiddles)
}

// Radix4Lanes is Radix4 in each lane, but element i of the last three transforms is
// turned by twiddles[3i], [3i+1] and [3i+2].
func Radix4Lanes(x []Lanes, twiddles []complex64) {
	checkRadix4(len(x), len(twiddles))
	radix4Lanes(x, twiddles)
}

func checkRadix4(n, twiddles int) {
	if n == 0 || twiddles == 0 || twiddles%3 != 0 || n%(twiddles/3*4) != 0 {
		panic("vec: shapes do not fit")
	}
}

// GatherRadix4Lanes is the first stage of a transform of src·gains. It sets dst[4j]
// to dst[4j+3] to the transform of the products at firsts[j] + q·len(firsts), q < 4.
func GatherRadix4Lanes(dst, src []Lanes, gains []complex64, firsts []int32) {
	n := 4 * len(firsts)
	ok := n > 0 && min(len(dst), len(src), len(gains)) >= n
	for _, first := range firsts {
		ok = ok && uint(first) < uint(len(firsts))
	}
	if !ok {
		panic("vec: shapes do not fit")
	}
	gatherRadix4Lanes(dst, src, gains, firsts)
}

func radix4Go(x, twiddles []complex128) {
	for span := len(twiddles) / 3; len(x) > 0; x = x[4*span:] {
		x0, x1, x2, x3 := x[:span], x[span:][:span], x[2*span:][:span], x[3*span:][:span]
		w1, w2, w3 := twiddles[:span], twiddles[span:][:span], twiddles[2*span:][:span]
		for i, a := range x0 {
			b, c, d := x1[i]*w1[i], x2[i]*w2[i], x3[i]*w3[i]
			a, c, b, d = a+c, a-c, b+d, b-d
			d = complex(imag(d), -real(d))
			x0[i], x1[i], x2[i], x3[i] = a+b, c+d, a-b, c-d
		}
	}
}

func radix4LanesGo(x []Lanes, twiddles []complex64) {
	for span := len(twiddles) / 3; len(x) > 0; x = x[4*span:] {
		for i := range span {
			w := twiddles[3*i : 3*i+3]
			butterflyLanes(&x[i], &x[i+span], &x[i+2*span], &x[i+3*span], w[0], w[1], w[2])
		}
	}
}

func gatherRadix4LanesGo(dst, src []Lanes, gains []complex64, firsts []int32) {
	for j, first := range firsts {
		x, i, n := dst[4*j:][:4], int(first), len(firsts)
		for l := range LaneCount {
			x[0].Re[l], x[0].Im[l] = src[i].times(l, gains[i])
		}
		x[1], x[2], x[3] = src[i+n], src[i+2*n], src[i+3*n]
		butterflyLanes(&x[0], &x[1], &x[2], &x[3], gains[i+n], gains[i+2*n], gains[i+3*n])
	}
}

func (x *Lanes) times(lane int, w complex64) (re, im float32) {
	re, im = x.Re[lane], x.Im[lane]
	return re*real(w) - im*imag(w), re*imag(w) + im*real(w)
}

func butterflyLanes(a, b, c, d *Lanes, wb, wc, wd complex64) {
	for l := range LaneCount {
		cRe, cIm := c.times(l, wc)
		aRe, aIm := a.Re[l]+cRe, a.Im[l]+cIm
		cRe, cIm = a.Re[l]-cRe, a.Im[l]-cIm
		bRe, bIm := b.times(l, wb)
		dRe, dIm := d.times(l, wd)
		bRe, bIm, dRe, dIm = bRe+dRe, bIm+dIm, bRe-dRe, bIm-dIm
		a.Re[l], a.Im[l], c.Re[l], c.Im[l] = aRe+bRe, aIm+bIm, aRe-bRe, aIm-bIm
		b.Re[l], b.Im[l], d.Re[l], d.Im[l] = cRe+dIm, cIm-dRe, cRe-dIm, cIm+dRe
	}
}
