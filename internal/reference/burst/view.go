package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// A View is one receive channel of a buffer, with a lock's inversion undone, and its
// CFO about its place. Samples are numbered from the buffer's first.
type View struct {
	// Place is the lock's.
	Place float64

	samples  []complex128
	cfo      float64 // in cycles a sample
	inverted bool
}

// View returns that of l on a channel.
func (b *Buffer) View(channel int, l Lock, rateHz float64) View {
	return View{Place: l.At - float64(b.From), samples: b.Channels[channel], cfo: l.CFOHz / rateHz, inverted: l.Inverted}
}

func (v View) holds(start, n int) bool { return start >= 0 && start+n <= len(v.samples) }

// Read fills x from sample start on. It leaves zeros unless the buffer holds it all.
func (v View) Read(x []complex128, start int) {
	if !v.holds(start, len(x)) {
		clear(x)
		return
	}
	copy(x, v.samples[start:])
	if v.inverted {
		for i, z := range x {
			x[i] = cmplx.Conj(z)
		}
	}
	nco.Mix(x, scalar.Turn(-v.cfo*(float64(start)-v.Place)), -v.cfo)
}

// Subtract takes out of the buffer what Read would give as gain·x, and spoils x. It
// does nothing unless the buffer holds it all.
func (v View) Subtract(x []complex128, start int, gain complex128) {
	if !v.holds(start, len(x)) {
		return
	}
	nco.Mix(x, gain*scalar.Turn(v.cfo*(float64(start)-v.Place)), v.cfo)
	samples := v.samples[start:]
	for i, z := range x {
		if v.inverted {
			z = cmplx.Conj(z)
		}
		samples[i] -= z
	}
}

// Subcarriers sets y to the central ones of an OFDM symbol, with 0 Hz at len(y)/2,
// from the spectrum of a window that began so many samples early, within the cyclic
// prefix. White noise keeps its power.
func Subcarriers(y, spectrum []complex128, early float64) {
	n, edge := len(spectrum), len(y)/2
	copy(y[:edge], spectrum[n-edge:])
	copy(y[edge:], spectrum)
	// Starting early turned each subcarrier in proportion to its number.
	slope := early / float64(n)
	nco.Mix(y, scalar.Scale(scalar.Turn(-float64(edge)*slope), 1/math.Sqrt(float64(n))), slope)
}
