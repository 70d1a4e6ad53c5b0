package vec

// LagColumns is the multiple of which a table for LagSums is wide.
const LagColumns = 16

// LagSums weighs the lagged products of one or more blocks by a table. The
// blocks have equally many rows and N columns, and are stacked in x. The table
// has N rows for lag 0, then N−1 for lag 1, and so on. Row m of dst gets, for
// each block in turn,
//
//	Σᵢ (Σᵥ conj(x[v][i+m])·x[v][i]) · (row i of the table's lag m),
//
// but only the real parts for blocks after the first. scratch holds N elements.
func LagSums(dst, x, table Matrix[complex64], scratch []complex64) {
	n := x.Cols
	if !dst.holds() || !x.holds() || !table.holds() || dst.Rows != n || table.Rows != n*(n+1)/2 ||
		table.Cols%LagColumns != 0 || dst.Cols%table.Cols != 0 || x.Rows%(dst.Cols/table.Cols) != 0 {
		panic("vec: shapes do not fit")
	}
	lagSums(dst, x, table, scratch[:n])
}

func lagSumsGo(dst, x, table Matrix[complex64], scratch []complex64) {
	blocks := dst.Cols / table.Cols
	rows, first := x.Rows/blocks, 0
	for lag := range dst.Rows {
		products := scratch[lag:]
		for b := range blocks {
			clear(products)
			for v := range rows {
				row := x.Row(b*rows + v)
				for i, late := range row[lag:] {
					products[i] += mulSingle(complex(real(late), -imag(late)), row[i])
				}
			}
			for j := 0; j < table.Cols; j += LagColumns {
				sums := (*[LagColumns]complex64)(dst.Row(lag)[b*table.Cols+j:])
				weighStripGo(sums, products, table.Data[first*table.Stride+j:], table.Stride)
				if b > 0 {
					for i, sum := range sums {
						sums[i] = complex(real(sum), 0)
					}
				}
			}
		}
		first += len(products)
	}
}

// WeighStrip sets dst to Σᵢ weights[i]·(row i of strip), over the rows of strip.
func WeighStrip(dst *[LagColumns]complex64, weights []complex64, strip Matrix[complex64]) {
	if !strip.holds() || strip.Cols != LagColumns {
		panic("vec: shapes do not fit")
	}
	weighStrip(dst, weights[:strip.Rows], strip.Data, strip.Stride)
}

// Slide sets dst[t] to Σᵢ weights[i]·x[t+i].
func Slide(dst, weights, x []complex64) {
	x = x[:len(dst)+len(weights)-1]
	t := 0
	for ; t+LagColumns <= len(dst) && len(weights) > 0; t += LagColumns {
		weighStrip((*[LagColumns]complex64)(dst[t:]), weights, x[t:], 1)
	}
	for ; t < len(dst); t++ {
		var sum complex64
		for i, v := range x[t:][:len(weights)] {
			sum += mulSingle(weights[i], v)
		}
		dst[t] = sum
	}
}

// weighStripGo takes two columns at a time, whose sums stay in registers.
func weighStripGo(dst *[LagColumns]complex64, weights, strip []complex64, stride int) {
	for j := 0; j < LagColumns; j += 2 {
		var left, right complex64
		at := j
		for _, w := range weights {
			pair := strip[at : at+2 : at+2]
			left += mulSingle(w, pair[0])
			right += mulSingle(w, pair[1])
			at += stride
		}
		dst[j], dst[j+1] = left, right
	}
}

// mulSingle is a·b without Go's detour through float64.
func mulSingle(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
