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
	bias    [][]complex128 // [rx][period], what the DC offset adds to every sum before that period
	ramp    []complex128   // derotates within the period, and moves line 0 to P/2
	turns   []complex128   // derotates each period
	front   frontEnd

	// A fold with several pieces takes the timing's change out between them.
	timingRate float64
	pieceRamps [][]complex128 // [piece][line], which delay each piece; nil for a fold in one piece
	declipper  *declipper     // may be nil
}

func newCombFilter(period int, weights []float64, freq float64, front frontEnd) *combFilter {
	c := &combFilter{periods: len(weights), ramp: make([]complex128, period), turns: make([]complex128, len(weights)), front: front}
	shift := float64(period/2)/float64(period) - freq
	nco.Fill(c.ramp, complex(1/float64(period), 0), shift)
	nco.Fill(c.turns, scalar.Turn(freq*float64(len(weights)*period-1)/2), -freq*float64(period))
	for v, dc := range front.dc {
		re, im := front.axes(v)
		row := make([]vec.Weight, len(weights))
		bias := make([]complex128, len(weights)+1)
		corrected := scalar.Scale(re, real(dc)) + scalar.Scale(im, imag(dc))
		for p, weight := range weights {
			w := scalar.Scale(c.turns[p], weight)
			row[p] = vec.NewWeight(w*re, w*im)
			bias[p+1] = bias[p] + w*corrected
		}
		c.weights = append(c.weights, row)
		c.bias = append(c.bias, bias)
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

// piecePeriods returns over how many periods a timing that moves by timingRate in
// each is smeared by at most smear. It is at least 1.
func piecePeriods(timingRate, smear float64) int {
	return int(clamp(smear/math.Abs(timingRate), 1, math.MaxInt32))
}

func foldPieces(periods, piecePeriods int) int { return (periods-1)/piecePeriods + 1 }

// slipping makes c fold a signal whose timing moves by timingRate each period, in
// even pieces of at most piecePeriods. It returns c.
func (c *combFilter) slipping(timingRate float64, piecePeriods int) *combFilter {
	c.timingRate, c.pieceRamps = timingRate, nil
	if pieces := foldPieces(c.periods, piecePeriods); pieces > 1 {
		c.pieceRamps = newLines(pieces, len(c.ramp))
	}
	for i, ramp := range c.pieceRamps {
		from, to := c.piece(i)
		first, step := delayRamp(len(ramp), timingRate*float64(from+to-c.periods)/2)
		nco.Fill(ramp, first, step)
	}
	return c
}

// piece returns the first period of piece i, and the one after its last.
func (c *combFilter) piece(i int) (from, to int) {
	return i * c.periods / len(c.pieceRamps), (i + 1) * c.periods / len(c.pieceRamps)
}

func (c *combFilter) samples() int64 { return int64(c.periods * len(c.ramp)) }

// delayLines delays by that many samples, and multiplies by gain, the signal
// whose lines are given.
func delayLines(lines [][]complex128, gain complex128, delay float64) {
	first, step := delayRamp(len(lines[0]), delay)
	for _, row := range lines {
		nco.Mix(row, gain*first, step)
	}
}

// delayRamp returns the factor of the first line, and the cycles from each line to
// the next, that delay a signal by so many samples.
func delayRamp(period int, delay float64) (first complex128, step float64) {
	step = -delay / float64(period)
	return scalar.Turn(-step * float64(period/2)), step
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
	piece           [][]complex128 // [rx][line], one piece of a fold
	products        [][]complex128 // [rx][line], lines times the matched filter
	parts           []complex128   // [rx], the last correlation with a template
	product, delays []complex128   // the input of a transform, and the output of an inverse one
	declip          *declipSpace   // made on first use

	// foldBytes adds cs8 periods to sums, by byteWeights. Made for each fold, it would be allocated.
	foldBytes   func([]byte)
	byteWeights []vec.Weight
	// held, if not nil, is the stream's cs8 bytes from sample heldFrom on.
	held     []byte
	heldFrom int64
}

func newWorkspaces(w *stream.Window, period, count int) []*workspace {
	workspaces := make([]*workspace, count)
	plan := fft.New(period)
	for i := range workspaces {
		ws := &workspace{
			window: w, period: period, fft: plan,
			room: stream.NewFloats(w.Channels(), max(1, cacheSamples/w.Channels()/period)*period),
			view: make(stream.Floats, w.Channels()), sums: stream.NewFloats(w.Channels(), period),
			lines: newLines(w.Channels(), period), products: newLines(w.Channels(), period), parts: make([]complex128, w.Channels()),
			piece: newLines(w.Channels(), period), product: make([]complex128, period), delays: make([]complex128, period),
		}
		ws.foldBytes = func(x []byte) { vec.FoldInt8(ws.sums[0], x, ws.byteWeights) }
		workspaces[i] = ws
	}
	return workspaces
}

// holding calls do, whose folds lie between two samples. Where the stream is a cs8
// file, it reads them all at once.
func (ws *workspace) holding(from, to int64, do func()) {
	whole := ws.window.WithCS8(from, int(to-from), func(x []byte) {
		ws.held, ws.heldFrom = x, from
		do()
		ws.held = nil
	})
	if !whole {
		do()
	}
}

// fold stores in dst, and returns, the lines of the fold that begins at sample start.
func (ws *workspace) fold(dst [][]complex128, c *combFilter, start int64) [][]complex128 {
	if c.pieceRamps == nil {
		ws.foldPiece(dst, c, start, 0, c.periods)
	} else {
		ws.foldInPieces(dst, c, start)
	}
	if c.declipper != nil {
		c.declipper.restore(ws, dst, c, start)
	}
	return dst
}

// foldInPieces delays each piece to the timing at the middle of the fold, and adds them up.
func (ws *workspace) foldInPieces(dst [][]complex128, c *combFilter, start int64) {
	for _, row := range dst {
		clear(row)
	}
	for i, ramp := range c.pieceRamps {
		from, to := c.piece(i)
		ws.foldPiece(ws.piece, c, start, from, to)
		for v, row := range ws.piece {
			vec.AddProducts(dst[v], row, ramp)
		}
	}
}

// foldPiece stores in dst what the periods from … to−1 add to the fold at sample start.
func (ws *workspace) foldPiece(dst [][]complex128, c *combFilter, start int64, from, to int) {
	for _, sum := range ws.sums {
		clear(sum)
	}
	ws.byteWeights = c.weights[0][from:to]
	first, n := start+int64(from*ws.period), (to-from)*ws.period
	if at := 2 * (first - ws.heldFrom); at >= 0 && at+2*int64(n) <= int64(len(ws.held)) {
		ws.foldBytes(ws.held[at:][:2*n])
	} else if !ws.window.WithCS8(first, n, ws.foldBytes) {
		ws.convertAndSum(c, start, from, to)
	}
	for v, sum := range ws.sums {
		samples := ws.product[:len(sum)]
		vec.WidenProducts(samples, sum, c.bias[v][to]-c.bias[v][from], c.ramp)
		ws.fft.Forward(dst[v], samples)
	}
}

func (ws *workspace) convertAndSum(c *combFilter, start int64, from, to int) {
	for p := from; p < to; {
		if n := ws.window.Fold(ws.sums, start+int64(p*ws.period), c.weights, p, to-p); n > 0 {
			p += n
			continue
		}
		n := min(to-p, ws.room.Len()/ws.period)
		for v, x := range ws.read(start+int64(p*ws.period), n) {
			vec.Fold(ws.sums[v], x, c.weights[v][p:p+n])
		}
		p += n
	}
}

// read returns that many periods from sample at on. They must fit in ws.room.
func (ws *workspace) read(at int64, periods int) stream.Floats {
	for v := range ws.view {
		ws.view[v] = ws.room[v][:periods*ws.period]
	}
	ws.window.Read(ws.view, at)
	return ws.view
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
