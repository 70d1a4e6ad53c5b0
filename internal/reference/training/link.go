package training

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A tone must show in each of tonePeriods periods, which noise does not. They are
	// spread over the holdover time, which a burst of interference does not outlast.
	tonePeriods = 5
	// A tone under minToneShare of the signal's power is not worth a warning.
	minToneShare = 1e-3
	// A tone puts from 0.4 to all of its power in the nearest line, so about toneSpread times that is its own.
	toneSpread = 2
	// minSmearGain bounds the correction for smear, which would otherwise blow up the noise near a null.
	minSmearGain = 0.5
	// An arrival up to arrivalSlack samples before the stream begins is at its start, not a period later.
	arrivalSlack = 0.01
)

// describeLink notes what a lock shows of the channel and the receiver. The
// signal begins with period first.
func (t *tracker) describeLink(l *lock, first int64) {
	t.findings.Inverted, t.findings.Ambiguous = l.front.inverted, l.ambiguous
	link := &t.link
	strongest := t.strongestPath(l.channels)
	link.ArrivalSample = l.loop.arrival(first) + strongest
	if link.ArrivalSample < -arrivalSlack {
		link.ArrivalSample = l.loop.arrival(first+1) + strongest
	}
	link.ArrivalSample = max(link.ArrivalSample, 0)
	link.Response = t.responses(l.channels, strongest)
	link.Pairs, link.Flaws = t.checkUp(l)
	link.ToneHz = nil
	if line, ok := t.strongestTone(l, first); ok {
		link.ToneHz = new(wrap(t.lineFreq(line)+l.loop.freq) * t.RateHz)
	}
}

// strongestTone returns the line nearest to the strongest tone, if one stands
// above the noise and minToneShare. It examines single periods, in which a tone
// between the lines has not been folded away.
func (t *tracker) strongestTone(l *lock, first int64) (line int, ok bool) {
	final, single, ws := l.template(), l.filter(1), t.workspaces[0]
	var periods [][][]float64 // of residuals, [period][rx][line]
	start := l.loop.span(first, 1).start
	held := t.window.Fill(start+int64(maxHoldoverS*t.RateHz)) - start
	spread := max(int64(t.foldPeriods), min(held, int64(maxHoldoverS*t.RateHz))/int64(t.period))
	for i := range int64(tonePeriods) {
		s := l.loop.span(first+1+i*spread/tonePeriods, 1)
		if s.end <= t.window.End() {
			lines := ws.fold(ws.lines, single, s.start)
			periods = append(periods, final.residuals(lines, final.fitNear(ws, lines, s.delay)))
		}
	}
	if len(periods) == 0 {
		return 0, false
	}
	dc, _ := dcLine(t.period, l.loop.freq)
	var strongest float64
	for v, row := range l.lines {
		threshold := max(l.noise.initial[v], minToneShare*floats.Sum(powers(row)))
		for i := range row {
			lasting := math.Inf(1)
			for _, residuals := range periods {
				lasting = min(lasting, residuals[v][i])
			}
			power := toneSpread * lasting
			if i != t.period/2 { // a steady tone on the carrier is the transmitter's own
				power = max(power, l.noise.steadyTones[v][i])
			}
			if i != dc && power > max(threshold, strongest) {
				line, strongest = i, power
			}
		}
	}
	return line, strongest > 0
}

// signalPower returns the template's power for each sample and channel, as it
// was before the timing rate smeared the folds.
func (t *tracker) signalPower(l *lock) (power float64) {
	for _, row := range t.unsmeared(l, l.lines) {
		power += scalar.Energy(row)
	}
	return power / float64(len(l.lines))
}

// unsmeared returns a copy of a template's lines without what the timing rate took
// from them, and with the channel's fit in place of each steady tone.
func (t *tracker) unsmeared(l *lock, lines [][]complex128) [][]complex128 {
	smear := l.loop.timingRate * float64(t.foldPeriods) / float64(foldPieces(t.foldPeriods, l.piecePeriods))
	restored := newLines(len(lines), t.period)
	for v, row := range lines {
		for i, x := range row {
			if l.noise.steadyTones[v][i] > 0 {
				x = l.channels[v].lines[i]
			}
			restored[v][i] = scalar.Scale(x, 1/max(scalar.Sinc(t.lineFreq(i)*smear), minSmearGain))
		}
	}
	return restored
}
