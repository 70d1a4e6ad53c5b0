package training

import (
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A flaw counts only flawSigmas from none, since a correction by noise would add one.
const flawSigmas = 4

// transmitterFlaws are the carrier leakage and the image. Both repeat with the
// waveform and follow its carrier, so they are in the template and do the tracker
// no harm. But no channel explains them, so to a single block they are noise.
type transmitterFlaws struct {
	images   []estimate // by transmit antenna, relative to its signal
	carriers []estimate // by receive antenna: the leakage as it arrives
	// lines is their part of the template, [rx][line], or nil if neither shows.
	lines [][]complex128
}

// estimateTransmitter returns the flaws in the lock's template.
func (t *tracker) estimateTransmitter(l *lock) transmitterFlaws {
	if l.endsAlike {
		return transmitterFlaws{} // they have been taken out as the receiver's
	}
	return t.fitTransmitter(l.lines, t.fitBesideCarrier(l.lines, l.weights(), l.front.unused))
}

// fitBesideCarrier fits each channel that is in use to all lines but the carrier's. It changes weights.
func (t *tracker) fitBesideCarrier(lines [][]complex128, weights [][]float64, unused []int) (channels []channelFit) {
	for v, row := range lines {
		weights[v][t.period/2] = 0
		if slices.Contains(unused, v) {
			clear(weights[v])
		}
		channels = append(channels, t.fitChannel(row, weights[v], t.channelTaps()))
	}
	return channels
}

// fitTransmitter takes the flaws from what the channels leave of lines. Leakage is a
// line on the carrier. Antenna u's image is ρ·conj(x), whose lines are ρ·conj(X(−f)),
// and it passes through that antenna's channel.
func (t *tracker) fitTransmitter(lines [][]complex128, channels []channelFit) (flaws transmitterFlaws) {
	var left []complex128 // [rx·line], as are the next three
	var weights []float64
	images := make([][]complex128, len(t.sent))   // of each antenna, for ρ = 1
	distinct := make([][]complex128, len(t.sent)) // the part of each that no channel could give
	var unknowns int
	for v, c := range channels {
		left, weights = append(left, t.unexplained(c, lines[v])...), append(weights, c.weights...)
		unknowns += c.unknowns()
		for u := range t.sent {
			image := t.imageLines(u, c)
			images[u], distinct[u] = append(images[u], image...), append(distinct[u], t.unexplained(c, image)...)
		}
	}

	found := make([]complex128, len(left))
	flaws.images = regress(left, weights, unknowns, distinct...)
	for u, image := range flaws.images {
		vec.AddScaled(found, image.correction(flawSigmas), images[u])
		vec.AddScaled(left, -image.correction(flawSigmas), distinct[u])
	}
	for v, c := range channels {
		row := left[v*t.period:][:t.period]
		carrier := estimate{row[t.period/2], c.lineVariance(row)}
		flaws.carriers = append(flaws.carriers, carrier)
		if carrier.shows(flawSigmas) {
			found[v*t.period+t.period/2] += carrier.value
		}
	}
	if scalar.Energy(found) > 0 {
		flaws.lines = slices.Collect(slices.Chunk(found, t.period))
	}
	return flaws
}

// without returns channel v's lines less the flaws.
func (f transmitterFlaws) without(v int, lines []complex128) []complex128 {
	if f.lines == nil {
		return lines
	}
	return difference(lines, f.lines[v])
}

// imageLines returns the lines of antenna u's conjugate, after its channel.
func (t *tracker) imageLines(u int, c channelFit) []complex128 {
	lines := mirrorLines(t.sent[u], 0)
	for i := range lines {
		lines[i] *= c.response(u, t.lineFreq(i))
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
