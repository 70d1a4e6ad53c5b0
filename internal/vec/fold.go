package vec

// Fold adds to acc a weighted sum of the len(a) periods in x, each len(acc) long:
//
//	acc[i] += Σ_p real(x[p·P+i])·a[p] + imag(x[p·P+i])·b[p]
//
// With b = j·a that is a complex weight for each period. Other values also
// conjugate the input or correct its IQ imbalance, at no further cost.
func Fold(acc, x, a, b []complex64) {
	if len(a) == 0 {
		return
	}
	x, b = x[:len(acc)*len(a)], b[:len(a)]
	foldGo(acc, x, a, b, foldFast(acc, x, a, b))
}

// foldGo does Fold's work on acc[from:].
func foldGo(acc, x, a, b []complex64, from int) {
	part := acc[from:]
	if len(part) == 0 {
		return
	}
	for p := range a {
		ar, ai, br, bi := real(a[p]), imag(a[p]), real(b[p]), imag(b[p])
		for i, v := range x[p*len(acc)+from:][:len(part)] {
			part[i] += complex(real(v)*ar+imag(v)*br, real(v)*ai+imag(v)*bi)
		}
	}
}
