package lte

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

const (
	toneBlock = reachBefore + reachAfter
	maxTones  = 8
	// A bin is a tone if it holds this share of a block's energy. A cell
	// spreads its own over some 2000 bins.
	toneShare = 0.02
	dcShare   = 0.004
)

var toneFFT = fft.New(toneBlock)

// A stretch is a copy of part of the stream, freed of DC and spurs.
type stretch struct {
	from     int64
	channels [][]complex128

	raw            stream.Floats
	work, spectrum [toneBlock]complex128
}

func newStretch(channels int) *stretch {
	return &stretch{channels: make([][]complex128, channels), raw: stream.NewFloats(channels, toneBlock)}
}

func (s *stretch) len() int { return len(s.channels[0]) }

// load reads samples from … to−1, which w must hold and which must be at least
// toneBlock many.
func (s *stretch) load(w *stream.Window, from, to int64) {
	n := int(to - from)
	s.from = from
	for c, x := range s.channels {
		s.channels[c] = slices.Grow(x[:0], n)[:n]
	}
	for next := 0; next < n; next += toneBlock {
		at := min(next, n-toneBlock)
		w.Read(s.raw, from+int64(at))
		for c, raw := range s.raw {
			x := s.channels[c][at : at+toneBlock]
			for i, z := range raw {
				x[i] = complex128(z)
			}
			s.removeTones(x)
		}
	}
}

// removeTones subtracts the strongest tones one by one. Fitting each block
// afresh follows spurs that drift, and unlike a notch filter delays nothing.
func (s *stretch) removeTones(x []complex128) {
	if total := scalar.Energy(x); math.IsNaN(total) || math.IsInf(total, 0) {
		clear(x)
		return
	}
	for range maxTones {
		toneFFT.Forward(s.spectrum[:], x)
		var bin int
		var peak, total float64
		for i, z := range &s.spectrum {
			p := scalar.Power(z)
			if total += p; p > peak {
				bin, peak = i, p
			}
		}
		switch {
		case peak > toneShare*total:
			s.subtract(x, s.interpolate(bin)/toneBlock)
		case scalar.Power(s.spectrum[0]) > dcShare*total:
			s.subtract(x, 0)
			return
		default:
			return
		}
	}
}

// interpolate places a tone between bins, where X(k) ∝ 1/(place − k).
func (s *stretch) interpolate(bin int) float64 {
	below, at, above := s.spectrum[(bin+toneBlock-1)%toneBlock], s.spectrum[bin], s.spectrum[(bin+1)%toneBlock]
	shift := real((below - above) / (2*at - below - above))
	if !(math.Abs(shift) < 1) {
		shift = 0
	}
	return float64(bin) + shift
}

func (s *stretch) subtract(x []complex128, cyclesPerSample float64) {
	tone := s.work[:len(x)]
	rotation(tone, 0, cyclesPerSample)
	var sum complex128
	for i, z := range x {
		sum += z * cmplx.Conj(tone[i])
	}
	amplitude := scalar.Scale(sum, 1/float64(len(x)))
	for i := range x {
		x[i] -= amplitude * tone[i]
	}
}

// rotation fills dst with scalar.Turn(first + i·step).
func rotation(dst []complex128, first, step float64) {
	z, by := scalar.Turn(first), scalar.Turn(step)
	for i := range dst {
		dst[i] = z
		z *= by
	}
}

var symbolFFT = fft.New(symbolLen)

// A band is one symbol's central subcarriers, indexed from −bandEdge.
type band [bandLen]complex128

// demodulate returns the symbol that lies offset transmitted samples from l's
// burst. A channel without delay gives every subcarrier the carrier's phase at
// the burst's place, and white noise keeps its power.
func (s *stretch) demodulate(channel int, l lock, offset float64) (b band) {
	early := 4.0 // the window starts inside the prefix, to allow for paths either side
	if l.extended {
		early = 12
	}
	place := l.at - float64(s.from)
	body := place + offset*l.period/halfFrame
	start := math.Round(body - early)
	x, spectrum := s.work[:symbolLen], s.spectrum[:symbolLen]
	step := -l.carrierHz / SampleRateHz
	rotation(x, step*(start-place), step)
	for i, z := range s.channels[channel][int(start):][:symbolLen] {
		if l.inverted {
			z = cmplx.Conj(z)
		}
		x[i] *= z
	}
	symbolFFT.Forward(spectrum, x)
	delay := (body - start) / symbolLen
	rotation(b[:], -bandEdge*delay, delay)
	for i := range b {
		b[i] *= scalar.Scale(spectrum[(i-bandEdge)&(symbolLen-1)], math.Sqrt2/16) // 1/√128
	}
	return b
}
