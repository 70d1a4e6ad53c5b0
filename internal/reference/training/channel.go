package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// ridge regularises the fit: empty subcarriers leave some tap patterns unseen.
	ridge = 1e-7
	// Even a single path needs minTaps, for the radios' filters and a fractional
	// delay. maxTaps bounds the cost, which grows as their cube.
	minTaps, maxTaps = 16, 48
	// All antennas' taps together are at most maxTapShare of the lines: half of
	// those that the waveform occupies.
	maxTapShare = 3.0 / 8

	// The strongest path is sought within pathReach samples of delay 0, where
	// acquisition put it, and to pathResolution, which is below its noise.
	pathReach, pathResolution = 3, 1e-3
)

// precursorTaps returns how many of a filter's taps lie before the strongest
// path. They hold the tail of a fractional delay; the rest also hold the echoes.
func precursorTaps(taps int) int { return taps / 3 }

// A channelFit explains one receive antenna's lines as the waveform through short filters.
type channelFit struct {
	taps    [][]complex128 // [tx][tap]
	lines   []complex128   // what they predict
	weights []float64      // of the lines
	// normal is the factored matrix of the normal equations, or nil if no line had any weight.
	normal *mat.Cholesky
}

// channelTaps returns the length of the filters: the prefix, as far as the
// lines can determine that many.
func (t *tracker) channelTaps() int {
	return min(clamp(t.Waveform.Prefix(), minTaps, maxTaps), int(maxTapShare*float64(t.period))/len(t.sent))
}

// fitChannel solves the weighted least-squares problem. The normal equations
// are block Toeplitz, and their entries inverse transforms. They are solved in
// real form, with the real parts of the n taps before the imaginary parts.
func (t *tracker) fitChannel(lines []complex128, weights []float64, taps int) channelFit {
	n := taps * len(t.sent)
	normal := mat.NewSymDense(2*n, nil)
	for u, sent := range t.sent {
		for w, other := range t.sent {
			overlap := t.crossCorrelation(sent, other, weights)
			for l := range taps {
				for k := range taps {
					i, j, g := u*taps+l, w*taps+k, overlap(l-k)
					normal.SetSym(i, j, real(g))
					normal.SetSym(n+i, n+j, real(g))
					normal.SetSym(i, n+j, -imag(g))
				}
			}
		}
	}
	load := ridge * normal.Trace() / float64(2*n)
	for i := range 2 * n {
		normal.SetSym(i, i, normal.At(i, i)+load)
	}
	factor := new(mat.Cholesky)
	if !factor.Factorize(normal) {
		factor = nil
	}
	return t.refit(channelFit{taps: newLines(len(t.sent), taps), weights: slices.Clone(weights), normal: factor}, lines)
}

// crossCorrelation returns Σ weights·conj(a)·b·exp(j2π·m·d/P) as a function of d.
func (t *tracker) crossCorrelation(a, b []complex128, weights []float64) func(d int) complex128 {
	ws := t.workspaces[0]
	for i, w := range weights {
		ws.product[(i+t.period-t.period/2)%t.period] = scalar.Scale(cmplx.Conj(a[i])*b[i], w)
	}
	sums := ws.fft.Inverse(make([]complex128, t.period), ws.product)
	return func(d int) complex128 { return sums[(d+t.period)%t.period] }
}

// refit fits other lines with the weights of c, which saves most of the work.
func (t *tracker) refit(c channelFit, lines []complex128) channelFit {
	taps := len(c.taps[0])
	n := taps * len(t.sent)
	right, solution := mat.NewVecDense(2*n, nil), mat.NewVecDense(2*n, nil)
	for u, sent := range t.sent {
		seen := t.crossCorrelation(sent, lines, c.weights)
		for l := range taps {
			right.SetVec(u*taps+l, real(seen(l-precursorTaps(taps))))
			right.SetVec(n+u*taps+l, imag(seen(l-precursorTaps(taps))))
		}
	}
	if c.normal == nil || c.normal.SolveVecTo(solution, right) != nil {
		solution.Zero()
	}

	c.taps, c.lines = newLines(len(t.sent), taps), make([]complex128, t.period)
	for u, sent := range t.sent {
		for l := range taps {
			c.taps[u][l] = complex(solution.AtVec(u*taps+l), solution.AtVec(n+u*taps+l))
		}
		for i, x := range sent {
			c.lines[i] += x * c.response(u, t.lineFreq(i))
		}
	}
	return c
}

// unexplained returns what no channel explains of lines, with the weights of c.
func (t *tracker) unexplained(c channelFit, lines []complex128) []complex128 {
	return difference(lines, t.refit(c, lines).lines)
}

func (t *tracker) lineFreq(i int) float64 { return float64(i-t.period/2) / float64(t.period) }

// response returns the gain from transmit antenna u at freq.
func (c channelFit) response(u int, freq float64) complex128 {
	taps := c.taps[u]
	step := scalar.Turn(-freq)
	var sum complex128
	for l := len(taps) - 1; l >= 0; l-- {
		sum = sum*step + taps[l]
	}
	return sum * scalar.Turn(freq*float64(precursorTaps(len(taps))))
}

// strongestPath returns the delay at which the matched filters' power peaks.
func (t *tracker) strongestPath(channels []channelFit) float64 {
	var matched [][]complex128
	for _, c := range channels {
		for u := range t.sent {
			matched = append(matched, t.matchedLines(c, u))
		}
	}
	return peakDelay(matched, pathReach)
}

// matchedLines returns the lines from transmit antenna u after their matched filter.
func (t *tracker) matchedLines(c channelFit, u int) []complex128 {
	lines := make([]complex128, t.period)
	for i, x := range t.sent[u] {
		lines[i] = scalar.Scale(c.response(u, t.lineFreq(i)), scalar.Power(x))
	}
	return lines
}

// peakDelay returns the delay, up to within samples from 0, at which the rows' summed power peaks.
func peakDelay(matched [][]complex128, within int) (best float64) {
	// Each grid is zoom times finer than the last, and fills the gaps around its peak.
	const zoom = 4
	for step, reach := 1.0/zoom, within*zoom; step > pathResolution; step, reach = step/zoom, zoom-1 {
		powers := make([]float64, 2*reach+1)
		for i := range powers {
			for _, row := range matched {
				sum, _ := correlateAt(row, best+step*float64(i-reach))
				powers[i] += scalar.Power(sum)
			}
		}
		best += step * float64(floats.MaxIdx(powers)-reach)
	}
	return best
}

// responses returns reference.Link.Response.
func (t *tracker) responses(channels []channelFit, strongest float64) [][][]complex128 {
	n := t.Waveform.Subcarriers()
	var all [][][]complex128
	for _, c := range channels {
		rows := newLines(len(t.sent), n)
		for u, row := range rows {
			for k := range row {
				freq := math.Remainder(float64(k)/float64(n), 1)
				row[k] = c.response(u, freq) * scalar.Turn(freq*strongest)
			}
		}
		all = append(all, rows)
	}
	return all
}
