package estimator

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// singleRounding exceeds what single precision costs a block of unit energy.
	singleRounding = 2e-7
	// maxAmplitudeBytes holds the default search at N = 2048 for two antennas.
	// Nodes beyond it are computed afresh for each block.
	maxAmplitudeBytes = 64 << 20
	// pieceRows of one strip of W stay in the first-level cache for every signal,
	// and are few enough to sum in single precision.
	pieceRows = 128
	// tailTerms of a Chebyshev series, one even and one odd, show what it leaves out.
	tailTerms = 2
)

// An amplitudeTable serves the screen for large N. J1 is the energy of the
// amplitudes (Dᴴr)ᴴW·T. The products before T turn half as fast as J1 does, in ε
// and in η, so they are computed at far fewer nodes and interpolated.
type amplitudeTable struct {
	*plan
	offsets offsetAxis
	misses  []float64 // by sample, the squared error in interpolating D over ε′

	// etas are the nodes in η. Unless they are those of the η axis, spread takes them
	// there, and tail gives their last Chebyshev coefficients.
	etas         []float64
	spread, tail rmatrix
	kept         []keptStrips
	// claimed counts the nodes, of etas and then of the η axis, that some clone has begun to prepare.
	claimed atomic.Int64
}

// keptStrips are D·W at one η and ε = 0, as [strip of columns][sample].
type keptStrips struct {
	once   sync.Once
	strips vec.Matrix[complex64]
}

// tolerance trades the screen's nodes against points to settle. J1 falls by about
// a quarter of the square of the slip from its peak, and the error should hide
// only a part of one step's fall. It affects only speed.
func (p *plan) tolerance() float64 {
	slip := p.config.SFO.Step * float64(p.n)
	return min(max(slip*slip/20, 1e-6), 2e-3)
}

func (p *plan) newAmplitudeTable() *amplitudeTable {
	// About the block's middle, Dᴴr turns by half a cycle for each unit of ε′.
	nodes := func(width float64) (int, float64) { return phasorNodes(math.Pi*width/2, p.tolerance()) }
	t := &amplitudeTable{plan: p, etas: p.sfo.nodes, misses: make([]float64, p.n)}
	t.offsets = p.newOffsetAxis(func(width float64) int { count, _ := nodes(width); return count })
	count, bound := nodes(t.offsets.width)
	for i := range t.misses {
		miss := bound * math.Pow(2*float64(i)/float64(p.n)-1, float64(count))
		t.misses[i] = miss * miss
	}

	// The band's edge, at the block's ends, goes as exp(jxt) for |t| ≤ 1. Its
	// Chebyshev coefficients are 2·Jₖ(x) (Abramowitz and Stegun, 9.1.44 and 9.1.45).
	// Little of a block's energy lies there, and the error is measured on each.
	lo, hi := p.sfo.points[0], p.sfo.points[len(p.sfo.points)-1]
	x := math.Pi * (hi - lo) * float64(p.n) / 2
	degree := int(x) + 1
	for degree < len(p.sfo.nodes) && math.Jn(degree, x) > p.tolerance() {
		degree++
	}
	if count := degree + tailTerms; count < len(p.sfo.nodes) {
		t.etas = chebyshevNodes(lo, hi, count)
		transpose(&t.spread, interpolation(t.etas, p.sfo.nodes))
		t.tail = chebyshevAnalysis(count, tailTerms)
	}
	nodeBytes := 8 * p.n * t.strips() * vec.LagColumns
	t.kept = make([]keptStrips, min(len(t.etas), maxAmplitudeBytes/nodeBytes))
	return t
}

func (t *amplitudeTable) strips() int {
	return (t.wide().signals.Cols + vec.LagColumns - 1) / vec.LagColumns
}

// An amplitudeScreen is the screen for large N.
type amplitudeScreen struct {
	*amplitudeTable
	view *wideView

	spare, conjugates      vec.Matrix[complex64]
	turned                 []complex128
	terms                  []mmlTerms
	atNodes, whitened      cmatrix
	products, coefficients rmatrix
	gram, weighted         rmatrix
}

func (s *amplitudeScreen) stripsAt(node int) vec.Matrix[complex64] {
	if node >= len(s.kept) {
		s.build(&s.spare, s.etas[node])
		return s.spare
	}
	kept := &s.kept[node]
	kept.once.Do(func() { s.build(&kept.strips, s.etas[node]) })
	return kept.strips
}

// prepare shares out the work of the first block among the clones that come for
// it, which would otherwise all do the same node at once.
func (s *amplitudeScreen) prepare() {
	for total := int64(len(s.kept) + len(s.sfo.nodes)); s.claimed.Load() < total; {
		switch k := int(s.claimed.Add(1) - 1); {
		case k < len(s.kept):
			s.stripsAt(k)
		case k < int(total):
			s.view.whitener(s.sfo.nodes[k-len(s.kept)])
		}
	}
}

func (s *amplitudeScreen) build(strips *vec.Matrix[complex64], eta float64) {
	s.view.moveTo(eta)
	// A phase that all amplitudes share is free, and this one slows their turning with η most.
	phasor, step := scalar.Turn(-s.centre()*eta), scalar.Turn(s.rotation(0, eta))
	strips.Resize(s.strips()*s.n, vec.LagColumns)
	for i := range s.n {
		for j, x := range s.view.signals.Row(i) {
			strips.Data[(j/vec.LagColumns*s.n+i)*vec.LagColumns+j%vec.LagColumns] = complex64(x * phasor)
		}
		phasor *= step
	}
}

// load makes x the signal in that row of s.conjugates.
func (s *amplitudeScreen) load(row int, x []complex128) {
	to := s.conjugates.Row(row)[:len(x)]
	for i, v := range x {
		to[i] = complex(float32(real(v)), float32(-imag(v)))
	}
}

// correlate adds xᴴ·D·W to dst, a row for each loaded signal x.
func (s *amplitudeScreen) correlate(dst cmatrix, strips vec.Matrix[complex64]) {
	var part [vec.LagColumns]complex64
	for strip := range s.strips() {
		for from := 0; from < s.n; from += pieceRows {
			piece := strips.View(strip*s.n+from, 0, min(pieceRows, s.n-from), vec.LagColumns)
			for row := range dst.Rows {
				vec.WeighStrip(&part, s.conjugates.Row(row)[from:], piece)
				sums := dst.Row(row)[strip*vec.LagColumns:]
				for j, x := range part[:min(len(part), len(sums))] {
					sums[j] += complex128(x)
				}
			}
		}
	}
}

// scan calls each with xᴴQ at every node of the η axis, a row for each loaded
// signal x. It returns a generous estimate of the norm of their error.
func (s *amplitudeScreen) scan(each func(node int, amplitudes cmatrix)) (miss float64) {
	s.prepare()
	signals, size := s.conjugates.Rows, s.wide().signals.Cols
	s.atNodes.Resize(len(s.etas)*signals, size)
	clear(s.atNodes.Data)
	for k := range s.etas {
		s.correlate(s.atNodes.View(k*signals, 0, signals, size), s.stripsAt(k))
	}
	width := 2 * signals * size
	products := rmatrix{Rows: len(s.etas), Cols: width, Stride: width, Data: vec.Parts(s.atNodes.Data)}
	miss = singleRounding * math.Sqrt(float64(signals))
	if s.spread.Rows > 0 {
		realProduct(&s.coefficients, &s.tail, &products)
		miss += floats.Norm(s.coefficients.Data, 2)
		realProduct(&s.products, &s.spread, &products)
		products = s.products
	}
	var gain float64
	s.atNodes.Resize(signals, size)
	for k, eta := range s.sfo.nodes {
		copy(vec.Parts(s.atNodes.Data), products.Row(k))
		t := s.view.whitener(eta)
		product(&s.whitened, &s.atNodes, &t)
		each(k, s.whitened)
		// T magnifies an error that has no particular direction by its rms singular value.
		gain = max(gain, vec.Energy(t.Data)/float64(size))
	}
	return miss * math.Sqrt(gain)
}

func (s *amplitudeScreen) energies(dst rmatrix, block cmatrix) float64 {
	count := len(s.offsets.nodes)
	s.conjugates.Resize(count*block.Rows, s.n)
	s.turned = slices.Grow(s.turned[:0], s.n)[:s.n]
	var missed float64 // the energy of the error in interpolating Dᴴr
	for v := range block.Rows {
		for node, offset := range s.offsets.nodes {
			vec.Rotate(s.turned, block.Row(v), scalar.Turn(offset/2), scalar.Turn(-offset/float64(s.n)))
			s.load(node*block.Rows+v, s.turned)
		}
		for i, x := range block.Row(v) {
			missed += s.misses[i] * scalar.Power(x)
		}
	}

	// With interpolation weights w, J1 = wᵀ·Re(YYᴴ)·w, Y being the amplitudes at the nodes of ε′.
	s.gram.Resize(count, count)
	miss := s.scan(func(k int, amplitudes cmatrix) {
		y, weights, energies := vec.Parts(amplitudes.Data), s.offsets.toCarrier[k], dst.Row(k)
		size := len(y) / count
		for a := range count {
			for b := range a + 1 {
				dot := floats.Dot(y[a*size:][:size], y[b*size:][:size])
				s.gram.Row(a)[b], s.gram.Row(b)[a] = dot, dot
			}
		}
		realProduct(&s.weighted, &s.gram, &weights)
		clear(energies)
		for a := range count {
			weighted := s.weighted.Row(a)
			for i, w := range weights.Row(a) {
				energies[i] += w * weighted[i]
			}
		}
	})
	miss += math.Sqrt(missed)
	return miss * (2 + miss)
}

func (s *amplitudeScreen) mmlScores(dst []float64, both cmatrix, rampedEnergy float64) (margin float64) {
	s.conjugates.Resize(both.Rows, s.n)
	for row := range both.Rows {
		s.load(row, both.Row(row))
	}
	s.terms = s.terms[:0]
	miss := s.scan(func(_ int, amplitudes cmatrix) { s.terms = append(s.terms, mmlTermsOf(amplitudes, rampedEnergy)) })
	for k, terms := range s.terms {
		var doubt float64
		dst[k], doubt = terms.screened(miss*(2+miss), rampedEnergy)
		margin = max(margin, doubt)
	}
	return margin
}
