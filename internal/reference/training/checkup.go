package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// The check-up folds in pieces that the timing smears by fineSmear samples, which
	// costs 0.01 dB of flatness.
	fineSmear = 0.07
	// The channel is first fitted with the flaws in it. After a second round, what is
	// left of that is of third order in them.
	flawRounds = 2
	// A fold is disturbed if its misfit is disturbedMisfit times the lower quartile. A burst
	// raises the template's own noise too, and with it every fold's misfit, so this is low.
	disturbedMisfit = 2
	// A line can be told from DC while the samples' mean holds under maxDCShare of
	// it, as it does from half a turn on.
	maxDCShare = 0.45
	// Where the ends cannot be told apart, their sum is taken over sumCycles of the carrier,
	// in which an image loses 0.2 dB to its turning, but over at least minSumFolds.
	sumCycles, minSumFolds = 0.06, 4
)

// A checkUp measures the channel and the radios' flaws on the folds of the first
// template, so it costs the same for any capture. With β the receiver's image, ρ the
// transmitter's and c its leakage, a channel's samples are
//
//	r = y + β·conj(y) + dc,   y = carrier × channel ∗ (x + ρ·conj(x) + c).
//
// The carrier turns the transmitter's flaws with the signal, and leaves the receiver's behind.
type checkUp struct {
	*tracker       // reads the samples about the receiver's tuning
	lock     *lock // in those terms, with no correction but for DC
	// hearsDC is false if the receiver's tuning is outside the stream's band.
	hearsDC bool
	// imageTurn times the samples' conjugate is the mirror. It is 1 unless samples
	// were lost before, while the stream's shift turned on.
	imageTurn complex128

	// dcLine is the signal's line nearest to DC, and dcShare the share of it that is in the samples' mean.
	dcLine  int
	dcShare float64

	means         [][]complex128 // [rx][fold], of the samples
	lines, mirror [][]complex128 // of r and conj(r); mirror may be nil
	scatter       [][]float64    // the variance of each of lines, from fold to fold

	images      []estimate
	transmitter transmitterFlaws
	clean       [][]complex128 // lines, less both radios' flaws
	channels    []channelFit   // to clean
}

// checkUp returns reference.Link.Pairs and Flaws.
func (t *tracker) checkUp(l *lock) (pairs [][]reference.Pair, flaws reference.Flaws) {
	c := t.newCheckUp(l)
	for range flawRounds {
		c.separate()
	}
	flaws.EndsAlike = c.lock.endsAlike
	for v, channel := range c.channels {
		pairs = append(pairs, t.pairs(c.clean[v], channel))
		if flaws.EndsAlike && c.mirror != nil {
			flaws.Image = append(flaws.Image, c.bothImages(v))
		} else {
			flaws.Image = append(flaws.Image, c.images[v].level())
		}
	}
	if !flaws.EndsAlike {
		heard := heardAntennas(pairs)
		flaws.TxImage = c.txImages(heard)
		flaws.Leakage, flaws.LeakageSummed = c.leakage(heard)
	}
	if c.hearsDC {
		for v := range c.channels {
			dc := c.dc(v)
			c.lock.front.dc[v], flaws.DC = dc.value, append(flaws.DC, dc.level())
		}
	}
	flaws.Symbols = c.demodulate(pairs)
	return pairs, flaws
}

func (t *tracker) newCheckUp(l *lock) *checkUp {
	tuned, mirrored, moved := t.aboutTuning(l)
	c := &checkUp{tracker: tuned, lock: moved, hearsDC: math.Abs(t.DCHz) <= resample.PassEdge*t.RateHz, imageTurn: 1}
	moved.declipper, moved.front.image = nil, make([]complex128, len(l.lines))
	weights := l.weights()
	if i, offset := dcLine(t.period, moved.loop.freq); c.hearsDC && math.Abs(offset)*float64(t.foldSamples()) < dcGuard {
		for _, row := range weights {
			row[i] = 0
		}
	}

	// The folds were fitted to the rough template, and in a shifted stream with the DC in them.
	if tuned != t {
		moved.front.dc, _ = c.foldMeans(tuned)
	}
	moved.folds.fits = tuned.fitAgain(moved, newTemplate(l.lines, weights), l.folds)
	moved.folds = undisturbed(moved.folds)
	if moved.endsAlike = c.stillShare(1) > maxDCShare || c.stillShare(2) > maxImageShare; moved.endsAlike {
		moved.folds = c.whileStill()
	}
	c.dcLine, _ = dcLine(t.period, moved.loop.freq)
	if c.hearsDC {
		c.dcShare = c.shareAtDC(c.dcLine)
	}

	moved.front.dc, c.means = c.foldMeans(tuned)
	c.lines, c.scatter = c.finely(tuned, moved.filter(t.foldPeriods))
	if mirrored != nil {
		other := *moved
		if mirrored != tuned {
			other.front.dc, _ = c.foldMeans(mirrored)
			c.imageTurn = cmplx.Rect(1, cmplx.Phase(cmplxs.Dot(other.front.dc, moved.front.dc)))
		}
		c.mirror, _ = c.finely(mirrored, other.mirrorFilter(t.foldPeriods))
	}
	c.channels = t.fitBesideCarrier(c.lines, weights, l.front.unused)
	return c
}

// undisturbed leaves out the folds under bursts of interference, which are no flaw of the radios.
func undisturbed(folds foldSet) (kept foldSet) {
	misfits := make([]float64, len(folds.fits))
	for i, f := range folds.fits {
		misfits[i] = f.misfit
	}
	limit := disturbedMisfit * scalar.Quantile(misfits, 0.25)
	for i, f := range folds.fits {
		if f.misfit <= limit {
			kept.spans, kept.fits = append(kept.spans, folds.spans[i]), append(kept.fits, f)
		}
	}
	if len(kept.fits) < 2 { // a variance needs two
		return folds
	}
	return kept
}

// stillShare returns the share that the folds' mean keeps of something that turns so many
// times as fast as the carrier: once for DC against leakage, twice for one image against the other.
func (c *checkUp) stillShare(times float64) float64 {
	var sum complex128
	for _, f := range c.lock.folds.fits {
		sum += scalar.Turn(times * f.phase())
	}
	withinFold := scalar.Sinc(times * c.lock.loop.freq * float64(c.foldSamples()))
	return scalar.Power(scalar.Scale(sum, withinFold/float64(len(c.lock.folds.fits))))
}

// whileStill returns the first folds, over which the carrier has hardly turned.
func (c *checkUp) whileStill() foldSet {
	folds := c.lock.folds
	n := len(folds.spans)
	for n > minSumFolds && math.Abs(c.lock.loop.freq)*float64(folds.spans[n-1].end-folds.spans[0].start) > sumCycles {
		n--
	}
	return foldSet{spans: folds.spans[:n], fits: folds.fits[:n]}
}

// dcKept returns the share of the line nearest to DC that is left after the samples'
// mean is taken off, and whether that is enough to restore the line from.
func (c *checkUp) dcKept() (share float64, enough bool) {
	return 1 - c.dcShare, c.dcShare <= maxDCShare && !c.lock.endsAlike
}

// foldMeans returns the mean of each channel of from over all the folds, and over each.
func (c *checkUp) foldMeans(from *tracker) (all []complex128, each [][]complex128) {
	spans := c.lock.folds.spans
	all, each = make([]complex128, c.window.Channels()), newLines(c.window.Channels(), len(spans))
	if !c.hearsDC {
		return all, each
	}
	for j, s := range spans {
		for v, mean := range from.meanOver(s.start, s.end) {
			each[v][j] = mean
		}
	}
	for v, means := range each {
		all[v] = average(means)
	}
	return all, each
}

// finely is from.average, with nothing left of the sample clock's offset.
func (c *checkUp) finely(from *tracker, filter *combFilter) (mean [][]complex128, variance [][]float64) {
	filter.slipping(filter.timingRate, piecePeriods(filter.timingRate, fineSmear))
	mean, variance = from.average(filter, c.lock.folds)
	for _, lines := range mean {
		c.unstretch(lines)
	}
	return mean, variance
}

// unstretch takes out of lines the timing's change within one period, to first
// order: at sample n the signal is early by η·(n − middle).
func (c *checkUp) unstretch(lines []complex128) {
	ws, period := c.workspaces[0], float64(c.period)
	eta := c.lock.loop.timingRate / period
	for i, x := range lines {
		ws.product[i] = x * complex(0, 2*math.Pi*c.lineFreq(i))
	}
	slope := ws.fft.Inverse(ws.delays, ws.product)
	for n := range slope {
		slope[n] = scalar.Scale(slope[n], eta*(float64(n)-(period-1)/2)/period)
	}
	cmplxs.Sub(lines, ws.fft.Forward(ws.product, slope))
}

// separate estimates the receiver's image, the transmitter's flaws and the channel
// in turn, each with the others taken out as far as they are known.
func (c *checkUp) separate() {
	c.images, c.clean = nil, nil
	for v, lines := range c.lines {
		image, corrected := unknown, slices.Clone(lines)
		if c.mirror != nil {
			left := c.unexplained(c.channels[v], c.transmitter.without(v, lines))
			image = c.estimateImage(c.lock, lines, left, c.mirror[v], c.channels[v])
			// r − β·conj(r) = (1 − |β|²)·y
			beta := image.correction(imageSigmas)
			vec.AddScaled(corrected, -beta, c.mirror[v])
			cmplxs.ScaleReal(1/(1-scalar.Power(beta)), corrected)
		}
		if kept, enough := c.dcKept(); enough {
			corrected[c.dcLine] = scalar.Scale(corrected[c.dcLine], 1/kept)
		}
		c.images, c.clean = append(c.images, image), append(c.clean, corrected)
	}
	c.transmitter = c.fitTransmitter(c.clean, c.channels)
	for v := range c.clean {
		c.clean[v] = c.transmitter.without(v, c.clean[v])
		c.channels[v] = c.refit(c.channels[v], c.clean[v])
	}
}

// bothImages returns the power of all that either radio's image could explain in
// channel v, where the two lie on the same lines.
func (c *checkUp) bothImages(v int) reference.Level {
	channel := c.channels[v]
	images := [][]complex128{c.unexplained(channel, c.mirror[v])}
	for u := range c.sent {
		images = append(images, c.unexplained(channel, c.imageLines(u, channel)))
	}
	left := c.unexplained(channel, c.lines[v])
	rest := apart(left, channel.weights, images)
	noise := regress(rest, channel.weights, channel.unknowns()+len(c.sent), images[0])[0].variance
	power := energy(difference(left, rest), channel.weights) / energy(images[0], channel.weights)
	// Each column has taken in its share of the noise.
	return reference.Level{Power: power, Noise: noise * float64(len(images))}
}

// dc returns channel v's DC offset: its samples' mean, less what the signal adds to
// that. Where the ends are alike, the transmitter's leakage is left in.
func (c *checkUp) dc(v int) estimate {
	l, channel := c.lock, c.channels[v]
	signal := slices.Clone(c.clean[v])
	lineVariance := channel.lineVariance(difference(signal, channel.lines))
	if kept, enough := c.dcKept(); enough {
		lineVariance /= kept
	} else {
		signal[c.dcLine] = channel.lines[c.dcLine]
	}
	if !l.endsAlike && c.transmitter.lines != nil {
		cmplxs.Add(signal, c.transmitter.lines[v])
	}
	beta := c.images[v].correction(imageSigmas)
	if l.front.inverted {
		beta = cmplx.Conj(beta)
	}
	offsets := slices.Clone(c.means[v])
	for j, y := range c.signalAtDC(l, signal, l.folds, c.period) {
		offsets[j] -= y + beta*c.imageTurn*cmplx.Conj(y)
	}
	dc, n := estimate{value: average(offsets)}, float64(len(offsets))
	for _, offset := range offsets {
		dc.variance += scalar.Power(offset-dc.value) / (n * (n - 1))
	}
	// A few folds may agree by chance.
	dc.variance = max(dc.variance, l.noise.power[v]/(n*float64(c.foldSamples())))
	dc.variance += c.dcShare * lineVariance
	return dc
}

// shareAtDC returns the share of line i's power that is in the samples' mean.
func (c *checkUp) shareAtDC(i int) float64 {
	unit := make([]complex128, c.period)
	unit[i] = 1
	return scalar.Power(average(c.signalAtDC(c.lock, unit, c.lock.folds, 0)))
}
