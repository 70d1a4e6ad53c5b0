package link

import "math"

// An Oscillator runs at 1 + Offset + DriftPerS·t times its nominal frequency
// at true time t, and so reads t + Offset·t + DriftPerS·t²/2.
type Oscillator struct {
	Offset, DriftPerS float64
}

func (o Oscillator) offsetAt(t float64) float64 { return o.Offset + o.DriftPerS*t }

// Clocks is the pair of oscillators. Both read 0 when the receiver starts.
type Clocks struct {
	Tx, Rx Oscillator
}

// trueTime is when the receiver's clock reads rxS: the root of a quadratic, in
// the form that does not cancel.
func (c Clocks) trueTime(rxS float64) float64 {
	b := 1 + c.Rx.Offset
	return 2 * rxS / (b + math.Sqrt(b*b+2*c.Rx.DriftPerS*rxS))
}

// lead is how far the transmitter's clock is ahead when the receiver's reads
// rxS. Working with this small difference keeps the phase exact for days.
func (c Clocks) lead(rxS float64) float64 {
	t := c.trueTime(rxS)
	return t * (c.Tx.Offset - c.Rx.Offset + (c.Tx.DriftPerS-c.Rx.DriftPerS)*t/2)
}

// MeanOffset returns the transmitter's rate over the receiver's, minus one,
// between two readings of the receiver's clock.
func (c Clocks) MeanOffset(fromS, toS float64) float64 {
	mid := (c.trueTime(fromS) + c.trueTime(toS)) / 2
	return (c.Tx.offsetAt(mid) - c.Rx.offsetAt(mid)) / (1 + c.Rx.offsetAt(mid))
}

// runaway reports whether drift has taken either oscillator more than a tenth
// off its frequency.
func (c Clocks) runaway(rxS float64) bool {
	t := c.trueTime(rxS)
	return !(math.Abs(c.Tx.offsetAt(t)) < 0.1 && math.Abs(c.Rx.offsetAt(t)) < 0.1)
}

// productMod returns n·step modulo m, in (−m, m) up to rounding, without losing
// the low digits of the product.
func productMod(n int64, step, m float64) float64 {
	x := float64(n)
	high := float64(x * step)
	return math.Mod(high, m) + math.FMA(x, step, -high)
}
