package estimator

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A spectralScreen is the screen for large N. Instead of reading the whole
// basis at each η, it reads the block's spectrum at the subcarriers k(1+η).
type spectralScreen struct {
	view                *wideView
	resampler           resampler
	rotated, conjugates cmatrix
	table, spectra      cmatrix
	products, whitened  cmatrix
	gram, weighted      rmatrix
}

// spectralTolerance trades the nodes of the screen against points to settle.
const spectralTolerance = 2e-3

// spectralNodes serves Dᴴr over a range of ε′. About the block's middle it
// turns half as fast as J1 does, so it needs far fewer nodes.
func spectralNodes(width float64) int {
	count, _ := phasorNodes(math.Pi*width/2, spectralTolerance)
	return count
}

// load tabulates the spectra of the signals x, given as rows.
func (s *spectralScreen) load(x cmatrix) {
	setAdjoint(&s.conjugates, x)
	tabulate(&s.table, s.conjugates)
}

// correlate returns xᴴQ at η, a row for each loaded signal.
func (s *spectralScreen) correlate(eta float64) cmatrix {
	p := s.view.plan
	lowest := float64(p.lowest) * (1 + eta)
	s.resampler.read(&s.spectra, s.table, p.n, eta, -lowest)
	// The table counts time from the block's middle.
	middle := float64(p.n/2) / float64(p.n)
	phasor, step := scalar.Turn(middle*lowest), scalar.Turn(middle*(1+eta))
	for k := range p.n {
		row := s.spectra.Row(k)
		for j, x := range row {
			row[j] = cmplx.Conj(x * phasor)
		}
		phasor *= step
	}
	adjointProduct(&s.products, s.spectra, p.wide().spectra)
	product(&s.whitened, s.products, s.view.whitener(eta))
	return s.whitened
}

func (s *spectralScreen) energies(dst rmatrix, block cmatrix) float64 {
	p := s.view.plan
	offsets := p.spectral()
	count := len(offsets.nodes)
	s.rotated.Resize(count*block.Rows, p.n)
	_, bound := phasorNodes(math.Pi*offsets.width/2, spectralTolerance)
	var missed float64 // the energy of the error in interpolating Dᴴr
	for i := range p.n {
		time := float64(i)/float64(p.n) - 0.5
		miss := bound * math.Pow(2*time, float64(count))
		for node, offset := range offsets.nodes {
			phasor := scalar.Turn(-offset * time)
			for v := range block.Rows {
				s.rotated.Row(node*block.Rows + v)[i] = block.Row(v)[i] * phasor
			}
		}
		for v := range block.Rows {
			missed += miss * miss * scalar.Power(block.Row(v)[i])
		}
	}
	s.load(s.rotated)

	// With interpolation weights w, J1 = wᵀ·Re(YYᴴ)·w, Y being xᴴQ at the nodes.
	s.gram.Resize(count, count)
	for k, eta := range p.sfo.nodes {
		y := s.correlate(eta).Data
		size := len(y) / count
		for a := range count {
			for b := range a + 1 {
				dot := real(dotConj(y[a*size:][:size], y[b*size:]))
				s.gram.Row(a)[b], s.gram.Row(b)[a] = dot, dot
			}
		}
		weights, energies := offsets.toCarrier[k], dst.Row(k)
		realProduct(&s.weighted, s.gram, weights)
		clear(energies)
		for a := range count {
			for i, w := range weights.Row(a) {
				energies[i] += w * s.weighted.Row(a)[i]
			}
		}
	}
	return 2*math.Sqrt(missed) + missed
}

func (s *spectralScreen) mmlScores(dst []float64, both cmatrix, rampedEnergy float64) float64 {
	s.load(both)
	for k, eta := range s.view.sfo.nodes {
		_, dst[k] = mmlTermsOf(s.correlate(eta), rampedEnergy).peak()
	}
	return 0
}
