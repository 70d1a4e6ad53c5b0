package estimator

// A wideView is the wide basis at one η. The matrices that its methods return
// are valid until the next call.
type wideView struct {
	*plan
	eta       float64
	resampler resampler
	signals   cmatrix // W, [sample][basis]

	scratch, gram, factor, stacked, rotated, products, result cmatrix
}

func (w *wideView) moveTo(eta float64) {
	if w.signals.Rows == 0 || eta != w.eta {
		w.eta = eta
		w.signals = w.wideSignals.get(cacheKey{eta: eta}, func() cmatrix {
			w.resampler.read(&w.scratch, w.wide().signals, w.n, eta, 0)
			return w.scratch
		})
	}
}

// whitener returns the T that makes Q = W·T orthonormal at η. It may move w there.
func (w *wideView) whitener(eta float64) cmatrix {
	return w.wideFactors.get(cacheKey{eta: eta}, func() cmatrix {
		w.moveTo(eta)
		lowerProduct(&w.gram, w.signals, w.signals)
		return whiten(&w.factor, w.gram)
	})
}

// timingWhiteners returns the same for the columns of W·C that belong to each θ
// of the range, one below the other.
func (w *wideView) timingWhiteners() cmatrix {
	return w.timingFactors.get(cacheKey{eta: w.eta}, func() cmatrix {
		product(&w.rotated, &w.signals, &w.wide().fromTaps)
		lowerProduct(&w.gram, w.rotated, w.rotated)
		size := w.config.Taps * w.tx
		w.stacked.Resize(w.config.timings()*size, size)
		for i := range w.config.timings() {
			copy(w.stacked.Data[i*size*size:], whiten(&w.factor, w.gram.View(i*w.tx, i*w.tx, size, size)).Data)
		}
		return w.stacked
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
		adjointProduct(&w.products, &w.rotated, &w.signals)
		rows := w.result.View(first*rx, 0, w.products.Rows, right.Cols)
		product(&rows, &w.products, &right)
	}
	return w.result
}
