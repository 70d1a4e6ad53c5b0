package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// falseAlarm is the chance that one dwell of noise is taken for the waveform.
	// Something that clearly repeats is no noise. It shows the same lines at every
	// dwell, so it gets one chance, of falseIdentity, however long it lasts.
	falseAlarm, falseIdentity = 1e-12, 1e-6
	// minExplained keeps out the waveform's own sidelobes, which with thousands
	// of lines are significant though small.
	minExplained = 0.12
	// The search runs guardLines past its range, so that a carrier just outside
	// is seen for what it is, and not through a sidelobe inside.
	guardLines = 8
	// A hypothesis is scored over rankDelays neighbouring delays, which hold a
	// path that falls between samples, and its nearest echoes.
	rankDelays = 4
	// One with rivalScore of the best score cannot be told from it. With random
	// pilots a wrong one scores far less.
	rivalScore = 0.9
	// Short channels are tried before the longest, since the fewer taps explain
	// a weak signal, the less likely it is to be noise.
	onePathTaps, fewPathTaps = 3, 8
)

// A comb is P evenly spaced lines of a dwell's spectrum, numbered about centre.
type comb struct {
	lines   [][]complex128 // [rx][number modulo P]
	offset  float64        // the frequency of line 0
	stretch float64        // the spacing is (1 + stretch)/P
	centre  int
}

func (c comb) lineFreq(m, period int) float64 {
	return c.offset + float64(m)*(1+c.stretch)/float64(period)
}

// An identity says which line is the carrier.
type identity struct {
	freq                float64 // after any inversion is undone
	inverted, ambiguous bool
}

// A hypothesis is that the carrier lies shift lines from the tuning.
type hypothesis struct {
	shift    int
	inverted bool
	score    float64
	delay    int
}

// identify tries each line within range as the carrier, with the spectrum
// upright and inverted, and accepts the best if noise could not fit that well.
// chance is that allowed to noise.
func (t *tracker) identify(c comb, chance float64) (identity, bool) {
	reach := int(math.Min(t.maxOffsetHz/t.RateHz, 1)*float64(t.period)) + 1 + guardLines
	first, last := max(-reach, -t.period/2), min(reach, (t.period-1)/2)
	var tried []hypothesis
	for _, inverted := range []bool{false, true} {
		for shift := first; shift <= last; shift++ {
			tried = append(tried, hypothesis{shift: shift, inverted: inverted})
		}
	}
	t.onAllCores(len(tried), func(ws *workspace, i int) {
		tried[i].delay, tried[i].score = t.bestDelay(ws, tried[i].arrange(ws.lines, c.lines))
	})
	rivals := closeToBest(tried)
	if len(rivals) == 0 {
		return identity{}, false
	}
	best := slices.MaxFunc(rivals, func(a, b hypothesis) int { return cmp.Compare(a.score, b.score) })
	allLinesTried := 2*reach >= t.period
	outOfRange := max(best.shift, -best.shift) > reach-guardLines/2
	if outOfRange && !allLinesTried {
		return identity{}, false
	}
	if !t.confirm(best.arrange(t.workspaces[0].lines, c.lines), best.delay, chance/float64(len(tried))) {
		return identity{}, false
	}
	carrier := c.centre + int(math.Remainder(float64(best.shift-c.centre), float64(t.period)))
	freq := wrap(c.lineFreq(carrier, t.period))
	if best.inverted {
		freq = -freq
	}
	return identity{freq: freq, inverted: best.inverted, ambiguous: len(rivals) > 1}, true
}

// closeToBest returns the hypotheses that score about as well as any, all of one
// orientation. A real-valued waveform fits as well inverted as upright, so that
// of the first is taken, and the upright ones come first.
func closeToBest(tried []hypothesis) (rivals []hypothesis) {
	var top float64
	for _, h := range tried {
		top = max(top, h.score)
	}
	for _, h := range tried {
		sameWayUp := len(rivals) == 0 || h.inverted == rivals[0].inverted
		if h.score >= rivalScore*top && sameWayUp {
			rivals = append(rivals, h)
		}
	}
	return rivals
}

// arrange stores in dst, and returns, the lines as the transmitter sent them if h holds.
func (h hypothesis) arrange(dst, lines [][]complex128) [][]complex128 {
	period := len(lines[0])
	for v, row := range lines {
		for i := range dst[v] {
			if m := i - period/2; h.inverted {
				dst[v][i] = cmplx.Conj(row[(h.shift-m+period)%period])
			} else {
				dst[v][i] = row[(h.shift+m+period)%period]
			}
		}
	}
	return dst
}

// bestDelay returns the delay at which lines best match the waveform, and the
// energy of the best few neighbouring delays.
func (t *tracker) bestDelay(ws *workspace, lines [][]complex128) (delay int, score float64) {
	profile := make([]float64, t.period+rankDelays-1)
	for _, row := range lines {
		for _, sent := range t.sent {
			for i, y := range row {
				ws.product[i] = y * cmplx.Conj(sent[i])
			}
			for d, c := range ws.fft.Inverse(ws.delays, ws.product) {
				profile[d] += scalar.Power(c)
			}
		}
	}
	copy(profile[t.period:], profile)
	for d := range t.period {
		if near := profile[d : d+rankDelays]; floats.Sum(near) > score {
			score, delay = floats.Sum(near), d+floats.MaxIdx(near)
		}
	}
	return delay, score
}

// trueShift returns delay, or the one of its rivals at which a channel explains more.
// The built-in antennas send one symbol at shifts of N/4, so with three or more the
// signal correlates almost as well when each is taken for its neighbour.
func (t *tracker) trueShift(lines [][]complex128, weights [][]float64, delay int) (best int) {
	if len(t.sent) < 3 {
		return delay
	}
	shift, least := t.Waveform.Subcarriers()/4, math.Inf(1)
	fits, shifted := make([]channelFit, len(lines)), newLines(len(lines), t.period)
	for _, quarters := range []int{0, -1, 1, -2, 2} {
		rival := delay + quarters*shift
		for v, row := range lines {
			copy(shifted[v], row)
		}
		delayLines(shifted, 1, -float64(rival))
		var left float64
		for v, row := range shifted {
			if rival == delay {
				fits[v] = t.fitChannel(row, weights[v], fewPathTaps)
			}
			for i, x := range t.refit(fits[v], row).lines {
				left += weights[v][i] * scalar.Power(row[i]-x)
			}
		}
		if left < least {
			best, least = (rival+t.period)%t.period, left
		}
	}
	return best
}

// confirm fits channels of a few lengths around delay. In white noise, the share
// of the energy that r of n dimensions explain follows Beta(r, n−r).
func (t *tracker) confirm(lines [][]complex128, delay int, chance float64) bool {
	delayLines(lines, 1, -float64(delay))
	weights := make([]float64, t.period)
	floats.AddConst(1, weights)
	lengths := []int{onePathTaps, fewPathTaps, t.channelTaps()}
	// Noise had a try at every delay and length (the Bonferroni bound).
	chancePerTest := chance / float64(t.period*len(lengths))
	for _, taps := range lengths {
		var left, total, channels float64
		for _, row := range lines {
			fitted := t.fitChannel(row, weights, taps).lines
			before := total
			for i, y := range row {
				left, total = left+scalar.Power(y-fitted[i]), total+scalar.Power(y)
			}
			if total > before {
				channels++
			}
		}
		n, r := channels*float64(t.period), channels*float64(taps*len(t.sent))
		unexplained := left / total
		if r < n && unexplained <= 1-minExplained {
			pValue := mathext.RegIncBeta(n-r, r, unexplained)
			if pValue < chancePerTest {
				return true
			}
		}
	}
	return false
}
