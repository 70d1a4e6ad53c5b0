package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// describe fills in what Result says of the channel and the receiver. The signal
// begins with period first.
func (t *tracker) describe(l *lock, first int64) {
	r := &t.result
	strongest := t.strongestPath(l.channels)
	r.ArrivalSample = l.arrival(first) + strongest
	if r.ArrivalSample < 0 {
		r.ArrivalSample = l.arrival(first+1) + strongest
	}
	r.Response = t.responses(l.channels, strongest)
	r.Inverted, r.Ambiguous = l.front.inverted, l.ambiguous
	r.DC, r.Image, r.ToneHz = 0, 0, nil
	for v, dc := range l.front.dc {
		if !slices.Contains(l.front.unused, v) {
			r.DC, r.Image = max(r.DC, cmplx.Abs(dc)), max(r.Image, cmplx.Abs(l.front.image[v]))
		}
	}
	if line, ok := t.tone(l, first); ok {
		r.ToneHz = new(wrap(t.lineFreq(line)+l.freq) * t.SampleRateHz)
	}
}

// tone returns the line nearest to the strongest tone, if one has more power
// than both the noise and a thousandth of the signal. It looks at single
// periods, in which a tone between the lines has not been folded away.
func (t *tracker) tone(l *lock, first int64) (line int, ok bool) {
	const looks = 5
	final, single, f := l.template(), l.comb(1), t.folders[0]
	var left [][][]float64
	for i := range int64(looks) {
		s := l.slot(first+1+i*int64(t.foldPeriods)/looks, 1)
		if l.end(s) <= t.window.End() {
			lines := f.fold(f.lines, single, s.start)
			left = append(left, final.leaves(lines, final.fitNear(f, lines, s.delay)))
		}
	}
	dc, _ := dcLine(t.period, l.freq)
	var most float64
	for v, row := range l.lines {
		least := max(l.trust.trained[v], 1e-3*floats.Sum(powers(row)))
		for i := range row {
			// A tone is in every look, and puts at least 0.4 of its power in one line.
			p := math.Inf(1)
			for _, look := range left {
				p = min(p, 2*look[v][i])
			}
			if p = max(p, l.trust.steady[v][i]); i != dc && len(left) > 0 && p > max(least, most) {
				line, most = i, p
			}
		}
	}
	return line, most > 0
}

// signalPower returns the template's power for each sample and channel, as it
// was before the clock's slip smeared the folds.
func (t *tracker) signalPower(l *lock) float64 {
	var sum float64
	for v, row := range l.lines {
		for i, x := range row {
			if l.trust.steady[v][i] > 0 {
				x = l.channels[v].lines[i]
			}
			smear := max(scalar.Sinc(t.lineFreq(i)*l.slip*float64(t.foldPeriods)), 0.5)
			sum += scalar.Power(x) / (smear * smear)
		}
	}
	return sum / float64(len(l.lines))
}
