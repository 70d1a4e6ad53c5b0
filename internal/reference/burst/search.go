package burst

const (
	// A station that is there at all is usually there from the start. So after
	// eagerS the search strides idleFactor times as far.
	eagerS     = 2
	idleFactor = 3
	// maxStrideS bounds the samples that the window must hold.
	maxStrideS = 2

	// A lost station is sought within returnSpanHz of its last carrier. The span
	// grows faster than a crystal drifts as it warms, by up to maxGrowthHz.
	returnSpanHz = 5000
	growthHzPerS = 500
	maxGrowthHz  = 50e3
)

// queryFor asks for l's station alone, near its carrier.
func (t *tracker) queryFor(l Lock) Query {
	return Query{Only: &l.Station, CentreHz: l.Upright(l.CFOHz), SpanHz: returnSpanHz, ClockPPM: t.first.ClockPPM}
}

// search dwells from sample from on until the stream ends or it detects a station,
// whose dwell it leaves in t.buffer. The station may have begun as early as
// sample earliest, which the window still holds. No dwell crosses a reported gap.
func (t *tracker) search(q Query, from int64) (d Detection, earliest int64, ok bool) {
	dwell, rateHz := t.format.Dwell, t.format.RateHz
	firstSpanHz := q.SpanHz
	earliest = from
	for at := from; ; {
		t.window.Discard(earliest)
		end := t.window.Fill(at + dwell.Longest)
		final := end <= at+dwell.Searched && end < at+dwell.Longest
		if final {
			at = t.stepBack(at, max(earliest, end-dwell.Searched))
		}
		elapsedS := float64(at-from) / rateHz
		if t.last != nil {
			q.SpanHz = firstSpanHz + min(elapsedS*growthHzPerS, maxGrowthHz)
		}
		next := at + t.stride(q, elapsedS)

		if gaps := t.window.Gaps(at, end-1); len(gaps) > 0 {
			end = gaps[0].At
			// Go on from the gap, unless that would make a wide search dearer.
			cheap := end-at < dwell.Shortest || q.Only != nil && end < next
			if final || cheap {
				next = end
			}
			final = false
		}
		if end-at >= dwell.Shortest {
			t.buffer.Load(t.window, at, end, t.format.KeepTones)
			for _, d := range t.standard.Detect(&t.buffer, q) {
				if q.Only == nil || d.Station == *q.Only {
					return d, earliest, true
				}
			}
			earliest = at
		} else if !final {
			earliest = max(earliest, next-int64(maxStrideS*rateHz))
		}
		giveUp := t.last == nil && t.config.GiveUpS > 0 && elapsedS >= t.config.GiveUpS
		if final || giveUp {
			return Detection{}, earliest, false
		}
		at = next
	}
}

// stepBack moves the last dwell from at to back, so that it takes in the stream's
// end, or as near to that as no gap forbids.
func (t *tracker) stepBack(at, back int64) int64 {
	if gaps := t.window.Gaps(back, at); len(gaps) > 0 {
		return gaps[len(gaps)-1].At
	}
	return back
}

// stride returns the samples from one dwell to the next.
func (t *tracker) stride(q Query, elapsedS float64) int64 {
	stride := t.standard.Stride(q) * int64(t.window.Channels())
	if elapsedS > eagerS {
		stride *= idleFactor
	}
	stride = min(stride, int64(maxStrideS*t.format.RateHz))
	return max(stride, t.format.Dwell.Step)
}
