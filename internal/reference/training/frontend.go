package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A frontEnd is the receiver's flaws. A sample x is corrected to y − image·conj(y),
// where y is x − dc, conjugated if the spectrum is inverted.
type frontEnd struct {
	inverted  bool
	dc, image []complex128 // by channel
	unused    []int        // channels that are corrected to zero
}

func (t *tracker) newFrontEnd(s sighting) frontEnd {
	return frontEnd{s.inverted, t.meanOver(s.start, s.start+s.samples), make([]complex128, t.window.Channels()), slices.Clone(t.result.Unused)}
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
	room := t.folders[0].room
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

// refineFrontEnd estimates the IQ imbalance, and takes out of the DC offset the
// part that is a line of the signal. Both matter most between radios that
// nearly share a clock, where DC and image stand still on the signal's lines.
func (t *tracker) refineFrontEnd(l *lock, folds training) frontEnd {
	flipped := l.front
	flipped.inverted = !flipped.inverted
	mirror, _ := t.average(meanComb(t.period, t.foldPeriods, l.freq, flipped), folds)
	refined := frontEnd{l.front.inverted, slices.Clone(l.front.dc), make([]complex128, len(mirror)), l.front.unused}
	for v, weights := range l.trust.weights(l.lines, l.freq) {
		// Where the image rotates away, the conjugate's fold is conj(image) × the signal.
		image, variance := regress(mirror[v], l.lines[v], weights)
		image = cmplx.Conj(image)
		// Where it stands still, it is what no short channel explains.
		cmplxs.Sub(mirror[v], t.fitChannel(mirror[v], weights, t.channelTaps()).lines)
		unexplained := cmplxs.SubTo(make([]complex128, t.period), l.lines[v], l.channels[v].lines)
		if still, stillVar := regress(unexplained, mirror[v], weights); stillVar < variance {
			image, variance = still, stillVar
		}
		if scalar.Power(image) > 9*variance && cmplx.Abs(image) < 0.5 {
			refined.image[v] = image
		}

		i, offset := dcLine(t.period, l.freq)
		samples := float64(t.foldSamples())
		var share complex128
		for j, f := range folds.fits {
			share += scalar.Turn(f.phase() + t.lineFreq(i)*((samples-1)/2-folds.fits[j].delay))
		}
		line := scalar.Scale(share*l.channels[v].lines[i], scalar.Sinc(offset*samples)/float64(len(folds.fits)))
		if l.front.inverted {
			line = cmplx.Conj(line)
		}
		refined.dc[v] -= line
	}
	return refined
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
