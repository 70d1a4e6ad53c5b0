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
			sums := dst.Row(lag)[b*table.Cols:][:table.Cols]
			clear(sums)
			for i, c := range products {
				entries := table.Row(first + i)[:len(sums)]
				if b == 0 {
					for j, y := range entries {
						sums[j] += mulSingle(c, y)
					}
					continue
				}
				for j, y := range entries {
					sums[j] += complex(real(mulSingle(c, y)), 0)
				}
			}
		}
		first += len(products)
	}
}

// mulSingle is a·b without Go's detour through float64.
func mulSingle(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
