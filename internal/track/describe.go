package track

import (
	"math/cmplx"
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
		r.DC, r.Image = max(r.DC, cmplx.Abs(dc)), max(r.Image, cmplx.Abs(l.front.image[v]))
	}
	if line, ok := l.trust.tone(l.lines, l.freq); ok {
		r.ToneHz = new(wrap(t.lineFreq(line)+l.freq) * t.SampleRateHz)
	}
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
			smear := max(sinc(t.lineFreq(i)*l.slip*float64(t.foldPeriods)), 0.5)
			sum += power(x) / (smear * smear)
		}
	}
	return sum / float64(len(l.lines))
}
