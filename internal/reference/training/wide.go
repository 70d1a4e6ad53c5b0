package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/clock/phasenoise"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// A comparer sets single samples against the template, for the phase noise at offsets
// that a fold averages away. The template stays as it is, so it absorbs none of that noise
// but at the multiples of the repetition rate (absorbed.go).
type comparer struct {
	lock *lock
	// lines are the lock's as one period has them, with line 0 first, as an FFT takes them.
	lines [][]complex128
	// restored is the harmonic of the period whose spur has been taken out of lines, or 0.
	restored int
	// next is the first sample that has not been compared.
	next int64

	raw              stream.Floats
	products         []complex128
	powers           []float64
	delayed, slip, s []complex128
}

// offerWide compares the held fold's samples, if they are wanted.
func (f *follower) offerWide() {
	if f.observation.Break || f.observation.Disturbed || !f.emitted {
		f.Wide.Cut()
	}
	if f.observation.Disturbed || !f.Wide.Wants(f.held.start) {
		return
	}
	if f.comparer == nil || f.comparer.lock != f.lock {
		f.comparer = f.newComparer()
	}
	c, loop := f.comparer, &f.lock.loop
	// The next fold may begin a few samples late, when those have left the window.
	spare := int64(math.Abs(loop.timingRate)*float64(f.foldPeriods)) + 2
	from, to := max(c.next, f.held.start), min(f.held.end+spare, f.window.End())
	if from >= to {
		return
	}
	c.next = to
	// The delay at the middle of the first period, counted from its first sample.
	periods := (float64(from) + float64(f.period-1)/2 - f.held.middleSample()) / float64(f.period)
	delay := f.heldDelay - float64(from-f.held.start) - loop.timingRate*periods
	f.compare(from, int(to-from), delay)
	f.Wide.Add(phasenoise.Samples{
		First: from, Products: c.products, Powers: c.powers,
		Channels: len(c.lines), Freq: loop.freq, Period: f.period, Restored: c.restored,
	})
}

func (t *tracker) newComparer() *comparer {
	l, period := t.lock, t.period
	c := &comparer{
		lock: l, lines: newLines(len(l.lines), period), raw: stream.NewFloats(len(l.lines), 0),
		delayed: make([]complex128, period), slip: make([]complex128, period), s: make([]complex128, period),
	}
	var lines [][]complex128
	lines, c.restored = t.withoutSpur(l)
	for v, row := range t.unsmeared(l, lines) {
		for i, x := range row {
			c.lines[v][(i+period-period/2)%period] = x
		}
	}
	return c
}

// fillDelay sets by to what delays a signal, in the order of an FFT.
func fillDelay(by []complex128, delay float64) {
	period := len(by)
	step, negative := -delay/float64(period), period/2
	nco.Fill(by[:period-negative], 1, step)
	nco.Fill(by[period-negative:], scalar.Turn(-step*float64(negative)), step)
}

// compare leaves in the comparer the products and powers of n samples. The sample
// clock slips, so the expected signal is made afresh for each period.
func (t *tracker) compare(from int64, n int, delay float64) {
	c, l := t.comparer, t.lock
	c.products, c.powers = slices.Grow(c.products[:0], n)[:n], slices.Grow(c.powers[:0], n)[:n]
	clear(c.products)
	clear(c.powers)
	for v := range c.raw {
		c.raw[v] = slices.Grow(c.raw[v][:0], n)[:n]
	}
	t.window.Read(c.raw, from)
	fillDelay(c.slip, -l.loop.timingRate)
	for v, raw := range c.raw {
		if slices.Contains(l.front.unused, v) {
			continue
		}
		fillDelay(c.delayed, delay)
		cmplxs.Mul(c.delayed, c.lines[v])
		re, im := l.front.axes(v)
		dc, weight := l.front.dc[v], 1/l.noise.initial[v]
		for at := 0; at < n; at += t.period {
			expected := t.workspaces[0].fft.Inverse(c.s, c.delayed)
			cmplxs.Mul(c.delayed, c.slip)
			products, powers := c.products[at:], c.powers[at:]
			for i, x := range raw[at:min(n, at+t.period)] {
				y, s := complex128(x)-dc, expected[i]
				y = scalar.Scale(re, real(y)) + scalar.Scale(im, imag(y))
				products[i] += scalar.Scale(y*cmplx.Conj(s), weight)
				powers[i] += weight * scalar.Power(s)
			}
		}
	}
}
