package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// An image is corrected only if it is imageSigmas from none, since a
	// correction by noise would add one. Above maxImage it is no receiver's, but
	// a waveform that resembles its own mirror image.
	imageSigmas, maxImage = 3, 0.5
	// What turns by stillCycles or more over the template averages to a tenth or less.
	stillCycles = 3
	// The image can be told from the signal's mirror while the folds keep under
	// maxImageShare of that, as they do from half a turn of the carrier on.
	maxImageShare = 0.1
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
	mirror, _ := t.average(l.mirrorFilter(t.foldPeriods), folds)
	refined := l.front
	refined.dc, refined.image = slices.Clone(l.front.dc), make([]complex128, len(mirror))
	for v, channel := range l.channels {
		image := t.estimateImage(l, l.lines[v], difference(l.lines[v], channel.lines), mirror[v], channel)
		refined.image[v] = image.correction(imageSigmas)
		refined.dc[v] -= average(t.signalAtDC(l, channel.lines, folds, 0))
	}
	return refined
}

// mirrorFilter is a filter for the conjugated samples.
func (l *lock) mirrorFilter(periods int) *combFilter {
	flipped := l.front
	flipped.inverted = !flipped.inverted
	return meanFilter(l.loop.period, periods, l.loop.freq, flipped).slipping(l.loop.timingRate, l.piecePeriods)
}

// correction returns an image's value if it is that many sigmas from none, or else 0.
func (e estimate) correction(sigmas float64) complex128 {
	if e.shows(sigmas) && cmplx.Abs(e.value) < maxImage {
		return e.value
	}
	return 0
}

// estimateImage returns one channel's image β, in the surest of three ways. With y the
// signal and z its conjugate, both folded at the carrier, the lines are y + β·z, and
// mirror, those of the conjugated samples, z + conj(β)·y. left is what the model leaves of lines.
func (t *tracker) estimateImage(l *lock, lines, left, mirror []complex128, c channelFit) estimate {
	// z lies twice the carrier offset away. Unless that is whole lines, it rotates out of the fold.
	shift := math.Round(2 * l.loop.freq * float64(t.period))
	rotated := regress(mirror, c.weights, 0, lines)[0]
	ways := []estimate{{cmplx.Conj(rotated.value), rotated.variance}}

	// Where it turns slowly, a share of the lines' own mirror image is left of it, and that takes
	// the same share of β with it: or less, where a filter has cut part of z off.
	both := regress(mirror, c.weights, 0, lines, mirrorLines(lines, int(shift)))
	if share := scalar.Power(both[1].value); share < maxImageShare {
		beta := scalar.Scale(cmplx.Conj(both[0].value), 1/(1-share))
		ways = append(ways, estimate{beta, both[0].variance/((1-share)*(1-share)) + share*share*scalar.Power(beta)/4})
	}

	// Where it stands still, it is what no short channel explains. Without a shift, so is the transmitter's.
	if standsStill(2*l.loop.freq-shift/float64(t.period), l.folds) && (shift != 0 || l.endsAlike) {
		ways = append(ways, regress(left, c.weights, c.unknowns(), t.unexplained(c, mirror))[0])
	}
	return slices.MinFunc(ways, func(a, b estimate) int { return cmp.Compare(a.variance, b.variance) })
}

// mirrorLines returns the lines of a signal's conjugate, moved down by shift lines.
func mirrorLines(lines []complex128, shift int) []complex128 {
	period := len(lines)
	mirror := make([]complex128, period)
	for i := range mirror {
		if from := 2*(period/2) - i - shift; from >= 0 && from < period {
			mirror[i] = cmplx.Conj(lines[from])
		}
	}
	return mirror
}

// signalAtDC returns what a signal adds to the mean of each fold's samples, by
// those of its lines that are within reach of the one nearest to DC.
func (t *tracker) signalAtDC(l *lock, lines []complex128, folds foldSet, reach int) []complex128 {
	nearest, _ := dcLine(t.period, l.loop.freq)
	samples := float64(t.foldSamples())
	kept := make([]complex128, t.period)
	for i := max(nearest-reach, 0); i <= min(nearest+reach, t.period-1); i++ {
		freq := l.loop.freq + t.lineFreq(i)*(1+l.loop.timingRate/float64(t.period))
		// The mean of a tone over the fold: Dirichlet's kernel, which changes sign with each
		// whole cycle a sample if the middle lies between two samples.
		gain := scalar.Sinc(wrap(freq)*samples) / scalar.Sinc(wrap(freq))
		kept[i] = scalar.Scale(lines[i], gain) * scalar.Turn(math.Round(freq)*(samples-1)/2)
	}
	means := make([]complex128, len(folds.fits))
	for j, f := range folds.fits {
		sum, _ := correlateAt(kept, (samples-1)/2-f.delay)
		if means[j] = sum * scalar.Turn(f.phase()); l.front.inverted {
			means[j] = cmplx.Conj(means[j])
		}
	}
	return means
}
