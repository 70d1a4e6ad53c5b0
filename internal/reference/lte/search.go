package lte

import "math"

const (
	// A look searches the first searchBursts of a stretch, and confirms over all.
	lookLen    = searchStart + searchBursts*halfFrame + reachAfter + slack
	stretchLen = lookLen + searchBursts*halfFrame
	minLookLen = searchStart + minRunLen*halfFrame + reachAfter + 4*slack

	// samplesPerTrial is how far the search moves on for each trial and channel
	// of a look, which bounds its cost for a second of signal. After eagerLen it
	// moves idleFactor times as far, but never so far as to hold over maxStride.
	samplesPerTrial = 2800
	eagerLen        = 2 * SampleRateHz
	idleFactor      = 3
	maxStride       = 2 * SampleRateHz

	// maxCarrierHz keeps the synchronisation symbols within the sampled band.
	maxCarrierHz = SampleRateHz / 4
	// A lost cell is sought this far from its last carrier, and further with time.
	returnSpanHz, returnSpanHzPerS = 5000, 500
)

// A query is the cells to look for.
type query struct {
	only             *cell // nil for any
	middleHz, spanHz float64
	spanHzPerS       float64
}

// queryFor looks for l's cell alone.
func queryFor(l lock) query {
	q := query{&l.cell, l.carrierHz, returnSpanHz, returnSpanHzPerS}
	if l.inverted {
		q.middleHz = -q.middleHz
	}
	return q
}

func (q query) trials(elapsedS float64) (trials []trial) {
	spanHz := q.spanHz + min(elapsedS*q.spanHzPerS, 50e3)
	step := func(hz float64) int {
		return int(math.Round(max(-maxCarrierHz, min(hz, maxCarrierHz)) / carrierStepHz))
	}
	for i := step(q.middleHz - spanHz); i <= step(q.middleHz+spanHz); i++ {
		for s := range shape(shapes) {
			if q.only == nil || s == shapeOf(q.only.id%sectors, q.only.inverted) {
				trials = append(trials, trial{s, i})
			}
		}
	}
	return trials
}

// search looks from sample from on until it sights a cell, which it leaves in
// t.stretch, or the stream ends. It also returns where the part that it stepped
// over begins; the window still holds that.
func (t *tracker) search(q query, from int64) (seen sighting, unseen int64, ok bool) {
	unseen = from
	for at := from; ; {
		t.w.Discard(unseen)
		end := t.w.Fill(at + stretchLen)
		last := end <= at+lookLen
		if last {
			// Step back to take in the stream's end, but not across a gap.
			back := max(unseen, end-lookLen)
			for _, gap := range t.w.Gaps(back, at) {
				back = gap.At
			}
			at = back
		}
		trials := q.trials(float64(at-from) / SampleRateHz)
		stride := int64(samplesPerTrial * len(trials) * t.w.Channels())
		if at-from > eagerLen {
			stride *= idleFactor
		}
		next := at + max(searchBursts*halfFrame, min(stride, maxStride))
		if gaps := t.w.Gaps(at, end-1); len(gaps) > 0 {
			end = gaps[0].At
			if last || end-at < minLookLen || q.only != nil && end < next {
				next = end
			}
			last = false
		}
		if end-at >= minLookLen {
			t.stretch.load(t.w, at, end)
			if seen, ok = t.look(q, trials); ok {
				return seen, unseen, true
			}
			unseen = at
		} else if !last {
			unseen = max(unseen, next-maxStride)
		}
		if last {
			return seen, unseen, false
		}
		at = next
	}
}

// look returns the strongest cell in t.stretch. The primary symbol gives
// peaks almost as high whole subcarriers off, so many must be tried.
func (t *tracker) look(q query, trials []trial) (best sighting, found bool) {
	for _, p := range t.finder.strongest(t.stretch, trials, min(32, 4+len(trials))) {
		for sector := range sectors {
			for _, inverted := range []bool{false, true} {
				if shapeOf(sector, inverted) != p.shape || q.only != nil && inverted != q.only.inverted {
					continue
				}
				l := lock{cell: cell{id: sector, inverted: inverted}, at: p.at, period: p.period, carrierHz: float64(p.step) * carrierStepHz}
				if inverted {
					l.carrierHz = -l.carrierHz
				}
				seen, ok := t.stretch.confirm(l)
				if ok && (q.only == nil || seen.cell == *q.only) && (!found || seen.strength > best.strength) {
					best, found = seen, true
				}
			}
		}
	}
	return best, found
}
