package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// Clipping makes products beyond the band, whose aliases shift a fold's delay by
// an amount that repeats with each sample slipped. Package offset takes that
// ripple out, if the capture shows enough of it. For a slower clock each clipped
// value is replaced by its expected value, given the waveform and that it lay
// beyond the rail. Fitting and replacing in turn is the EM algorithm for censored
// data (Dempster, Laird and Rubin, J. Royal Statistical Society B, 1977).
const (
	// A clock that slips more than maxDeclipSlip samples a fold shows two whole
	// ripples in even the fewest folds.
	maxDeclipSlip = 2.0 / minSignalFolds

	// Rails are sought in railSamples. A rail is an extreme value that minRailShare
	// of them have, and pileUp times as many as the next value: without clipping
	// the extreme is the rarest.
	railSamples, minRailShare, pileUp = 8192, 5e-4, 2

	// Each pass over a fold leaves about the clipped share of its delay's error.
	declipPasses = 3
	// The template's amplitude converges more slowly, since the peaks say the most
	// about it. It is restored until a round adds under settledGrowth.
	maxDeclipRounds, settledGrowth = 32, 1e-3
)

// rails are the limits of I or Q. One that is never reached is infinite.
type rails struct{ low, high float32 }

// A declipper restores the clipped values of a fold.
type declipper struct {
	rails    [][2]rails // [rx][I, Q]
	template *template  // of the signal before clipping
	// compression is the gain that clipping leaves of that template.
	compression float64
}

// A clippedValue is an I or Q value on a rail.
type clippedValue struct {
	period, sample int32 // within the fold, and within that period
	axis           int32 // 0 for I, 1 for Q
	value          float32
}

// declip gives the lock a declipper if it needs one, and then estimates its
// template again, from restored samples.
func (t *tracker) declip(l *lock, folds foldSet) {
	slow := math.Abs(l.loop.timingRate)*float64(t.foldPeriods) <= maxDeclipSlip
	// Where it is the noise that clips, the products are noise too.
	if !slow || t.signalPower(l) < l.noise.meanPower() {
		return
	}
	d := &declipper{}
	var clips bool
	if d.rails, clips = t.findRails(folds); !clips {
		return
	}
	l.declipper, d.template, d.compression = d, l.template(), 1
	// The highest peaks are nearly always clipped, and converge very slowly unless
	// the channel's few taps tie them to the rest. Then all lines are set free again,
	// for whatever those taps do not explain.
	t.restoreTemplate(l, folds, true)
	t.restoreTemplate(l, folds, false)
	t.estimateTemplate(l, folds)
	d.template = l.template()
}

// restoreTemplate brings the declipper's template from the lock's, which is
// clipped, toward the signal as it arrived.
func (t *tracker) restoreTemplate(l *lock, folds foldSet, byChannel bool) {
	d, weights := l.declipper, l.weights()
	n := min(len(folds.spans), minTemplateFolds)
	for range maxDeclipRounds {
		before := d.template.energy
		lines, _ := t.average(l.filter(t.foldPeriods), foldSet{spans: folds.spans[:n], fits: folds.fits[:n]})
		if byChannel {
			for v, row := range lines {
				lines[v] = t.fitChannel(row, weights[v], t.channelTaps()).lines
			}
		}
		d.template = newTemplate(lines, weights)
		d.compression = cmplx.Abs(d.template.fitNear(t.workspaces[0], l.lines, 0).gain)
		if math.Sqrt(d.template.energy/before) < 1+settledGrowth {
			return
		}
	}
}

// findRails returns declipper.rails, and whether any is reached.
func (t *tracker) findRails(folds foldSet) (all [][2]rails, clips bool) {
	from, to := folds.extent()
	samples := stream.NewFloats(t.window.Channels(), int(min(to-from, railSamples)))
	t.window.Read(samples, from)
	for _, x := range samples {
		var pair [2]rails
		for axis := range pair {
			high, piledHigh := highRail(x, axis, 1)
			low, piledLow := highRail(x, axis, -1)
			pair[axis], clips = rails{-low, high}, clips || piledHigh || piledLow
		}
		all = append(all, pair)
	}
	return all, clips
}

func axesOf(x complex64) [2]float32 { return [2]float32{real(x), imag(x)} }

// highRail returns the upper rail of sign times one axis of x.
func highRail(x []complex64, axis int, sign float32) (rail float32, found bool) {
	top, next := float32(math.Inf(-1)), float32(math.Inf(-1))
	var atTop, atNext int
	for _, y := range x {
		switch value := sign * axesOf(y)[axis]; {
		case value < next:
		case value > top:
			top, atTop, next, atNext = value, 1, top, atTop
		case value == top:
			atTop++
		case value > next:
			next, atNext = value, 1
		default:
			atNext++
		}
	}
	if atNext == 0 || atTop <= pileUp*atNext || float64(atTop) < minRailShare*float64(len(x)) {
		return float32(math.Inf(1)), false
	}
	return top, true
}

// restore adds to lines, those of the fold at sample start, what clipping took from them.
func (d *declipper) restore(ws *workspace, lines [][]complex128, c *combFilter, start int64) {
	if ws.declip == nil {
		ws.declip = newDeclipSpace(len(lines), ws.period)
	}
	space := ws.declip
	d.findClipped(ws, c, start)
	ws.window.Read(space.middle, start+int64(c.periods/2*ws.period))
	for v, row := range lines {
		copy(space.clippedLines[v], row)
	}
	f := d.template.fitAnywhere(ws, lines)
	f.gain = scalar.Scale(f.gain, 1/d.compression)
	for pass := range declipPasses {
		if pass > 0 {
			f = d.template.fitNear(ws, lines, f.delay)
		}
		for v, row := range d.template.lines {
			copy(space.model[v], row)
		}
		delayLines(space.model, f.gain, f.delay)
		for v, row := range lines {
			if len(space.clipped[v]) > 0 {
				cmplxs.Add(d.excess(ws, row, c, v), space.clippedLines[v])
			}
		}
	}
}

// A declipSpace is one core's scratch space for a declipper.
type declipSpace struct {
	clipped             [][]clippedValue // [rx]
	middle              stream.Floats    // the fold's middle period
	clippedLines, model [][]complex128
}

func newDeclipSpace(channels, period int) *declipSpace {
	return &declipSpace{
		clipped: make([][]clippedValue, channels), middle: stream.NewFloats(channels, period),
		clippedLines: newLines(channels, period), model: newLines(channels, period),
	}
}

// findClipped lists a fold's clipped values in ws, for the channels in use.
func (d *declipper) findClipped(ws *workspace, c *combFilter, start int64) {
	lists := ws.declip.clipped
	for v := range lists {
		lists[v] = lists[v][:0]
	}
	for p := range c.periods {
		for v, x := range ws.read(start+int64(p*ws.period), 1) {
			if re, _ := c.front.axes(v); re == 0 {
				continue
			}
			list, i, q := lists[v], d.rails[v][0], d.rails[v][1]
			for n, y := range x {
				if real(y) >= i.high || real(y) <= i.low {
					list = append(list, clippedValue{int32(p), int32(n), 0, real(y)})
				}
				if imag(y) >= q.high || imag(y) <= q.low {
					list = append(list, clippedValue{int32(p), int32(n), 1, imag(y)})
				}
			}
			lists[v] = list
		}
	}
}

// excess stores in dst, and returns, the lines of what the model expects of
// channel v beyond the rails.
func (d *declipper) excess(ws *workspace, dst []complex128, c *combFilter, v int) []complex128 {
	// Undo the fold: its transform and ramp here, the turn of each period below.
	wave := ws.fft.Inverse(ws.delays, ws.declip.model[v])
	for n, ramp := range c.ramp {
		wave[n] *= scalar.Scale(cmplx.Conj(ramp), float64(ws.period))
	}
	// The front end corrects I and Q to I·re + Q·im, and the dual basis undoes that.
	re, im := c.front.axes(v)
	area := imag(cmplx.Conj(re) * im)
	units, duals := [2]complex128{re, im}, [2]complex128{scalar.Scale(-1i*im, 1/area), scalar.Scale(1i*re, 1/area)}
	dc := [2]float64{real(c.front.dc[v]), imag(c.front.dc[v])}
	predict := func(period, sample, axis int) float64 {
		return dc[axis] + real(wave[sample]*cmplx.Conj(c.turns[period]*duals[axis]))
	}

	std := d.noiseStd(ws.declip.middle[v], v, func(sample, axis int) float64 { return predict(c.periods/2, sample, axis) })
	sums := ws.product
	clear(sums)
	for _, x := range ws.declip.clipped[v] {
		outward := 1.0
		if x.value <= d.rails[v][x.axis].low {
			outward = -1
		}
		beyond := outward * (predict(int(x.period), int(x.sample), int(x.axis)) - float64(x.value))
		sums[x.sample] += scalar.Scale(c.turns[x.period]*units[x.axis], outward*std*meanExcess(beyond/std))
	}
	for n, ramp := range c.ramp {
		sums[n] *= scalar.Scale(ramp, 1/float64(c.periods))
	}
	return ws.fft.Forward(dst, sums)
}

// noiseStd returns the rms of what the model leaves of one period of channel v,
// where it predicts a value at most half way to a rail. That is seldom clipped.
func (d *declipper) noiseStd(x []complex64, v int, predict func(sample, axis int) float64) float64 {
	sum, count := noiseFloor, 0.0
	for n, y := range x {
		for axis, value := range axesOf(y) {
			r, predicted := d.rails[v][axis], predict(n, axis)
			if float64(r.low) < 2*predicted && 2*predicted < float64(r.high) {
				residual := float64(value) - predicted
				sum, count = sum+residual*residual, count+1
			}
		}
	}
	return math.Sqrt(sum / max(count, 1))
}

// meanExcess is tabulated within ±excessReach, beyond which its asymptotes are
// right to 0.01, at excessSteps a unit, between which a line is right to 1e-4.
const excessReach, excessSteps = 6, 16

var excessTable = func() (table [2*excessReach*excessSteps + 2]float64) {
	for i := range table {
		z := float64(i)/excessSteps - excessReach
		density, beyond := math.Exp(-z*z/2)/math.Sqrt(2*math.Pi), math.Erfc(-z/math.Sqrt2)/2
		table[i] = z + density/beyond
	}
	return table
}()

// meanExcess returns the mean of a Gaussian of mean z and unit variance, given
// that it is positive: z + φ(z)/Φ(z).
func meanExcess(z float64) float64 {
	if z >= excessReach {
		return z
	}
	if z > -excessReach {
		at := (z + excessReach) * excessSteps
		i := int(at)
		return excessTable[i] + (at-float64(i))*(excessTable[i+1]-excessTable[i])
	}
	return -1 / z
}
