package training

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// cacheSamples is how many samples are converted at a time: they stay in the
// first-level cache until they are folded.
const cacheSamples = 2048

// A combFilter is one way to fold: a weight for each period and a frequency to
// take off, with the front end's corrections built in. Phase is that at the
// middle of the fold.
type combFilter struct {
	periods int
	weights [][]vec.Weight // [rx][period]
	bias    []complex128   // [rx], what the DC offset adds to every sum
	ramp    []complex128   // derotates within the period, and moves line 0 to P/2
}

func newCombFilter(period int, weights []float64, freq float64, front frontEnd) *combFilter {
	c := &combFilter{periods: len(weights), ramp: make([]complex128, period)}
	shift := float64(period/2)/float64(period) - freq
	nco.Fill(c.ramp, complex(1/float64(period), 0), shift)
	turns := make([]complex128, len(weights))
	nco.Fill(turns, scalar.Turn(freq*float64(len(weights)*period-1)/2), -freq*float64(period))
	for v, dc := range front.dc {
		re, im := front.axes(v)
		row := make([]vec.Weight, len(weights))
		var sum complex128
		for p, weight := range weights {
			w := scalar.Scale(turns[p], weight)
			row[p] = vec.NewWeight(w*re, w*im)
			sum += w
		}
		c.weights = append(c.weights, row)
		c.bias = append(c.bias, sum*(scalar.Scale(re, real(dc))+scalar.Scale(im, imag(dc))))
	}
	return c
}

// meanFilter folds to the mean of its periods, so that each line has its amplitude.
func meanFilter(period, periods int, freq float64, front frontEnd) *combFilter {
	weights := make([]float64, periods)
	for p := range weights {
		weights[p] = 1 / float64(periods)
	}
	return newCombFilter(period, weights, freq, front)
}

func (c *combFilter) samples() int64 { return int64(c.periods * len(c.ramp)) }

// delayLines delays by that many samples, and multiplies by gain, the signal
// whose lines are given.
func delayLines(lines [][]complex128, gain complex128, delay float64) {
	period := len(lines[0])
	by := make([]complex128, period)
	step := -delay / float64(period)
	nco.Fill(by, gain*scalar.Turn(-step*float64(period/2)), step)
	for _, row := range lines {
		cmplxs.Mul(row, by)
	}
}

func newLines(channels, period int) [][]complex128 {
	lines := make([][]complex128, channels)
	for v := range lines {
		lines[v] = make([]complex128, period)
	}
	return lines
}

// A workspace is one core's scratch space.
type workspace struct {
	window *stream.Window
	period int
	fft    *fft.Plan

	room, view      stream.Floats  // converted samples, and the part of them in use
	sums            stream.Floats  // one period: the fold before its transform
	lines           [][]complex128 // [rx][line]
	products        [][]complex128 // [rx][line], lines times the matched filter
	parts           []complex128   // [rx], the last correlation with a template
	product, delays []complex128   // the input of a transform, and the output of an inverse one
}

func newWorkspaces(w *stream.Window, period, count int) []*workspace {
	workspaces := make([]*workspace, count)
	plan := fft.New(period)
	for i := range workspaces {
		workspaces[i] = &workspace{
			window: w, period: period, fft: plan,
			room: stream.NewFloats(w.Channels(), max(1, cacheSamples/w.Channels()/period)*period),
			view: make(stream.Floats, w.Channels()), sums: stream.NewFloats(w.Channels(), period),
			lines: newLines(w.Channels(), period), products: newLines(w.Channels(), period), parts: make([]complex128, w.Channels()),
			product: make([]complex128, period), delays: make([]complex128, period),
		}
	}
	return workspaces
}

// fold stores in dst, and returns, the lines of the fold that begins at sample start.
func (ws *workspace) fold(dst [][]complex128, c *combFilter, start int64) [][]complex128 {
	for _, sum := range ws.sums {
		clear(sum)
	}
	if !ws.window.WithCS8(start, int(c.samples()), func(x []byte) { vec.FoldInt8(ws.sums[0], x, c.weights[0]) }) {
		ws.convertAndSum(c, start)
	}
	for v, sum := range ws.sums {
		bias, ramp, samples := c.bias[v], c.ramp[:len(sum)], ws.product[:len(sum)]
		for i, x := range sum {
			samples[i] = (complex128(x) - bias) * ramp[i]
		}
		ws.fft.Forward(dst[v], samples)
	}
	return dst
}

func (ws *workspace) convertAndSum(c *combFilter, start int64) {
	for p := 0; p < c.periods; {
		n := min(c.periods-p, ws.room.Len()/ws.period)
		for v := range ws.view {
			ws.view[v] = ws.room[v][:n*ws.period]
		}
		ws.window.Read(ws.view, start+int64(p*ws.period))
		for v, x := range ws.view {
			vec.Fold(ws.sums[v], x, c.weights[v][p:p+n])
		}
		p += n
	}
}

// unitLines returns the lines of one period, scaled to a power of 1.
func (ws *workspace) unitLines(samples []complex64) []complex128 {
	nco.Fill(ws.product, 1, float64(ws.period/2)/float64(ws.period))
	for i, x := range samples {
		ws.product[i] *= complex128(x)
	}
	lines := ws.fft.Forward(make([]complex128, ws.period), ws.product)
	cmplxs.ScaleReal(1/math.Max(cmplxs.Norm(lines, 2), math.SmallestNonzeroFloat32), lines)
	return lines
}
