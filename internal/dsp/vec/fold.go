package vec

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
func FoldInt8(acc []complex64, x []byte, weights []Weight) {
	if len(weights) > 0 {
		x = x[:2*len(acc)*len(weights)]
		foldInt8Go(acc, x, weights, foldInt8Fast(acc, x, weights))
	}
}

// foldGo does Fold's work on acc[from:].
func foldGo(acc, x []complex64, weights []Weight, from int) {
	part := acc[from:]
	for p := 0; p < len(weights) && len(part) > 0; p++ {
		w := weights[p]
		for i, v := range x[p*len(acc)+from:][:len(part)] {
			part[i] += w.times(real(v), imag(v))
		}
	}
}

func foldInt8Go(acc []complex64, x []byte, weights []Weight, from int) {
	part := acc[from:]
	for p := 0; p < len(weights) && len(part) > 0; p++ {
		w, row := Weight{weights[p].straight / 128, weights[p].crossed / 128}, x[2*(p*len(acc)+from):][:2*len(part)]
		for i := range part {
			part[i] += w.times(float32(int8(row[2*i])), float32(int8(row[2*i+1])))
		}
	}
}
