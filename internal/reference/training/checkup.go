package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
)

const (
	// The check-up folds in pieces that the timing smears by fineSmear samples, which
	// costs 0.001 dB of flatness.
	fineSmear = 0.02
	// The channel is first fitted with the flaws in it. After a second round, what is
	// left of that is of third order in them.
	flawRounds = 2
	// A fold is disturbed if its misfit is disturbedMisfit times the lower quartile. A burst
	// raises the template's own noise too, and with it every fold's misfit, so this is low.
	disturbedMisfit = 2
	// An antenna is heard if its best pair has heardRatio times its own noise, and
	// heardShare of the strongest pair's power. Anything less is crosstalk.
	heardRatio, heardShare = 10, 0.01
	// An antenna's image can be measured if its band reaches both ways from the carrier,
	// the shorter side by mirroredShare of the longer. Otherwise it falls where the channel is unknown.
	mirroredShare = 0.5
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
	flaws.EndsAlike = c.hearsDC && standsStill(c.lock.loop.freq, c.lock.folds)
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
			dc := c.dc(v, flaws.EndsAlike)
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
	limit := disturbedMisfit * quantile(misfits, 0.25)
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
	smear := math.Abs(filter.timingRate) * float64(filter.periods)
	filter.pieces = clamp(int(math.Ceil(smear/fineSmear)), 1, filter.periods)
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
			image = c.estimateImage(lines, left, c.mirror[v], c.channels[v], c.lock.loop.freq, c.lock.folds)
			// r − β·conj(r) = (1 − |β|²)·y
			beta := image.correction(imageSigmas)
			cmplxs.AddScaled(corrected, -beta, c.mirror[v])
			cmplxs.ScaleReal(1/(1-scalar.Power(beta)), corrected)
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
// that. With bothEnds, the transmitter's leakage is left in.
func (c *checkUp) dc(v int, bothEnds bool) estimate {
	l, channel := c.lock, c.channels[v]
	nearest, _ := dcLine(c.period, l.loop.freq)
	// Taking the mean off the samples has spoilt that line, so the model stands in for it.
	signal := slices.Clone(c.clean[v])
	signal[nearest] = channel.lines[nearest]
	if !bothEnds && c.transmitter.lines != nil {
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
	dc.variance += c.shareAtDC(nearest) * channel.lineVariance(difference(c.clean[v], channel.lines))
	return dc
}

// shareAtDC returns the share of line i's power that is in the samples' mean.
func (c *checkUp) shareAtDC(i int) float64 {
	unit := make([]complex128, c.period)
	unit[i] = 1
	return scalar.Power(average(c.signalAtDC(c.lock, unit, c.lock.folds, 0)))
}

// heardAntennas lists the transmit antennas whose flaws can be measured.
func heardAntennas(pairs [][]reference.Pair) (heard []int) {
	var strongest float64
	for _, p := range slices.Concat(pairs...) {
		strongest = max(strongest, p.Power)
	}
	for u := range pairs[0] {
		hears := func(row []reference.Pair) bool {
			return row[u].Power > max(heardRatio*row[u].Noise, heardShare*strongest)
		}
		if slices.ContainsFunc(pairs, hears) {
			heard = append(heard, u)
		}
	}
	return heard
}

func (c *checkUp) txImages(heard []int) []reference.Level {
	levels := slices.Repeat([]reference.Level{unknown.level()}, len(c.sent))
	for _, u := range heard {
		freqs := c.pilotFreqs(u)
		below, above := -slices.Min(freqs), slices.Max(freqs)
		if min(below, above) >= mirroredShare*max(below, above) {
			levels[u] = c.transmitter.images[u].level()
		}
	}
	return levels
}

// leakage refers the carriers that arrive back through the channel, by least
// squares. With too few receive channels for that, it returns their sum.
func (c *checkUp) leakage(heard []int) (levels []reference.Level, summed bool) {
	carriers, weights := c.arrivingCarriers()
	gains := newLines(len(c.sent), len(carriers)) // [tx][rx], at the carrier
	var all float64
	for u := range gains {
		for v, channel := range c.channels {
			gains[u][v] = channel.response(u, 0)
		}
		all += energy(gains[u], weights)
	}
	if used := len(carriers) - len(c.lock.front.unused); used < len(heard) {
		return []reference.Level{{Power: energy(carriers, weights) / all, Noise: float64(used) / all}}, true
	}

	var columns [][]complex128
	crosstalk := all
	for _, u := range heard {
		columns, crosstalk = append(columns, gains[u]), crosstalk-energy(gains[u], weights)
	}
	levels = slices.Repeat([]reference.Level{unknown.level()}, len(c.sent))
	for i, u := range heard {
		own := ownPart(columns, i, weights)
		norm := energy(own, weights)
		power := scalar.Power(inner(own, carriers, weights)) / (norm * norm)
		// The channel's gain is uncertain by a line's noise for each tap, and the antennas
		// that are hardly heard are taken to leak as much as this one.
		others := float64(c.channelTaps()*len(c.sent)) + max(crosstalk, 0)
		levels[u] = reference.Level{Power: power, Noise: (1 + power*others) / norm}
	}
	return levels, false
}

// arrivingCarriers returns the leakage in each receive channel, and the inverse of its variance.
func (c *checkUp) arrivingCarriers() (carriers []complex128, weights []float64) {
	kept := 1.0 // by taking the mean off the samples
	if c.hearsDC {
		kept -= c.shareAtDC(c.period / 2)
	}
	for v, carrier := range c.transmitter.carriers {
		// A tone beside the carrier disturbs that line alone.
		variance := max(carrier.variance, c.scatter[v][c.period/2]/float64(len(c.lock.folds.spans)))
		carriers, weights = append(carriers, scalar.Scale(carrier.value, 1/kept)), append(weights, 1/variance)
	}
	return carriers, weights
}
