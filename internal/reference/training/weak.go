package training

const (
	// A dwell with under weakDwellSNR is too short to be one fold, with a margin
	// for a detection that noise has helped.
	weakDwellSNR = 1.5 * minFoldSNR
	// A long dwell that shows under coherentShare of the dwell's SNR for each period
	// holds a jump, or a carrier that is not steady for so long.
	coherentShare = 0.35
	// A signal that returns weaker cannot be followed once a fold, whose length is
	// set, gathers under minFollowedSNR, 17 dB: its fits would have outliers.
	minFollowedSNR = 50
	// A template with more than maxTemplateNoise of its energy in noise overstates
	// the signal, and fits its own folds better than any to come.
	maxTemplateNoise = 0.05
)

// fittedTaps returns the number of unknowns in rough, over the channels in use.
// Each has taken in one line's worth of noise.
func (t *tracker) fittedTaps(rough *template) float64 {
	return rough.used / float64(t.period) * float64(t.channelTaps()*len(t.sent))
}

// dwellSNR returns the SNR of a dwell's lines, to which rough was fitted.
func (t *tracker) dwellSNR(rough *template, lines [][]complex128) float64 {
	taps := t.fittedTaps(rough)
	match := rough.fitNear(t.workspaces[0], lines, 0).match
	return max(1, rough.snr(match)*(1-taps/rough.used)-taps)
}

// lockOnLongDwell acquires from a long dwell a signal that a dwell barely detected.
func (t *tracker) lockOnLongDwell(d detection, periodSNR float64) (*lock, bool) {
	if d.long || periodSNR*float64(d.samples)/float64(t.period) >= weakDwellSNR {
		return nil, false
	}
	long, ok := t.searchLong(d.start, d.earliest)
	if !ok {
		return nil, false
	}
	if _, snr := t.roughTemplate(long, t.newFrontEnd(long)); snr < coherentShare*periodSNR {
		return nil, false
	}
	return t.newLock(long)
}

// improveRough fits a rough template that is too noisy again, to all the coarse
// folds that hold the signal. Otherwise only those in the dwell would seem full of it.
func (t *tracker) improveRough(rough *template, c *coarseAcquisition, periodSNR float64) (*template, bool) {
	if t.fittedTaps(rough) <= maxTemplateNoise*periodSNR*float64(c.samples)/float64(t.period) {
		return nil, false
	}
	var folds foldSet
	best := bestFit(c.fits).match
	for i, f := range c.fits {
		if f.match > audibleMatch*best {
			folds.spans = append(folds.spans, span{start: c.start + int64(i)*c.filter.samples()})
			folds.fits = append(folds.fits, f)
		}
	}
	if len(folds.fits) <= foldsPerDwell {
		return nil, false
	}
	lines, _ := t.average(c.filter, folds)
	for v, row := range lines {
		lines[v] = t.fitChannel(row, rough.weights[v], t.channelTaps()).lines
	}
	return newTemplate(lines, rough.weights), true
}

// denoise replaces a template, the mean of that many folds, by the channel's fit
// to it if it is too noisy. The fit has far fewer unknowns than there are lines.
func (l *lock) denoise(folds int) {
	if mean := l.template(); mean.used/float64(folds) > maxTemplateNoise*mean.energy {
		for v, channel := range l.channels {
			l.lines[v] = channel.lines
		}
	}
}
