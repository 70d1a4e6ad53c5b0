package mock

// Truth returns the mean offsets of the transmitter's oscillator against the
// receiver's, positive when the transmitter's is the faster, over the part of a
// capture of durationS seconds that holds the signal. They include the hops,
// warm-up and crystal noise of the latest reception, as TimeError gives them. A
// deliberate difference in tuning or rate between the two ends is not included.
func (r *Radio) Truth(durationS float64) (cfoPPM, sfoPPM float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	endS := durationS
	if rate := r.rx.SampleRateHz; rate > 0 {
		for _, loss := range r.link.Losses {
			if float64(loss.Sample) < durationS*rate {
				endS += float64(loss.Count) / rate
			}
		}
	}
	startS := min(r.link.StartDelayS, endS)
	sfoPPM = 1e6 * (r.link.clocks().MeanOffset(startS, endS) + r.wander.MeanOffset(startS, endS))
	return sfoPPM + r.link.ExtraCarrierPPM, sfoPPM
}

// TimeError returns how far the transmitter's clock is ahead when the receiver's
// reads atS, which counts lost samples too. deterministicS comes from the
// offsets, drifts, warm-up and hops, and noiseS from the flicker and random walk
// of the latest reception (before any, of the first). Times may be asked for in
// any order, whether or not the receiver has reached them, and after it stops.
//
// The change in their sum between two times, over the time between, is the sample
// clock's mean offset. The carrier's is Link.ExtraCarrierPPM more. Phase noise on
// the carrier alone and the delay that underruns add are in neither.
func (r *Radio) TimeError(atS float64) (deterministicS, noiseS float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	deterministicS, noiseS = r.wander.TimeError(atS)
	return deterministicS + atS*r.link.clocks().MeanOffset(0, atS), noiseS
}
