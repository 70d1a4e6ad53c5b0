package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A flaw counts only flawSigmas from none, since a correction by noise would add one.
const flawSigmas = 4

// transmitterFlaws are the carrier leakage and the image. Both repeat with the
// waveform and follow its carrier, so they are in the template and do the tracker
// no harm. But no channel explains them, so to a single block they are noise.
type transmitterFlaws struct {
	// leakage and image are amplitudes relative to the signal: the image that of the worst antenna.
	leakage, image float64
	// lines is their part of the template, [rx][line], or nil if neither shows.
	lines [][]complex128
}

// estimateTransmitter takes the flaws from what the channel leaves of the template.
// Leakage is a line on the carrier. Antenna u's image is ρ·conj(x), whose lines are
// ρ·conj(X(−f)), and it passes through that antenna's channel.
func (t *tracker) estimateTransmitter(l *lock) (flaws transmitterFlaws) {
	if l.endsAlike {
		return flaws // they have been taken out as the receiver's
	}
	carrier := t.period / 2
	weights := l.weights()
	var left []complex128
	var flat []float64
	images := make([][]complex128, len(t.sent))   // [tx][rx·line], for ρ = 1
	distinct := make([][]complex128, len(t.sent)) // the part of each that no channel could give
	var signal float64
	for v, row := range l.lines {
		weights[v][carrier] = 0
		fitted := t.fitChannel(row, weights[v], t.channelTaps())
		signal += scalar.Energy(fitted.lines)
		flat = append(flat, weights[v]...)
		left = append(left, cmplxs.SubTo(make([]complex128, t.period), row, fitted.lines)...)
		for u := range t.sent {
			image := t.imageLines(u, fitted)
			images[u] = append(images[u], image...)
			cmplxs.Sub(image, t.fitChannel(image, weights[v], t.channelTaps()).lines)
			distinct[u] = append(distinct[u], image...)
		}
	}

	found := make([]complex128, len(left))
	for u := range t.sent {
		rho, variance := regress(left, distinct[u], flat)
		if scalar.Power(rho) > flawSigmas*flawSigmas*variance && cmplx.Abs(rho) < maxImage {
			flaws.image = max(flaws.image, cmplx.Abs(rho))
			cmplxs.AddScaled(found, rho, images[u])
			cmplxs.AddScaled(left, -rho, distinct[u])
		}
	}
	var leaked float64
	for v := range l.lines {
		row := left[v*t.period:][:t.period]
		if power := scalar.Power(row[carrier]); power > flawSigmas*flawSigmas*quantile(powers(row), meanQuantile) {
			found[v*t.period+carrier] += row[carrier]
			leaked += power
		}
	}
	if flaws.leakage = math.Sqrt(leaked / signal); flaws.leakage > 0 || flaws.image > 0 {
		flaws.lines = slices.Collect(slices.Chunk(found, t.period))
	}
	return flaws
}

// imageLines returns the lines of antenna u's conjugate, after its channel.
func (t *tracker) imageLines(u int, c channelFit) []complex128 {
	lines := make([]complex128, t.period)
	for i := range lines {
		if mirror := 2*(t.period/2) - i; mirror < t.period {
			lines[i] = cmplx.Conj(t.sent[u][mirror]) * c.response(u, t.lineFreq(i))
		}
	}
	return lines
}

// removeTransmitterFlaws takes them out of x: channel v's corrected samples from
// sample start on, in the period that began at sample arrival.
func (t *tracker) removeTransmitterFlaws(x []complex64, v int, start int64, arrival float64) {
	l, ws := t.lock, t.workspaces[0]
	if l.transmitter.lines == nil {
		return
	}
	copy(ws.product, l.transmitter.lines[v])
	delayLines([][]complex128{ws.product}, complex(l.usual.amplitude, 0), arrival-float64(start))
	flaws := ws.fft.Inverse(ws.delays, ws.product)
	// The carrier is line P/2.
	nco.Mix(flaws, scalar.Turn(l.loop.phaseAt(float64(start))), l.loop.freq-float64(t.period/2)/float64(t.period))
	for n := range x {
		x[n] -= complex64(flaws[n])
	}
}
