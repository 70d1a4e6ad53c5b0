package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// An image is corrected only if it is imageSigmas from none, since a
	// correction by noise would add one. Above maxImage it is no receiver's, but
	// a waveform that resembles its own mirror image.
	imageSigmas, maxImage = 3, 0.5
	// What turns by stillCycles or more over the template averages to a tenth or less.
	stillCycles = 3
)

// A frontEnd is the receiver's flaws. A sample x is corrected to y − image·conj(y),
// where y is x − dc, conjugated if the spectrum is inverted.
type frontEnd struct {
	inverted  bool
	dc, image []complex128 // by channel
	unused    []int        // channels that are corrected to zero
}

func (t *tracker) newFrontEnd(d detection) frontEnd {
	return frontEnd{
		inverted: d.inverted,
		dc:       t.meanOver(d.start, d.start+d.samples),
		image:    make([]complex128, t.window.Channels()),
		unused:   slices.Clone(t.link.Unused),
	}
}

// axes returns what the real and the imaginary unit are corrected to.
func (f frontEnd) axes(v int) (re, im complex128) {
	if slices.Contains(f.unused, v) {
		return 0, 0
	}
	re, im = 1-f.image[v], 1i*(1+f.image[v])
	if f.inverted {
		im = -im
	}
	return re, im
}

func (f frontEnd) correct(v int, x []complex64) {
	re, im := f.axes(v)
	for i := range x {
		y := complex128(x[i]) - f.dc[v]
		x[i] = complex64(scalar.Scale(re, real(y)) + scalar.Scale(im, imag(y)))
	}
}

// meanOver returns each channel's mean over the samples from … to−1.
func (t *tracker) meanOver(from, to int64) []complex128 {
	room := t.workspaces[0].room
	means := make([]complex128, len(room))
	for at := from; at < to; at += int64(room.Len()) {
		part := room.Slice(0, min(room.Len(), int(to-at)))
		t.window.Read(part, at)
		for v, x := range part {
			means[v] += scalar.Scale(mean(x), float64(len(x))/float64(to-from))
		}
	}
	return means
}

// dcLine returns the line nearest to the receiver's DC, and its frequency there.
func dcLine(period int, freq float64) (i int, offset float64) {
	freq = wrap(freq)
	m := math.Round(-freq * float64(period))
	return (int(m) + period/2 + period) % period, freq + m/float64(period)
}

// standsStill reports whether something at that frequency fails to average out over the folds.
func standsStill(freq float64, folds foldSet) bool {
	from, to := folds.extent()
	return math.Abs(freq)*float64(to-from) < stillCycles
}

// refineFrontEnd estimates the IQ imbalance, and takes out of the DC offset the
// part that is a line of the signal. Both matter most between radios that
// nearly share a clock, where DC and image stand still on the signal's lines.
func (t *tracker) refineFrontEnd(l *lock, folds foldSet) frontEnd {
	flipped := l.front
	flipped.inverted = !flipped.inverted
	mirror, _ := t.average(meanFilter(t.period, t.foldPeriods, l.loop.freq, flipped).slipping(l.loop.timingRate), folds)
	refined := l.front
	refined.dc, refined.image = slices.Clone(l.front.dc), make([]complex128, len(mirror))
	// The image lies twice the carrier offset away, and stands still if that is whole lines.
	still := standsStill(math.Remainder(2*l.loop.freq, 1/float64(t.period)), folds)
	for v, weights := range l.weights() {
		refined.image[v] = t.estimateImage(l.lines[v], l.channels[v].lines, mirror[v], weights, still)
		refined.dc[v] -= t.signalAtDC(l, v, folds)
	}
	return refined
}

// estimateImage returns one channel's image, or 0 if none shows. fitted is the
// channel's fit to lines. mirror, the lines of the conjugated samples, is overwritten.
func (t *tracker) estimateImage(lines, fitted, mirror []complex128, weights []float64, still bool) complex128 {
	// Where the image rotates away, the conjugate's fold is conj(image) × the signal.
	image, variance := regress(mirror, lines, weights)
	image = cmplx.Conj(image)
	if still {
		// Where it stands still, it is what no short channel explains.
		cmplxs.Sub(mirror, t.fitChannel(mirror, weights, t.channelTaps()).lines)
		unexplained := cmplxs.SubTo(make([]complex128, t.period), lines, fitted)
		if other, otherVar := regress(unexplained, mirror, weights); otherVar < variance {
			image, variance = other, otherVar
		}
	}
	if scalar.Power(image) > imageSigmas*imageSigmas*variance && cmplx.Abs(image) < maxImage {
		return image
	}
	return 0
}

// signalAtDC returns what the signal's line nearest to DC adds to the mean of
// channel v over the folds.
func (t *tracker) signalAtDC(l *lock, v int, folds foldSet) complex128 {
	i, offset := dcLine(t.period, l.loop.freq)
	samples := float64(t.foldSamples())
	var phasors complex128 // of that line, at the middle of each fold
	for _, f := range folds.fits {
		phasors += scalar.Turn(f.phase() + t.lineFreq(i)*((samples-1)/2-f.delay))
	}
	mean := scalar.Scale(phasors*l.channels[v].lines[i], scalar.Sinc(offset*samples)/float64(len(folds.fits)))
	if l.front.inverted {
		return cmplx.Conj(mean)
	}
	return mean
}

// regress returns the weighted least-squares b in y = b·x, and its variance.
func regress(y, x []complex128, weights []float64) (b complex128, variance float64) {
	var xx, yy float64
	for i, w := range weights {
		b += scalar.Scale(cmplx.Conj(x[i])*y[i], w)
		xx, yy = xx+w*scalar.Power(x[i]), yy+w*scalar.Power(y[i])
	}
	b = scalar.Scale(b, 1/xx)
	return b, (yy/xx - scalar.Power(b)) / (float64(len(x)) / 2)
}
