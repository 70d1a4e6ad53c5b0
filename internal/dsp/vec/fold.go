package vec

// FoldMultiple divides the lengths of period that fold quickest.
const FoldMultiple = 16

// A Weight says what the real and the imaginary unit of a period count for in a
// fold. With im = j·re it is the complex factor re. Other values also conjugate
// the input or correct its IQ imbalance, at no further cost.
type Weight struct{ straight, crossed complex64 }

// NewWeight returns the Weight that takes x to real(x)·re + imag(x)·im.
func NewWeight(re, im complex128) Weight {
	// Stored so, each half multiplies x element by element, with no shuffle.
	return Weight{complex64(complex(real(re), imag(im))), complex64(complex(imag(re), real(im)))}
}

func (w Weight) times(re, im float32) complex64 {
	return complex(re*real(w.straight)+im*imag(w.crossed), re*real(w.crossed)+im*imag(w.straight))
}

// Fold adds to acc the weighted sum of the len(weights) periods in x, each len(acc) long.
func Fold(acc, x []complex64, weights []Weight) {
	if len(weights) > 0 {
		x = x[:len(acc)*len(weights)]
		foldGo(acc, x, weights, foldFast(acc, x, weights))
	}
}

// FoldInt8 is FromInt8 and Fold in one pass.
func FoldInt8(acc []complex64, x []byte, weights []Weight) { FoldInt8Every(acc, x, len(acc), weights) }

// FoldInt8Every is FoldInt8 for periods that start stride samples apart, and so
// may overlap or leave samples out.
func FoldInt8Every(acc []complex64, x []byte, stride int, weights []Weight) {
	if len(weights) > 0 {
		x = x[:2*(stride*(len(weights)-1)+len(acc))]
		foldInt8Go(acc, x, stride, weights, foldInt8Fast(acc, x, stride, weights))
	}
}

// foldGo does Fold's work on acc[from:]. Two periods in a pass halve the loads and stores of acc.
func foldGo(acc, x []complex64, weights []Weight, from int) {
	part := acc[from:]
	for p := 0; p < len(weights) && len(part) > 0; p += 2 {
		a, wa := x[p*len(acc)+from:][:len(part)], weights[p]
		if p+1 == len(weights) {
			for i, v := range a {
				part[i] += wa.times(real(v), imag(v))
			}
			return
		}
		b, wb := x[(p+1)*len(acc)+from:][:len(part)], weights[p+1]
		for i, v := range a {
			part[i] += wa.times(real(v), imag(v)) + wb.times(real(b[i]), imag(b[i]))
		}
	}
}

func foldInt8Go(acc []complex64, x []byte, stride int, weights []Weight, from int) {
	part := acc[from:]
	for p := 0; p < len(weights) && len(part) > 0; p++ {
		w, row := weights[p].overFullScale(), x[2*(p*stride+from):]
		for i := 0; i < len(part) && len(row) >= 2; i, row = i+1, row[2:] {
			part[i] += w.times(int8Values[row[0]], int8Values[row[1]])
		}
	}
}

func (w Weight) overFullScale() Weight {
	const by = 1.0 / 128
	return Weight{complex(real(w.straight)*by, imag(w.straight)*by), complex(real(w.crossed)*by, imag(w.crossed)*by)}
}

// int8Values is quicker than converting, on processors that must first move a byte between register files.
var int8Values = func() (values [256]float32) {
	for b := range values {
		values[b] = float32(int8(b))
	}
	return values
}()
