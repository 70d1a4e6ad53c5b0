package estimator

// A wideView is the wide basis at one η, with the products that searches take
// of it. Each is kept until η changes.
type wideView struct {
	*plan
	eta       float64
	resampler resampler
	signals   cmatrix // W, [sample][basis]
	// Lower triangles of WᴴW and (WC)ᴴWC; no rows until they are asked for.
	gram, tapGram cmatrix

	factor, rotated, products, result cmatrix
}

func (w *wideView) moveTo(eta float64) {
	if w.signals.Rows == 0 || eta != w.eta {
		w.eta, w.gram.Rows, w.tapGram.Rows = eta, 0, 0
		w.resampler.read(&w.signals, w.wide().signals, w.n, eta, 0)
	}
}

// whitener returns the T that makes Q = W·T orthonormal.
func (w *wideView) whitener() cmatrix {
	return w.wideFactors.whitener(factorKey{eta: w.eta}, &w.factor, func() cmatrix {
		lowerProduct(&w.gram, w.signals, w.signals)
		return w.gram
	})
}

// timingWhitener returns the same for the columns of W·C that belong to the
// i-th θ of the range.
func (w *wideView) timingWhitener(i int) cmatrix {
	return w.timingFactors.whitener(factorKey{w.eta, i}, &w.factor, func() cmatrix {
		if w.tapGram.Rows == 0 {
			var taps cmatrix
			product(&taps, w.signals, w.wide().fromTaps)
			lowerProduct(&w.tapGram, taps, taps)
		}
		size := w.config.Taps * w.tx
		return w.tapGram.View(i*w.tx, i*w.tx, size, size)
	})
}

// correlate returns (Dᴴr)ᴴ·W·right, with a row for each ε and, within that, for
// each receive antenna.
func (w *wideView) correlate(block cmatrix, epsilons []float64, right cmatrix) cmatrix {
	// Batches keep the rotated copies of the block in the cache.
	const batchRows = 16
	rx := block.Rows
	batch := max(1, batchRows/rx)
	w.result.Resize(len(epsilons)*rx, right.Cols)
	for first := 0; first < len(epsilons); first += batch {
		some := epsilons[first:min(first+batch, len(epsilons))]
		w.rotated.Resize(w.n, len(some)*rx)
		for i, epsilon := range some {
			derotate(w.rotated, i*rx, block, w.rotation(epsilon, w.eta))
		}
		adjointProduct(&w.products, w.rotated, w.signals)
		rows := w.result.View(first*rx, 0, w.products.Rows, right.Cols)
		product(&rows, w.products, right)
	}
	return w.result
}

// energies sets dst to J1 = ‖QᴴDᴴr‖² at each ε.
func (w *wideView) energies(dst []float64, block cmatrix, epsilons []float64, eta float64) {
	w.moveTo(eta)
	sumEnergies(dst, w.correlate(block, epsilons, w.whitener()))
}

// sumEnergies splits m's rows evenly among the elements of dst.
func sumEnergies(dst []float64, m cmatrix) {
	size := len(m.Data) / len(dst)
	for i := range dst {
		dst[i] = energy(m.Data[i*size:][:size])
	}
}
